//! How one table is laid out, and so what each line below its headings is.

use super::cells::{Block, Cells, Row, cell};
use super::columns::{self, Columns};
use super::figure::{Figure, NO_VALUE, is_quantity, size_in};
use super::hints::Hints;
use super::lines::{Line, Margin};
use super::numbers::{Decimal, has_digit};
use super::prose::{has_number, is_sentence, may_be_a_row, starts_other_output, uncommented};
use super::records::{self, SEPARATORS};
use super::titles::only_names_an_access;
use super::units::is_unit;
use super::whole::{MEND, Reading};
use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, some_of};
use crate::base::warning::{Warning, WarningKind};
use crate::profile::curve_source::CurveTool;

/// How many lines below the headings may be the first row. Units, rules and stray lines come between.
const MOST_LINES_BELOW: usize = 8;
/// A row with such a word for its size sums up the others.
const SUMMARIES: [&str; 4] = ["total", "sum", "mean", "average"];

#[derive(Default)]
pub struct Layout {
    separator: u8,
    pub margin: Margin,
    /// The headings have no prefix, so one that a row has is its first column.
    keeps_prefixes: bool,
    pub headings: Vec<String>,
    pub columns: Columns,
    /// The cells of its first row.
    sample: Vec<String>,
}

impl Layout {
    /// The table that the line heads, and which of the lines below is its first row.
    pub fn below(
        heading: &Line,
        lines: &[Line],
        follows_headings: bool,
        hints: &Hints,
    ) -> Option<(usize, Result<Self>)> {
        let words = columns::words(&heading.text);
        let is_named = |name: &String| columns::words(name).iter().all(|word| words.contains(word));
        let has_size =
            hints.size_column.as_ref().map_or_else(|| columns::names_a_size(&heading.text), is_named);
        if !has_size || follows_headings && words.iter().all(|word| is_unit(word)) {
            return None;
        }
        // Rows and lists have figures of their own.
        let may_be_headings = |mark: &u8| {
            let figures =
                records::split(&heading.text, *mark).iter().filter(|cell| is_quantity(cell)).count();
            heading.text.contains(char::from(*mark)) && (figures < 2 || hints.latency_column.is_some())
        };
        let separators: Vec<u8> = SEPARATORS.into_iter().filter(may_be_headings).collect();
        (0..lines.len().min(MOST_LINES_BELOW)).find_map(|at| {
            Some((
                at,
                separators.iter().find_map(|mark| Self::between(heading, &lines[..=at], *mark, hints))?,
            ))
        })
    }

    /// The last of the lines is to be a row.
    fn between(heading: &Line, lines: &[Line], separator: u8, hints: &Hints) -> Option<Result<Self>> {
        let (row, middle) = lines.split_last()?;
        let margin = Margin::shared_by(&heading.text, &row.text);
        let keeps_prefixes = heading.prefix.is_empty() && !row.prefix.contains('>');
        let mut layout = Self { separator, margin, keeps_prefixes, ..Self::default() };
        layout.sample = layout.cells_of(row);
        layout.headings = records::headings(layout.margin.strip(&heading.text), &layout.sample, separator);
        let fits = separator != b' ' && layout.headings.len() == layout.sample.len();
        let is_list = separator == b' '
            && hints.latency_column.is_none()
            && layout.headings.iter().any(|word| is_quantity(word));
        let is_prose = is_list || (!fits || heading.text.ends_with(['.', ':'])) && is_sentence(&heading.text);
        if is_prose || layout.sample.iter().filter(|cell| has_number(cell)).count() < 2 {
            return None;
        }
        middle.iter().for_each(|line| layout.take_units(line));
        let columns = columns::find(&layout.headings, &layout.sample, separator, hints).transpose()?;
        Some(columns.map(|columns| Self { columns, ..layout }))
    }

    /// Two columns of numbers are a size and a latency, in units that the cells or the flags must give.
    pub fn without_headings(lines: &[Line]) -> Option<Self> {
        if starts_other_output(&lines.first()?.text) {
            return None;
        }
        let mut layouts = SEPARATORS.into_iter().map(|separator| Self {
            separator,
            headings: vec![String::new(); 2],
            columns: Columns { latency: 1, ..Columns::default() },
            ..Self::default()
        });
        let is_pair = |cells: &Vec<String>| cells.len() == 2 && cells.iter().all(|cell| is_quantity(cell));
        layouts.find(|layout| {
            2 * lines.iter().map(|line| layout.cells_of(line)).filter(is_pair).count() > lines.len()
        })
    }

    /// Adds to the headings from a row of units below them.
    fn take_units(&mut self, line: &Line) {
        let units =
            self.cells_of(&Line { text: line.text.replace(['(', ')', '[', ']'], ""), ..line.clone() });
        if units.len() == self.headings.len() && !has_digit(&units.concat()) {
            for (heading, unit) in
                self.headings.iter_mut().zip(units).filter(|(_, unit)| unit.split('/').any(is_unit))
            {
                *heading += &format!(" ({unit})");
            }
        }
    }

    fn cells_of(&self, line: &Line) -> Vec<String> {
        let prefix = if self.keeps_prefixes { line.prefix.as_str() } else { "" };
        records::split(&format!("{prefix}{}", uncommented(self.margin.strip(&line.text))), self.separator)
    }

    /// A row need not have readable figures here, as it may be one of those that are left out.
    pub fn read(&self, line: &Line) -> Reading {
        let mut cells = self.cells_of(line);
        let (size, latency) = (size_in(cell(&cells, self.columns.size)), cell(&cells, self.columns.latency));
        let is_in_line = cells.len() == self.headings.len() && !line.follows_gap;
        let is_row = match (is_quantity(&size), is_quantity(latency)) {
            (true, true) => true,
            _ if SUMMARIES.contains(&size.to_lowercase().as_str()) => return Reading::Title(String::new()),
            (false, false) => {
                is_in_line && (self.separator == b'|' && has_number(latency) || NO_VALUE.is_match(&size))
            }
            _ => is_in_line || self.separator != b' ' && cells.len() > 1,
        };
        if !is_row {
            return self.read_words(self.margin.strip(&line.text), &cells);
        }
        let fault = |cause, fix| Reading::Fault(Error::new(format!("line {} has {cause}", line.number), fix));
        if cells.iter().skip(self.headings.len()).any(|cell| is_quantity(cell)) {
            let commas = "save it with semicolons if its numbers hold commas";
            return fault(
                "more numbers than there are headings",
                if self.separator == b',' { commas } else { MEND },
            );
        }
        if self.sample.iter().skip(cells.len()).any(|cell| is_quantity(cell)) {
            return fault("fewer cells than the first row", MEND);
        }
        let Figure { value, spread } = Figure::of(latency);
        let deviation = self.columns.deviation.map_or(spread, |column| cell(&cells, column).replace('±', ""));
        cells.resize(self.headings.len(), String::new());
        Reading::Row(Row { deviation, cells, ..Row::new(line.number, &size, &value) })
    }

    /// They may be the headings of a table of something else, or the title of a group of rows.
    fn read_words(&self, text: &str, cells: &[String]) -> Reading {
        let is_name =
            |cell: &&String| cell.starts_with(char::is_alphabetic) && !cell.ends_with(['.', '!', '?']);
        let fits =
            cells.len() == self.headings.len() || self.separator != b' ' && cells.len() > self.headings.len();
        let is_headings =
            fits && cells != self.headings && cells.iter().all(|cell| is_name(&cell) || cell.is_empty());
        let has_no_latency = cells.len() > 1 && cell(cells, self.columns.latency).is_empty();
        match cells.iter().find(|cell| !cell.is_empty()).filter(is_name) {
            _ if starts_other_output(text) => Reading::End,
            _ if only_names_an_access(text) => Reading::Title(text.into()),
            Some(first) if has_no_latency && !may_be_a_row(text) && !is_sentence(text) => {
                Reading::Title(first.clone())
            }
            Some(_) if is_headings && columns::names_a_size(text) => Reading::End,
            Some(_) if is_headings => Reading::Words,
            _ if fits || cells.len() > 1 && cells.iter().any(|cell| is_quantity(cell)) => Reading::Lookalike,
            _ => Reading::Other,
        }
    }

    /// Of the line above the next headings. Between spaces, `Run 2` would pass for a damaged row.
    pub fn is_next_title(&self, line: &Line) -> bool {
        let cells = self.cells_of(line);
        self.separator == b' ' && !has_number(cell(&cells, self.columns.size)) && !may_be_a_row(&line.text)
    }

    /// All that its curves share.
    pub fn cells(&self) -> Cells {
        let heading = &self.headings[self.columns.latency];
        // Above `4 (1.0)`, `cycles (ns)` gives the unit of each number.
        let own = columns::own_part(heading, cell(&self.sample, self.columns.latency));
        let mut cells = Cells {
            size_unit: columns::size_unit(&self.headings[self.columns.size]),
            latency_unit: columns::unit(own).or(columns::unit(heading)),
            usual_decimal: (self.separator != b';').then_some(Decimal::Point),
            block: Block::of(CurveTool::Table, "a table"),
            ..Cells::default()
        };
        if !self.columns.passed_over.is_empty() {
            let (chosen, others) = (excerpt(heading), some_of(&self.columns.passed_over));
            cells.block.description += &format!(", column '{chosen}'");
            cells.warnings.push(Warning::new(
                WarningKind::ChosenColumn,
                format!("the latency is read from column '{chosen}', and not from {others}"),
                "pass --latency-column to read another",
            ));
        }
        cells
    }
}
