//! Every curve in a file, whichever tools printed them.

use std::sync::LazyLock;

use regex::Regex;

use super::blocks::Blocks;
use super::hints::Hints;
use super::lines::{self, Line, regex};
use super::prose::{Outline, has_number, is_figures, is_sentence, may_be_a_row, starts_other_output};
use super::rows::Series;
use super::table::{Layout, Table};
use super::{columns, mlc, pmbw, tools};
use crate::base::error::Result;

static NANOSECONDS: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:^|[^A-Za-z])ns\b"));

enum Heading {
    Tool(tools::Heading),
    /// An error if it leaves the choice of a column open.
    Table(Result<Layout>),
}

/// A heading, and the lines from it to the next.
struct Section {
    heading: Heading,
    at: usize,
    end: usize,
}

/// They are found from the last to the first, as a title can name a size and a latency too, and only the line
/// nearest to the rows heads them.
fn sections(lines: &[Line], hints: &Hints) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut end = lines.len();
    for at in (0..lines.len()).rev() {
        let above = at.checked_sub(1).map_or("", |above| &lines[above].text);
        let table =
            || Layout::find(above, &lines[at], &lines[at + 1..end.max(at + 1)], hints).map(Heading::Table);
        if let Some(heading) = tools::Heading::of(&lines[at].text).map(Heading::Tool).or_else(table) {
            sections.push(Section { heading, at, end: end.max(at + 1) });
            // Such as `Run 2`, which between spaces would pass for a damaged row.
            let has_title = above.starts_with(char::is_alphabetic)
                && !above.contains([',', ';', '\t', '|'])
                && above.split_whitespace().filter(|word| has_number(word)).count() < 2
                && !may_be_a_row(above);
            end = at - usize::from(has_title);
        }
    }
    sections.reverse();
    sections
}

/// The tools' curves, and the tables.
fn read_sections(lines: &[Line], hints: &Hints) -> Result<(Vec<Series>, Vec<Table>)> {
    let (mut blocks, mut outline) = (Blocks::default(), Outline::default());
    let mut tables = Vec::new();
    let mut read = 0;
    for Section { heading, at, end } in sections(lines, hints) {
        lines[read..=at].iter().try_for_each(|line| blocks.follow(line))?;
        lines[read..at].iter().for_each(|line| outline.follow(&line.text));
        let (line, below) = (lines[at].number, &lines[at + 1..end]);
        read = at + 1;
        match heading {
            Heading::Tool(mut heading) => {
                heading.block.titles = outline.titles();
                read += blocks.read(heading, line, below, hints);
            }
            Heading::Table(layout) => {
                let table = layout.and_then(|layout| layout.read(line, below, outline.titles(), hints));
                read += table.as_ref().map_or(0, |table| table.length);
                tables.push(table);
            }
        }
    }
    lines[read..].iter().try_for_each(|line| blocks.follow(line))?;
    if blocks.are_a_suites() {
        tables.clear();
    }
    Ok((blocks.chosen(hints)?, tables.into_iter().collect::<Result<_>>()?))
}

/// None if the text has no shape that is known.
pub fn find(text: &str, hints: &Hints) -> Result<Vec<Series>> {
    let mut lines = lines::unwrapped(text);
    let records = [mlc::take(&mut lines, hints)?, pmbw::take(&mut lines, hints)?].concat();
    let (mut curves, mut tables) = read_sections(&lines, hints)?;
    curves.extend(records);
    lines.retain(|line| !line.text.trim().is_empty());
    if curves.is_empty()
        && tables.is_empty()
        && let Some(pairs) = Layout::without_headings(&lines)
    {
        tables.push(pairs.read(lines[0].number, &lines, Vec::new(), hints)?);
    }
    for table in Table::joined(tables) {
        curves.extend(table.curves(hints)?);
    }
    Ok(curves)
}

/// The line from which the text may list a curve in a shape that is not known. It may if it mentions
/// nanoseconds, or has no other words than a heading of sizes.
pub fn first_figures(text: &str) -> Option<usize> {
    let mut lines = lines::unwrapped(text);
    lines.retain(|line| !line.text.trim().is_empty());
    let is_timed = |line: &Line| NANOSECONDS.is_match(&line.text);
    let is_row = |line: &&Line| may_be_a_row(&line.text) || is_timed(line) && has_number(&line.text);
    let rows: Vec<&Line> = lines.iter().filter(|line| !is_sentence(&line.text)).filter(is_row).collect();
    let is_heading = |line: &Line| columns::names_a_size(&line.text) && !starts_other_output(&line.text);
    let below = &lines[usize::from(lines.first().is_some_and(is_heading))..];
    let is_wordless =
        below.iter().all(|line| is_figures(&line.text) && line.text.contains([' ', '\t', ',', ';']));
    Some(rows.first()?.number).filter(|_| is_wordless || rows.len() > 1 && lines.iter().any(is_timed))
}
