//! Tables as spreadsheets and scripts write them: any separator, with titles, notes and prose around them.

use std::rc::Rc;

use super::access::Access;
use super::cells::{Block, Cells, Hints, Refusal, Row, SizeUnit, cell};
use super::columns::{self, Columns, Role, Setting};
use super::figure::{Figure, is_quantity};
use super::lines::{Line, Margin, is_figures, is_sentence, may_be_a_row, starts_other_output, uncommented};
use super::numbers::{Decimal, has_digit};
use super::records::{self, SEPARATORS};
use super::series::{self, Record};
use super::titles::{self, CaptionsBelow, Outline, Title};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::split_unit;
use crate::base::warning::{Warning, WarningKind};
use crate::profile::curve_source::CurveTool;

/// How many lines above a row may be its headings. Units, rules and stray lines come between.
const MOST_LINES_ABOVE: usize = 8;

#[derive(Default)]
pub struct Sheets {
    pub curves: Vec<Cells>,
    /// The lines that are rows of a table, even if others were chosen for its curve.
    pub used: Vec<usize>,
    /// The lines that look like a table's rows, and are not.
    pub unused: Vec<usize>,
    /// The rows of tables that give no curve, such as one of writes.
    pub refused: Vec<usize>,
}

struct Table {
    separator: u8,
    margin: Margin,
    /// The headings have no prefix, so one that a row has is its first column.
    keeps_prefixes: bool,
    /// That of its latest rows.
    title: Rc<Title>,
    headings: Vec<String>,
    columns: Columns,
    units: Cells,
    rows: Vec<Record>,
}

impl Table {
    fn new(separator: u8, headings: Vec<String>, mut columns: Columns) -> Self {
        columns.settings.push(Setting { column: headings.len(), heading: "title".into(), role: Role::Title });
        columns.settings.push(Setting {
            column: headings.len() + 1,
            heading: "titled".into(),
            role: Role::Other,
        });
        let mut units = Cells {
            size_unit: columns::size_unit(&headings[columns.size]),
            latency_unit: columns::unit(&headings[columns.latency]),
            usual_decimal: (separator != b';').then_some(Decimal::Point),
            block: Block::of(CurveTool::Table, "a table"),
            ..Cells::default()
        };
        if !columns.passed_over.is_empty() {
            let (chosen, others) = (excerpt(&headings[columns.latency]), some_of(&columns.passed_over));
            units.block.description += &format!(", column '{chosen}'");
            units.warnings.push(Warning::new(
                WarningKind::ChosenColumn,
                format!("the latency is read from column '{chosen}', and not from {others}"),
                "pass --latency-column to read another",
            ));
        }
        Self {
            separator,
            margin: Margin::default(),
            keeps_prefixes: false,
            title: Rc::default(),
            headings,
            columns,
            units,
            rows: Vec::new(),
        }
    }

    /// The table that `heading` starts, if `row` is one of its rows.
    fn between(heading: &Line, row: &Line, separator: u8, hints: &Hints) -> Result<Option<Self>> {
        let margin = Margin::shared_by(&heading.text, &row.text);
        let keeps_prefixes = heading.prefix.is_empty() && !row.prefix.contains('>');
        let cells = split_row(row, &margin, keeps_prefixes, separator);
        if cells.iter().filter(|cell| is_quantity(cell)).count() < 2 {
            return Ok(None);
        }
        let headings =
            records::headings(margin.strip(&heading.text), margin.strip(&row.text), &cells, separator);
        let may_be_prose =
            separator == b' ' || headings.len() != cells.len() || heading.text.ends_with(['.', ':']);
        if may_be_prose && is_sentence(&heading.text) {
            return Ok(None);
        }
        let Some(columns) = columns::find(&headings, &cells, hints)? else { return Ok(None) };
        let latency = cell(&cells, columns.latency);
        if !is_quantity(cell(&cells, columns.size)) || !is_quantity(latency) {
            return Ok(None);
        }
        let mut table = Self { margin, keeps_prefixes, ..Self::new(separator, headings, columns) };
        if latency.contains(['(', '[']) {
            // Above `4 (1.0)`, `cycles (ns)` gives the unit of each number.
            let own_unit = columns::unit(columns::lead(&table.headings[table.columns.latency]));
            table.units.latency_unit = own_unit.or(table.units.latency_unit);
        }
        Ok(Some(table))
    }

    fn cells_of(&self, line: &Line) -> Vec<String> {
        split_row(line, &self.margin, self.keeps_prefixes, self.separator)
    }

    /// Takes what the headings leave out from a row of units below them.
    fn learn_units(&mut self, line: &Line) {
        let cells = self.cells_of(line);
        if cells.len() == self.headings.len() && !cells.iter().any(|cell| has_digit(cell)) {
            let units = &mut self.units;
            units.size_unit = units.size_unit.or(columns::unit(cell(&cells, self.columns.size)));
            units.latency_unit = units.latency_unit.or(columns::unit(cell(&cells, self.columns.latency)));
        }
    }

    /// Returns whether the line is one of its rows.
    fn take(&mut self, line: &Line) -> Result<bool> {
        let mut cells = self.cells_of(line);
        let size = cell(&cells, self.columns.size);
        let latency = cell(&cells, self.columns.latency);
        let is_whole = is_quantity(size) && is_quantity(latency);
        let has_a_gap = is_quantity(size) && !has_digit(latency) || is_quantity(latency) && !has_digit(size);
        if !is_whole && !has_a_gap {
            return Ok(false);
        }
        // sc-membench lists bandwidths in the same table, with a latency of 0.
        let names_access = |cell: &String| Access::named_by(cell) != Access::Unknown;
        if latency.trim_matches(['0', '.', ',']).is_empty() && is_whole && cells.iter().any(names_access) {
            return Ok(true);
        }
        if cells.iter().skip(self.headings.len()).any(|cell| is_quantity(cell)) {
            let number = line.number;
            ensure!(
                self.separator != b',' || !is_whole,
                "line {number} has more numbers than there are headings",
                "save it with semicolons if its numbers hold commas"
            );
            return Ok(false);
        }
        let Figure { value, spread } = Figure::of(latency);
        let mut row = Row::new(line.number, &Figure::of(size).value, &value);
        row.deviation = match self.columns.deviation {
            Some(column) => cell(&cells, column).trim_start_matches(['±', ' ']).into(),
            None => spread,
        };
        cells.resize(self.headings.len(), String::new());
        cells.push(self.title.names.join(", "));
        // As in a column's heading, only a word against a table says anything.
        cells.push(match self.title.access {
            Access::Write => "writes".into(),
            Access::Sequential => "sequential".into(),
            _ => String::new(),
        });
        row.title = Some(self.title.clone());
        self.rows.push(Record { row, cells });
        Ok(true)
    }

    /// Returns whether the line heads a group of rows, whose title it then is.
    fn take_section(&mut self, line: &Line, outline: &mut Outline) -> bool {
        let cells = self.cells_of(line);
        let text = self.margin.strip(&line.text);
        let filled: Vec<&String> = cells.iter().filter(|cell| !cell.is_empty()).collect();
        let is_without_figures =
            cell(&cells, self.columns.latency).is_empty() && !has_digit(cell(&cells, self.columns.size));
        match filled[..] {
            [only] if cells.len() > 1 && only.starts_with(char::is_alphabetic) && !is_sentence(only) => {
                outline.start_section(only);
            }
            [first, ..] if is_without_figures && titles::only_names_an_access(first) => {
                outline.start_section(first);
            }
            _ if titles::only_names_an_access(text) => outline.start_section(text),
            _ => return false,
        }
        self.title = Rc::new(outline.title());
        true
    }

    /// Whether the line starts another program's output, or is the headings of a table of something else.
    fn is_ended_by(&self, line: &Line) -> bool {
        let cells = self.cells_of(line);
        let is_headings = cells.len() == self.headings.len()
            && cells
                .iter()
                .all(|cell| cell.starts_with(char::is_alphabetic) && !cell.ends_with(['.', '!', '?']));
        cells != self.headings && (is_headings || starts_other_output(self.margin.strip(&line.text)))
    }

    /// Whether the column has a label on the first row of each group only, as merged cells are saved.
    fn labels_groups(&self, setting: &Setting) -> bool {
        let label = |record: &Record| !record.value(setting).is_empty();
        let Some(first) = self.rows.first().filter(|first| label(first)) else { return false };
        // A blank beside a label of the same size, or after a run of them, is a value of its own.
        let is_sparse = self
            .rows
            .windows(2)
            .all(|pair| !label(&pair[0]) || !label(&pair[1]) && pair[0].row.size != pair[1].row.size);
        // To the right of the figures stand notes, unless each starts the sizes again.
        let sizes: Vec<&String> =
            self.rows.iter().filter(|record| label(record)).map(|record| &record.row.size).collect();
        let starts_runs = sizes.len() > 1 && sizes.iter().all(|size| **size == first.row.size);
        setting.role == Role::Machine || is_sparse && (setting.column < self.columns.latency || starts_runs)
    }

    fn fill_in_labels(&mut self) {
        for setting in &self.columns.settings {
            if setting.column >= self.headings.len() || !self.labels_groups(setting) {
                continue;
            }
            let mut label = String::new();
            for record in &mut self.rows {
                let cell = &mut record.cells[setting.column];
                if cell.is_empty() { cell.clone_from(&label) } else { label.clone_from(cell) }
            }
        }
    }

    fn curves(&self, hints: &Hints) -> Result<Vec<Cells>> {
        let named = Access::named_by(&self.headings[self.columns.latency]);
        // Every such column is one of latencies, so only a word against it says anything.
        let of_heading = named.min(Access::Unknown);
        series::curves(&self.units, &self.rows, &self.columns.settings, of_heading, hints)
    }
}

fn split_row(line: &Line, margin: &Margin, keeps_prefix: bool, separator: u8) -> Vec<String> {
    let prefix = if keeps_prefix { line.prefix.as_str() } else { "" };
    records::split(&format!("{prefix}{}", uncommented(margin.strip(&line.text))), separator)
}

/// The table that starts at this row. A title can mention size and latency too, so the nearest headings count.
fn table_starting_at(
    row: &Line,
    above: &[Line],
    outline: &mut Outline,
    captions: &CaptionsBelow,
    hints: &Hints,
    unused: &mut Vec<usize>,
) -> Result<Option<Table>> {
    if !may_be_a_row(&row.text) {
        return Ok(None);
    }
    for (at, heading) in above.iter().enumerate().rev().take(MOST_LINES_ABOVE) {
        if is_figures(&heading.text) && hints.size_column.is_none() {
            continue;
        }
        for separator in SEPARATORS {
            if heading.text.contains(char::from(separator))
                && let Some(mut table) = Table::between(heading, row, separator, hints)?
            {
                outline.follow(&above[..at]);
                outline.start_table(captions.get(&row.number).unwrap_or(&""));
                table.title = Rc::new(outline.title());
                for line in &above[at + 1..] {
                    table.learn_units(line);
                    table.take_section(line, outline);
                    // A row with a gap may come before the first whole one, and hold its group's label.
                    let cells = table.cells_of(line);
                    if cells.iter().any(|cell| is_quantity(cell)) {
                        unused.push(line.number);
                        if !has_digit(cell(&cells, table.columns.latency)) {
                            table.take(line)?;
                        }
                    }
                }
                return Ok(Some(table));
            }
        }
    }
    Ok(None)
}

/// Without headings, two columns of numbers are a size and a latency, in units that flags must give.
fn table_without_headings(lines: &[Line]) -> Option<Table> {
    for separator in SEPARATORS {
        let table =
            Table::new(separator, vec![String::new(); 2], Columns { latency: 1, ..Columns::default() });
        let rows = lines.iter().map(|line| table.cells_of(line));
        let pairs =
            rows.filter(|cells| cells.len() == 2 && cells.iter().all(|cell| is_quantity(cell))).count();
        if 2 * pairs > lines.len() {
            return Some(table);
        }
    }
    None
}

fn read_from(lines: &[Line], first_table: Option<Table>, hints: &Hints) -> Result<Sheets> {
    let (lines, captions) = titles::split_off_captions_below(lines);
    let mut sheets = Sheets::default();
    let has_headings = first_table.is_none();
    let mut tables: Vec<Table> = first_table.into_iter().collect();
    let mut is_open = !has_headings;
    let mut after_last_row = 0;
    let mut outline = Outline::default();
    for (at, line) in lines.iter().enumerate() {
        let above = &lines[after_last_row..at];
        if has_headings
            && let Some(table) =
                table_starting_at(line, above, &mut outline, &captions, hints, &mut sheets.unused)?
        {
            // A loop may print the same headings before every row.
            match tables.last_mut() {
                Some(last) if last.headings == table.headings => {
                    last.title = table.title;
                    last.rows.extend(table.rows);
                }
                _ => tables.push(table),
            }
            is_open = true;
        }
        match tables.last_mut() {
            Some(table) if is_open => {
                if table.take(line)? {
                    sheets.used.push(line.number);
                    after_last_row = at + 1;
                } else if !starts_other_output(&line.text) && table.take_section(line, &mut outline) {
                    continue;
                } else if table.is_ended_by(line) {
                    is_open = false;
                } else if may_be_a_row(table.margin.strip(&line.text))
                    && table.cells_of(line) != table.headings
                {
                    sheets.unused.push(line.number);
                }
            }
            _ if is_figures(&line.text) => sheets.unused.push(line.number),
            _ => {}
        }
    }
    if tables.iter().any(|table| table.rows.len() > 1) {
        // A title above a line of numbers can pass for a table of one row.
        for stray in tables.extract_if(.., |table| table.rows.len() < 2) {
            sheets.refused.extend(stray.rows.iter().map(|record| record.row.line));
        }
    }
    let mut refusal = None;
    for table in &mut tables {
        table.fill_in_labels();
        match table.curves(hints) {
            Ok(curves) => sheets.curves.extend(curves),
            Err(error) => {
                sheets.refused.extend(table.rows.iter().map(|record| record.row.line));
                refusal = Some(error);
            }
        }
    }
    match refusal {
        Some(error) if sheets.curves.is_empty() => Err(error),
        _ => Ok(sheets),
    }
}

/// The tables that have headings.
pub fn read(lines: &[Line], hints: &Hints) -> Result<Sheets> {
    read_from(lines, None, hints)
}

fn has_sizes_across(line: &Line) -> bool {
    let is_size = |cell: &&String| is_quantity(cell) && split_unit(cell).unit.parse::<SizeUnit>().is_ok();
    SEPARATORS.into_iter().any(|separator| {
        let cells = records::split(&line.text, separator);
        let sizes = cells.iter().filter(|cell| cell.ends_with(char::is_alphabetic)).filter(is_size).count();
        sizes >= 3 && 2 * sizes >= cells.len()
    })
}

/// For a file in which nothing else was found.
pub fn read_without_headings(lines: &[Line], hints: &Hints) -> std::result::Result<Sheets, Refusal> {
    let has_other_headings = lines.first().is_some_and(|line| starts_other_output(&line.text));
    if !has_other_headings && let Some(table) = table_without_headings(lines) {
        return Ok(read_from(lines, Some(table), hints)?);
    }
    if let Some(line) = lines.iter().find(|line| has_sizes_across(line)) {
        let cause = format!("its sizes run across line {}, and only a column of sizes is read", line.number);
        return Err(
            Error::new(cause, "give each size a row, under headings such as host, size and latency").into()
        );
    }
    Err(Refusal::no_curve(
        "no row has one size and one latency below the headings of such columns",
        "give a tool's latencies against size with its own headings, or name the columns with --size-column and --latency-column",
    ))
}
