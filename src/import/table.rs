//! An ordinary table: a line of headings, perhaps one of units, and the rows.

use std::collections::{BTreeMap, HashMap};

use super::access::Access;
use super::cell::{is_quantity, size_in, split};
use super::columns::{self, Columns, Setting};
use super::hints::Hints;
use super::lines::{Line, Margin};
use super::numbers::has_digit;
use super::prose::{has_number, is_sentence, starts_other_output, uncommented};
use super::rows::{self, Block, MEND, Reading, Row, Series};
use super::series::{self, ONLY_READS};
use super::units::is_unit;
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;

/// In the order in which they are tried. A space is last, as every sentence has some.
const SEPARATORS: [u8; 5] = *b"\t;,| ";
/// How many lines below the headings may be the first row. Units, rules and stray lines come between.
const MOST_LINES_BELOW: usize = 10;
/// A row with such a word for its size sums up the others, and so does one that starts with `Total`.
const SUMMARIES: [&str; 4] = ["total", "sum", "mean", "average"];
/// Between spaces, these start a heading of several words.
const QUALIFIERS: &str = "lower upper optimum working buffer block array data test cache page avg average mean \
                          median access";

#[derive(Default)]
pub struct Layout {
    separator: u8,
    margin: Margin,
    headings: Vec<String>,
    /// How many lines below the headings end with their units.
    unit_lines: usize,
    columns: Columns,
    /// The cells of its first row.
    sample: Vec<String>,
}

pub struct Table {
    series: Series,
    headings: Vec<String>,
    columns: Columns,
    /// How many lines it takes up below its headings.
    pub length: usize,
}

/// A heading for each of the row's cells, if some way to read the line gives that. Between spaces a
/// heading may have several words, and a first column of names may have no heading.
fn headings(line: &str, row: &[String], separator: u8) -> Vec<String> {
    let words = split(line, separator);
    if separator != b' ' {
        return words;
    }
    let between_gaps = line.split("  ").map(str::trim).filter(|heading| !["", "#"].contains(heading));
    let is_qualifier = |word: &str| QUALIFIERS.split(' ').any(|known| word.eq_ignore_ascii_case(known));
    let phrases =
        words.chunk_by(|word, next| is_qualifier(word) || word == "set" && next.starts_with("size"));
    let phrases = phrases.map(|phrase| phrase.join(" ")).collect();
    let starts_with_name = matches!(row, [first, .., last] if !is_quantity(first) && is_quantity(last));
    for mut way in [words.clone(), between_gaps.map(String::from).collect(), phrases] {
        if starts_with_name && way.len() + 1 == row.len() {
            way.insert(0, String::new());
        }
        if way.len() == row.len() {
            return way;
        }
    }
    words
}

impl Layout {
    /// That of the table which the line heads. An error if it leaves the choice of a column open.
    pub fn find(above: &str, heading: &Line, below: &[Line], hints: &Hints) -> Option<Result<Self>> {
        let words = columns::words(&heading.text);
        let is_named = |name: &String| columns::words(name).iter().all(|word| words.contains(word));
        let has_size =
            |text| hints.size_column.as_ref().map_or_else(|| columns::names_a_size(text), is_named);
        if !has_size(&heading.text) || words.iter().all(|word| is_unit(word)) && has_size(above) {
            return None;
        }
        // Rows and lists have figures of their own. Those further left may be a logger's.
        let may_be_headings = |mark: &u8| {
            let cells =
                split(&heading.text, *mark).into_iter().skip_while(|cell| !columns::names_a_size(cell));
            let figures = cells.filter(|cell| is_quantity(cell)).count();
            heading.text.contains(char::from(*mark)) && (figures < 2 || hints.latency_column.is_some())
        };
        let separators: Vec<u8> = SEPARATORS.into_iter().filter(may_be_headings).collect();
        let layout = (0..below.len().min(MOST_LINES_BELOW)).find_map(|at| {
            separators.iter().find_map(|mark| Self::between(&heading.text, &below[..=at], *mark, hints))
        });
        Some(layout?.map_err(|error| error.about(format!("line {}", heading.number))))
    }

    /// The last of the lines is to be a row.
    fn between(heading: &str, lines: &[Line], separator: u8, hints: &Hints) -> Option<Result<Self>> {
        let (row, middle) = lines.split_last()?;
        let margin = Margin::shared_by(heading, &row.text);
        let sample = split(uncommented(margin.strip(&row.text)), separator);
        let mut headings = headings(margin.strip(heading), &sample, separator);
        let fits = separator != b' ' && headings.len() == sample.len();
        let is_list = separator == b' '
            && hints.latency_column.is_none()
            && headings.iter().any(|word| is_quantity(word));
        let is_prose = is_list || (!fits || heading.ends_with(['.', ':'])) && is_sentence(heading);
        if is_prose || sample.iter().filter(|cell| has_number(cell)).count() < 2 {
            return None;
        }
        let mut unit_lines = 0;
        for (at, line) in middle.iter().enumerate() {
            let cells = split(&margin.strip(&line.text).replace(['(', ')', '[', ']'], ""), separator);
            if cells.len() == headings.len() && !has_digit(&cells.concat()) {
                for (heading, unit) in
                    headings.iter_mut().zip(cells).filter(|(_, cell)| cell.split('/').any(is_unit))
                {
                    *heading += &format!(" ({unit})");
                    unit_lines = at + 1;
                }
            }
        }
        let columns = columns::find(&headings, &sample, separator, hints).transpose()?;
        Some(columns.map(|columns| Self { separator, margin, headings, unit_lines, columns, sample }))
    }

    /// Two columns of numbers are a size and a latency, in units that the cells or the flags must give.
    pub fn without_headings(lines: &[Line]) -> Option<Self> {
        let is_pair = |cells: &Vec<String>| cells.len() == 2 && cells.iter().all(|cell| is_quantity(cell));
        let pairs =
            |mark| lines.iter().map(|line| split(uncommented(&line.text), mark)).filter(is_pair).count();
        let separator = SEPARATORS.into_iter().find(|mark| 2 * pairs(*mark) > lines.len())?;
        let columns = Columns { latency: 1, ..Columns::default() };
        let layout = Self { separator, headings: vec![String::new(); 2], columns, ..Self::default() };
        (!starts_other_output(&lines[0].text)).then_some(layout)
    }

    /// A row need not have readable figures here, as it may be one of those that are left out.
    fn reading(&self, line: usize, text: &str) -> Result<Reading> {
        let mut cells = split(text, self.separator);
        let count = cells.len();
        cells.resize(count.max(self.headings.len()), String::new());
        let (size, latency) = (size_in(&cells[self.columns.size]), &cells[self.columns.latency]);
        let is_group = !has_digit(&size) && size.contains(char::is_alphabetic) && cells.concat() == size;
        let is_total = cells[0].eq_ignore_ascii_case("total");
        if is_total || SUMMARIES.contains(&size.to_lowercase().as_str()) || is_group && !size.starts_with('#')
        {
            return Ok(Reading::Label);
        }
        let is_in_line = count == self.headings.len() || self.separator != b' ' && count > 1;
        let is_row = match (is_quantity(&size), is_quantity(latency)) {
            (true, true) => true,
            (false, false) => false,
            _ => is_in_line && (self.separator != b' ' || has_number(&size) && !is_sentence(text)),
        };
        if !is_row {
            return Ok(if is_in_line { Reading::Lookalike } else { Reading::Other });
        }
        let has_more = cells[self.headings.len()..].iter().any(|cell| is_quantity(cell));
        let fix =
            if self.separator == b',' { "save it with semicolons if its numbers hold commas" } else { MEND };
        ensure!(!has_more, "line {line} has more numbers than there are headings", "{fix}");
        let has_fewer = self.sample.iter().skip(count).any(|cell| is_quantity(cell));
        ensure!(!has_fewer, "line {line} has fewer cells than the first row", "{MEND}");
        let mut row = Row::new(line, &size, latency);
        if let Some(column) = self.columns.deviation {
            row.deviation = cells[column].replace('±', "");
        }
        Ok(Reading::Row(Row { cells, access: self.columns.access, ..row }))
    }

    /// Reads the lines below the headings on that line.
    pub fn read(self, line: usize, below: &[Line], titles: Vec<String>, hints: &Hints) -> Result<Table> {
        let body =
            rows::read(&below[self.unit_lines..], &self.margin, |line, text| self.reading(line, text))?;
        ensure!(!body.rows.is_empty(), "line {line} heads a table of which no row can be read", "{MEND}");
        // Words may belong to the table above them or to that below, or may name a machine, so none is relied on.
        let said = titles.iter().chain(&body.remarks).filter(|_| !hints.insist_on_rows());
        let doubts: BTreeMap<Access, &String> =
            said.filter_map(|text| Some((Access::suggested_by(text)?, text))).collect();
        for (access, text) in doubts {
            let mut cells = self.headings.iter().chain(body.rows.iter().flat_map(|row| &row.cells));
            let text = excerpt(text);
            ensure!(
                cells.any(|cell| Access::named_by(cell) == access),
                "'{text}' may mean that the table at line {line} is of writes, or of reads in order",
                "{ONLY_READS}"
            );
        }
        let Self { headings, columns, separator, unit_lines, .. } = self;
        let (size_unit, latency_unit) = (columns.size_unit, columns.latency_unit);
        let (description, has_semicolons) = ("a table".into(), separator == b';');
        let block =
            Block { description, titles, size_unit, latency_unit, has_semicolons, ..Block::default() };
        Ok(Table {
            series: Series { rows: body.rows, block },
            headings,
            columns,
            length: unit_lines + body.length,
        })
    }
}

impl Table {
    /// A loop may print the same headings before every row.
    pub fn joined(tables: Vec<Self>) -> Vec<Self> {
        let mut joined: Vec<Self> = Vec::new();
        for next in tables {
            let goes_on = |last: &Self| {
                let is_larger = |row: &Row| next.series.rows[0].rough_size() > row.rough_size();
                last.series.block.titles == next.series.block.titles
                    || last.series.rows.last().is_some_and(is_larger)
            };
            match joined.last_mut() {
                Some(last) if last.headings == next.headings && goes_on(last) => {
                    last.series.rows.extend(next.series.rows);
                }
                _ => joined.push(next),
            }
        }
        joined
    }

    pub fn curves(mut self, hints: &Hints) -> Result<Vec<Series>> {
        for Setting { column, .. } in &self.columns.settings {
            fill_in_labels(&mut self.series.rows, *column, self.columns.latency);
        }
        series::curves(self.series, &self.columns.settings, hints)
    }
}

/// Gives a label one spelling, whatever its letter case. One that stands only where the sizes start holds for
/// the rows below it, as merged cells are saved so. To the right of the figures, a single one is a note.
fn fill_in_labels(rows: &mut [Row], column: usize, latency: usize) {
    let starts = |row: &Row| row.size == rows[0].size;
    let fits = |before: &Row, row: &Row| match row.cells[column].as_str() {
        "" => !starts(row),
        _ => starts(row) || row.rough_size() < before.rough_size(),
    };
    let labels_groups = !rows[0].cells[column].is_empty()
        && rows.windows(2).all(|pair| fits(&pair[0], &pair[1]))
        && (column < latency || rows[1..].iter().any(starts));
    let mut spellings = HashMap::new();
    let mut label = String::new();
    for cell in rows.iter_mut().map(|row| &mut row.cells[column]) {
        if !cell.is_empty() || !labels_groups {
            label.clone_from(spellings.entry(cell.to_lowercase()).or_insert_with(|| cell.clone()));
        }
        cell.clone_from(&label);
    }
}
