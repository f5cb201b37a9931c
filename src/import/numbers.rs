//! Numbers as spreadsheets write them, with either decimal mark and any grouping.

use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

impl Decimal {
    /// The decimal mark that the numbers show, each with its line. Where they could be read either way it is a
    /// point, unless they have commas or stand between semicolons.
    pub fn detect(numbers: &[(usize, &str)], has_semicolons: bool) -> Result<Self> {
        if let Some(shown) = numbers.iter().find_map(|(_, cell)| shown_by(cell)) {
            return Ok(shown);
        }
        let is_doubtful =
            |cell: &str| has_digit(cell) && (cell.contains(',') || has_semicolons && cell.contains('.'));
        let Some((line, cell)) = numbers.iter().find(|(_, cell)| is_doubtful(cell)) else {
            return Ok(Self::Point);
        };
        let cause =
            format!("line {line}: '{}' could hold a decimal mark or a thousands separator", excerpt(cell));
        Err(Error::new(cause, "pass --decimal point or --decimal comma"))
    }

    /// `None` unless it is a number under this mark, with its groups in threes. Some countries group digits
    /// with spaces or apostrophes, and a first apostrophe marks a spreadsheet's cell as text.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (mark, grouping) = if self == Self::Comma { (',', '.') } else { ('.', ',') };
        let cell = cell.trim_start_matches('\'');
        let (whole, fraction) = cell.split_once(mark).unwrap_or((cell, ""));
        let groups: Vec<&str> = whole.split([grouping, ' ', '\'', '’']).collect();
        let point = if fraction.is_empty() { "" } else { "." };
        let number: f64 = format!("{}{point}{fraction}", groups.concat()).parse().ok()?;
        (groups[1..].iter().all(|group| group.len() == 3) && number.is_finite()).then_some(number)
    }
}

pub fn has_digit(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// The decimal mark, if this cell alone settles it. `1,024` does not.
fn shown_by(cell: &str) -> Option<Decimal> {
    let (before, after) = cell.rsplit_once([',', '.'])?;
    let mark = char::from(cell.as_bytes()[before.len()]);
    let (own, other) =
        if mark == ',' { (Decimal::Comma, Decimal::Point) } else { (Decimal::Point, Decimal::Comma) };
    // A cell such as `1.4 / 1.6` has two marks, and no thousands.
    let before = before.rsplit(|c: char| !c.is_ascii_digit() && !matches!(c, ',' | '.')).next()?;
    if before.contains(mark) {
        return (after.len() == 3).then_some(other);
    }
    let could_group = after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (!could_group).then_some(own)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_clear_cell_settles_the_doubtful_ones() {
        let read = |cells: &[&str], has_semicolons| {
            let numbers: Vec<(usize, &str)> = (1..).zip(cells.iter().copied()).collect();
            Decimal::detect(&numbers, has_semicolons).ok().map(|mark| mark.parse(cells[0]))
        };
        assert_eq!(read(&["1.024", "1,5"], true), Some(Some(1024.0)));
        assert_eq!(read(&["1,024", "0.125"], true), Some(Some(1024.0)));
        assert_eq!(read(&["1,024", "1.048.576"], true), Some(Some(1.024)));
        assert_eq!(read(&["1 024,5"], true), Some(Some(1024.5)));
        assert_eq!(read(&["1.508"], false), Some(Some(1.508)));
        assert_eq!(read(&["1.508"], true), None);
        assert_eq!(read(&["1,024"], false), None);
        assert_eq!(["1,5", "25 31", "1.5 100"].map(|cell| Decimal::Point.parse(cell)), [None; 3]);
        assert_eq!(Decimal::Comma.parse("1,31E+05"), Some(131_000.0));
    }
}
