//! The tables in a file, with titles, notes and prose around them.

use std::collections::HashMap;
use std::rc::Rc;

use super::access::Access;
use super::cells::{Cells, Refusal, Row, cell};
use super::columns::{Role, Setting};
use super::hints::Hints;
use super::layout::Layout;
use super::lines::Line;
use super::series;
use super::titles::{Outline, is_caption};
use super::whole::{self, Body, MEND, Reading};
use crate::base::error::{Error, Result, ensure};

pub struct Table {
    layout: Layout,
    rows: Vec<Row>,
}

/// Each with the place of its headings. A title can mention size and latency too, so the nearest to a row count.
fn layouts(lines: &[Line], hints: &Hints) -> Result<Vec<(usize, Layout)>> {
    let mut found = Vec::new();
    let mut first_row = 0;
    for (at, line) in lines.iter().enumerate() {
        if let Some((row, layout)) = Layout::below(line, &lines[at + 1..], at < first_row, hints) {
            found.pop_if(|_| at < first_row);
            first_row = at + 1 + row;
            found.push(
                layout
                    .map(|layout| (at, layout))
                    .map_err(|error| error.about(format!("line {}", line.number))),
            );
        }
    }
    found.into_iter().collect()
}

/// `lines` run up to the next table's headings.
fn body(layout: &Layout, lines: &[Line], outline: &Outline, caption: &str) -> Result<Body> {
    let mut title = outline.title(&[caption]);
    let mut has_rows = false;
    let mut body = whole::read(lines, &layout.margin, |line| match layout.read(line) {
        Reading::Row(row) => {
            has_rows = true;
            Reading::Row(Row { title: Rc::clone(&title), ..row })
        }
        Reading::Title(section) => {
            title = outline.title(&[caption, &section]);
            Reading::Title(section)
        }
        // It is a second row of headings.
        Reading::End | Reading::Words if !has_rows => Reading::Other,
        other => other,
    });
    body.fault.take().map_or(Ok(body), Err)
}

/// Tables of the same headings are joined, as a loop may print them before every row.
pub fn tables(lines: &[Line], hints: &Hints) -> Result<Vec<Table>> {
    let layouts = layouts(lines, hints)?;
    let headings: Vec<usize> = layouts.iter().map(|(at, _)| *at).collect();
    let is_caption = |line: &Line| is_caption(&line.text);
    let has_captions_below = lines.iter().position(is_caption) > headings.first().copied()
        && lines.iter().rposition(is_caption) > headings.last().copied();
    let is_below = |line: &&Line| has_captions_below && is_caption(line);
    let mut tables: Vec<Table> = Vec::new();
    let mut outline = Outline::default();
    let mut read = 0;
    for (number, (at, layout)) in layouts.into_iter().enumerate() {
        outline.follow(lines[read..at].iter().filter(|line| !is_below(line)));
        let mut below = &lines[at + 1..headings.get(number + 1).copied().unwrap_or(lines.len())];
        if let [rest @ .., last] = below
            && number + 1 < headings.len()
            && layout.is_next_title(last)
        {
            below = rest;
        }
        let caption = below.iter().find(is_below).map_or("", |line| &line.text);
        let Body { rows, length, .. } = body(&layout, below, &outline, caption)?;
        let line = lines[at].number;
        ensure!(!rows.is_empty(), "line {line} heads a table of which no row can be read", "{MEND}");
        read = at + 1 + length;
        match tables.last_mut() {
            Some(last) if last.layout.headings == layout.headings => last.rows.extend(rows),
            _ => tables.push(Table { layout, rows }),
        }
    }
    Ok(tables)
}

impl Table {
    /// Of a file that is mostly pairs of numbers.
    pub fn without_headings(lines: &[Line]) -> Result<Option<Self>> {
        let Some(layout) = Layout::without_headings(lines) else { return Ok(None) };
        Ok(Some(Self { rows: body(&layout, lines, &Outline::default(), "")?.rows, layout }))
    }

    /// Whether the column has a label on the first row of each group only, as merged cells are saved.
    fn labels_groups(&self, setting: &Setting) -> bool {
        let label = |row: &Row| !cell(&row.cells, setting.column).is_empty();
        let Some(first) = self.rows.first().filter(|first| label(first)) else { return false };
        // A blank beside a label of the same size, or after a run of them, is a value of its own.
        let is_followed = |pair: &[Row]| label(&pair[0]) && (label(&pair[1]) || pair[0].size == pair[1].size);
        // To the right of the figures stand notes, unless each starts the sizes again.
        let labelled: Vec<&Row> = self.rows.iter().filter(|row| label(row)).collect();
        let starts_runs = labelled.len() > 1 && labelled.iter().all(|row| row.size == first.size);
        let may_be_labels = setting.column < self.layout.columns.latency || starts_runs;
        setting.role == Role::Machine || may_be_labels && !self.rows.windows(2).any(is_followed)
    }

    /// Also gives a label one spelling, whatever its letter case.
    fn fill_in_labels(&mut self) {
        for setting in &self.layout.columns.settings {
            let labels_groups = self.labels_groups(setting);
            let mut spellings = HashMap::new();
            let mut label = String::new();
            for cell in self.rows.iter_mut().map(|row| &mut row.cells[setting.column]) {
                if !cell.is_empty() || !labels_groups {
                    label.clone_from(spellings.entry(cell.to_lowercase()).or_insert_with(|| cell.clone()));
                }
                cell.clone_from(&label);
            }
        }
    }

    pub fn curves(mut self, hints: &Hints) -> std::result::Result<Vec<Cells>, Refusal> {
        if let [only] = &self.rows[..] {
            let cause = format!("the table at line {} has fewer than two sizes", only.line);
            return Err(Refusal::NoCurve(Error::new(cause, "give a curve of latency against size")));
        }
        self.fill_in_labels();
        let Layout { headings, columns, .. } = &self.layout;
        let access = Access::named_by(&headings[columns.latency]);
        series::curves(&self.layout.cells(), &self.rows, &columns.settings, access, hints)
    }
}
