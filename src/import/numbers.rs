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
    fn of(mark: char) -> Self {
        if mark == ',' { Self::Comma } else { Self::Point }
    }

    pub fn other(self) -> Self {
        if self == Self::Comma { Self::Point } else { Self::Comma }
    }

    /// The decimal mark that the cells show. `usual` stands where they could be read either way.
    pub fn detect<'a>(cells: impl Iterator<Item = &'a str> + Clone, usual: Option<Self>) -> Result<Self> {
        if let Some(shown) = cells.clone().find_map(shown_by) {
            return Ok(shown);
        }
        match cells.into_iter().find(|cell| cell.contains(',') || usual.is_none() && cell.contains('.')) {
            Some(cell) => Err(Error::new(
                format!("'{}' could hold a decimal mark or a thousands separator", excerpt(cell)),
                "pass --decimal point or --decimal comma",
            )),
            None => Ok(Self::Point),
        }
    }

    /// `None` unless it is a number under this mark, with its groups in threes.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (mark, grouping) = if self == Self::Comma { (',', '.') } else { ('.', ',') };
        let cell = unspaced(cell);
        let (whole, fraction) = cell
            .split_once(mark)
            .map_or((&*cell, String::new()), |(whole, rest)| (whole, format!(".{rest}")));
        let well_grouped = whole.split(grouping).skip(1).all(|group| group.len() == 3)
            && !fraction[fraction.len().min(1)..].contains(grouping);
        let number: f64 = (whole.replace(grouping, "") + &fraction).parse().ok()?;
        (well_grouped && number.is_finite()).then_some(number)
    }
}

/// `#DIV/0!` and `# 16` hold no figure.
pub fn has_digit(cell: &str) -> bool {
    !cell.starts_with('#') && cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// Drops the spaces and apostrophes that group digits in some countries, or mark a cell as text.
fn unspaced(cell: &str) -> String {
    cell.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’')).collect()
}

/// The decimal mark, if this cell alone settles it. `1,024` does not.
fn shown_by(cell: &str) -> Option<Decimal> {
    let cell = unspaced(cell);
    let (before, after) = cell.rsplit_once([',', '.'])?;
    let mark = char::from(cell.as_bytes()[before.len()]);
    // A cell such as `1.4 / 1.6` has two marks, and no thousands.
    let before = before.rsplit(|c: char| !c.is_ascii_digit() && !matches!(c, ',' | '.')).next()?;
    if before.contains(mark) {
        return Some(Decimal::of(mark).other());
    }
    let could_group = after.len() == 3 && (1..=3).contains(&before.len()) && !before.starts_with('0');
    (!could_group).then(|| Decimal::of(mark))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_clear_cell_settles_the_doubtful_ones() {
        let read = |cells: &[&str], usual| {
            Decimal::detect(cells.iter().copied(), usual).ok().map(|mark| mark.parse(cells[0]))
        };
        assert_eq!(read(&["1.024", "1,5"], None), Some(Some(1024.0)));
        assert_eq!(read(&["1,024", "0.125"], None), Some(Some(1024.0)));
        assert_eq!(read(&["1,024", "1.048.576"], None), Some(Some(1.024)));
        assert_eq!(read(&["1 024,5"], None), Some(Some(1024.5)));
        assert_eq!(read(&["1.508"], Some(Decimal::Point)), Some(Some(1.508)));
        assert_eq!(read(&["1.508"], None), None);
        assert_eq!(read(&["1,024"], Some(Decimal::Point)), None);
        assert_eq!(Decimal::Point.parse("1,5"), None);
        assert_eq!(Decimal::Comma.parse("1,31E+05"), Some(131_000.0));
    }
}
