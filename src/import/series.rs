//! Sorting a table's rows into curves, so that rows which a column tells apart are never mixed.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::access::Access;
use super::cells::{Cells, Refusal, Row, cell};
use super::columns::{Role, Setting};
use super::doubts;
use super::hints::Hints;
use super::numbers::has_digit;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, shortened, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

/// It must fit into a profile's name.
pub const LONGEST_LABEL: usize = 60;
/// In order of preference.
const TYPICAL: [&str; 5] = ["median", "p50", "mean", "avg", "average"];

/// A row, and the access that its cells, its heading and its title name.
#[derive(Clone, Copy)]
struct Record<'a> {
    row: &'a Row,
    access: Access,
}

/// The rows that may be one curve.
#[derive(Default)]
struct Series<'a> {
    records: Vec<Record<'a>>,
    /// What its rows were chosen for, and what tells them from the other series.
    chosen: Vec<String>,
    labels: Vec<String>,
    warnings: Vec<Warning>,
}

impl<'a> Record<'a> {
    fn value(&self, setting: &Setting) -> &'a str {
        cell(&self.row.cells, setting.column)
    }

    /// Such as `pattern random, threads 1`.
    fn label(&self, settings: &[&Setting]) -> String {
        let mut parts = Vec::new();
        for setting in settings {
            let (heading, value) = (&setting.heading, self.value(setting));
            if value.to_lowercase().starts_with(&heading.to_lowercase()) {
                parts.push(value.into());
            } else if !value.is_empty() {
                parts.push(format!("{heading} {value}"));
            }
        }
        shortened(&parts.join(", "), LONGEST_LABEL)
    }
}

/// Each once, in order.
fn labels(records: &[Record], settings: &[&Setting]) -> Vec<String> {
    let mut seen = HashSet::new();
    let all = records.iter().map(|record| record.label(settings));
    all.filter(|label| !label.is_empty() && seen.insert(label.clone())).collect()
}

impl<'a> Series<'a> {
    /// Whether a size has several of these values, which recur as a measurement's would not.
    fn differs_in<V: Eq + Hash>(&self, value: impl Fn(&Record<'a>) -> V) -> bool {
        let mut sizes: HashMap<V, HashSet<&str>> = HashMap::new();
        for record in &self.records {
            sizes.entry(value(record)).or_default().insert(&record.row.size);
        }
        let all_sizes: HashSet<&&str> = sizes.values().flatten().collect();
        let shares_a_size = sizes.values().map(HashSet::len).sum::<usize>() > all_sizes.len();
        let recurring = self.records.iter().filter(|record| sizes[&value(record)].len() > 1).count();
        shares_a_size && 2 * recurring > self.records.len()
    }

    fn is_told_apart_by(&self, setting: &Setting) -> bool {
        let value = |record: &Record<'a>| record.value(setting);
        let is_label = match setting.role {
            Role::Figure => self.records.iter().all(|record| value(record).starts_with(char::is_alphabetic)),
            Role::Moment => {
                let sizes: HashSet<&String> = self.records.iter().map(|record| &record.row.size).collect();
                sizes.len() * labels(&self.records, &[setting]).len() <= self.records.len()
            }
            _ => true,
        };
        is_label && self.differs_in(value)
    }

    /// Returns whether the column is one of accesses. A word in a column of notes names none.
    fn take_accesses(&mut self, setting: &Setting) -> bool {
        let mut known: HashMap<&str, Access> = HashMap::new();
        for value in self.records.iter().map(|record| record.value(setting)) {
            known.entry(value).or_insert_with(|| Access::named_by(value));
        }
        let named = known.values().filter(|access| **access != Access::Unknown).count();
        let tells = named == known.len() || named > 0 && self.is_told_apart_by(setting);
        for record in self.records.iter_mut().filter(|_| tells) {
            record.access = record.access.and(known[record.value(setting)]);
        }
        tells
    }

    /// Says which other rows there were. One that may only be misspelt must leave no hole in the curve.
    fn keep(&mut self, is_kept: impl Fn(&Record) -> bool, settings: &[&Setting]) -> Result<()> {
        let mut left_out: Vec<Record> = self.records.extract_if(.., |record| !is_kept(record)).collect();
        // sc-membench lists bandwidths in the same table, with a latency of 0.
        left_out.retain(|record| record.row.rough_latency() != 0.0);
        let Some(first) = left_out.first() else { return Ok(()) };
        let sizes: HashSet<&String> = self.records.iter().map(|record| &record.row.size).collect();
        for record in left_out.iter().filter(|record| record.access == Access::Unknown) {
            let (line, label) = (record.row.line, record.label(settings));
            ensure!(
                has_digit(&label) || sizes.contains(&record.row.size),
                "line {line} has the only row of its size that may be a random read, but is marked '{label}'",
                "mend the line, or choose rows with --rows HEADING=VALUE"
            );
        }
        let mut others = labels(&left_out, settings);
        if others.is_empty() {
            others.push(format!("those from line {}", first.row.line));
        }
        self.chosen.extend(Some(some_of(&labels(&self.records, settings))).filter(|kept| !kept.is_empty()));
        self.warnings.push(Warning::new(
            WarningKind::SkippedRows,
            format!("rows that are less like a walk are left out: {}", some_of(&others)),
            "pass --rows HEADING=VALUE to read others",
        ));
        Ok(())
    }

    fn keep_best_access(&mut self, telling: &[&Setting]) -> Result<()> {
        let best = self.records.iter().map(|record| record.access).max().unwrap_or_default();
        self.keep(|record| record.access == best, telling)?;
        if best == Access::Sequential {
            self.warnings.push(doubts::sequential("measure random reads"));
        }
        Ok(())
    }

    /// The fewest threads disturb each other least, and the largest stride is prefetched least.
    fn keep_best_number(&mut self, setting: &Setting, hints: &Hints) -> Result<()> {
        let number = |record: &Record| record.value(setting).parse::<Bytes>().ok();
        let Some(numbers) = self.records.iter().map(number).collect::<Option<Vec<Bytes>>>() else {
            return Ok(());
        };
        let best = match setting.role {
            Role::Threads => numbers.iter().copied().min(),
            Role::Stride if hints.stride.is_some() => hints.stride.map(Bytes),
            // Some tools mean random reads by a stride of 0.
            Role::Stride if self.is_told_apart_by(setting) && !numbers.contains(&Bytes(0)) => {
                numbers.iter().copied().max()
            }
            _ => None,
        };
        let Some(Bytes(best)) = best else { return Ok(()) };
        ensure!(numbers.contains(&Bytes(best)), "it has no rows for stride {best}", "pass another --stride");
        self.keep(|record| number(record) == Some(Bytes(best)), &[setting])
    }

    /// Rows of a minimum or a deviation are no machines of their own.
    fn keep_typical_statistic(&mut self, setting: &Setting) -> Result<()> {
        let rank = |record: &Record| {
            TYPICAL.iter().position(|name| record.value(setting).eq_ignore_ascii_case(name))
        };
        match self.records.iter().filter_map(rank).min() {
            Some(best) if self.is_told_apart_by(setting) => {
                self.keep(|record| rank(record) == Some(best), &[setting])
            }
            _ => Ok(()),
        }
    }

    /// The settings label each part.
    fn split<V: Eq + Hash>(self, value: impl Fn(&Record<'a>) -> V, settings: &[&Setting]) -> Vec<Self> {
        let mut places: HashMap<V, usize> = HashMap::new();
        let mut parts: Vec<Self> = Vec::new();
        for record in &self.records {
            let place = *places.entry(value(record)).or_insert(parts.len());
            if place == parts.len() {
                let labels = [self.labels.clone(), labels(&[*record], settings)].concat();
                let (chosen, warnings) = (self.chosen.clone(), self.warnings.clone());
                parts.push(Self { records: Vec::new(), chosen, labels, warnings });
            }
            parts[place].records.push(*record);
        }
        parts
    }

    /// Machines are never mixed, and nor are runs, unless their column only numbers the rows.
    fn split_by_owners(self, settings: &[&Setting]) -> Vec<Self> {
        let mut owners = settings.to_vec();
        owners.retain(|setting| matches!(setting.role, Role::Machine | Role::Run));
        if 2 * labels(&self.records, &owners).len() > self.records.len() {
            owners.retain(|setting| setting.role == Role::Machine);
        }
        let values =
            |record: &Record<'a>| owners.iter().map(|setting| record.value(setting)).collect::<Vec<_>>();
        if labels(&self.records, &owners).len() > 1 { self.split(values, &owners) } else { vec![self] }
    }

    fn split_if_told_apart(self, setting: &Setting) -> Vec<Self> {
        if self.is_told_apart_by(setting) {
            self.split(|record| record.value(setting), &[setting])
        } else {
            vec![self]
        }
    }

    /// Names that never recur, such as `RAM, huge pages`, give no curves to choose among.
    fn check_unmixed(&self, setting: &Setting) -> Result<()> {
        for pair in self.records.windows(2).filter(|pair| pair[0].row.size == pair[1].row.size) {
            let (line, first, second) =
                (pair[1].row.line, excerpt(pair[0].value(setting)), excerpt(pair[1].value(setting)));
            let are_names = first.starts_with(char::is_alphabetic) && second.starts_with(char::is_alphabetic);
            ensure!(
                !are_names || first == second,
                "line {line} repeats a size, for '{second}' after '{first}'",
                "remove the rows that are not of the curve"
            );
        }
        Ok(())
    }

    fn into_cells(self, base: &Cells) -> Cells {
        let mut cells = base.clone();
        cells.rows = self.records.iter().map(|record| record.row.clone()).collect();
        cells.warnings.extend(self.warnings);
        if !self.labels.is_empty() {
            cells.block.label = Some(shortened(&self.labels.join(", "), LONGEST_LABEL));
        }
        let names = [self.chosen, self.labels].concat();
        if !names.is_empty() {
            cells.block.description += &format!(", the rows of {}", names.join(", "));
        }
        cells
    }

    /// Keeps the rows that `--rows` asks for.
    fn filter(&mut self, settings: &[Setting], hints: &Hints) -> Result<()> {
        for filter in &hints.rows {
            let Some(setting) =
                settings.iter().find(|setting| setting.heading.eq_ignore_ascii_case(&filter.heading))
            else {
                let cause = format!("it has no column '{}' to choose rows by", excerpt(&filter.heading));
                return Err(Error::new(cause, "give --rows one of its headings"));
            };
            let offered = some_of(&labels(&self.records, &[setting]));
            self.records.retain(|record| record.value(setting).eq_ignore_ascii_case(&filter.value));
            let wanted = excerpt(&format!("{} {}", filter.heading, filter.value));
            ensure!(!self.records.is_empty(), "it has no rows of {wanted}", "give --rows one of {offered}");
            self.chosen.push(wanted);
        }
        Ok(())
    }
}

/// Takes the rows that are most like a walk, and makes a curve of each set that still differs.
/// `of_heading` is the access that the latency column itself names.
pub fn curves(
    base: &Cells,
    rows: &[Row],
    settings: &[Setting],
    of_heading: Access,
    hints: &Hints,
) -> std::result::Result<Vec<Cells>, Refusal> {
    // Every such table is one of latencies, so in a heading or a title only a word against it says anything.
    let records =
        rows.iter().map(|row| Record { row, access: of_heading.min(row.title.access).min(Access::Unknown) });
    let mut series = Series { records: records.collect(), ..Series::default() };
    series.filter(settings, hints).map_err(Refusal::NoCurve)?;
    let (telling, others): (Vec<&Setting>, Vec<&Setting>) =
        settings.iter().partition(|setting| setting.role != Role::Machine && series.take_accesses(setting));
    if series.records.iter().any(|record| record.access != Access::Write) {
        series.keep(|record| record.access != Access::Write, &telling)?;
    } else if hints.rows.is_empty() && hints.latency_column.is_none() {
        let line = rows.first().map(|row| row.line).unwrap_or_default();
        return Err(Refusal::NoCurve(Error::new(
            format!("the latencies from line {line} are of writes, and a walk only reads"),
            "give those of random reads, or insist with --latency-column",
        )));
    }
    // Titles label curves later, when those of the whole file are known.
    let is_titled = series.differs_in(|record| &record.row.title.names);
    let titled = series.split(|record| is_titled.then_some(&record.row.title.names), &[]);
    // Each machine has its own best rows.
    let mut all: Vec<Series> =
        titled.into_iter().flat_map(|series| series.split_by_owners(&others)).collect();
    for series in &mut all {
        series.keep_best_access(&telling)?;
        for setting in settings.iter().filter(|setting| matches!(setting.role, Role::Threads | Role::Stride))
        {
            series.keep_best_number(setting, hints)?;
        }
    }
    for setting in settings {
        for series in &mut all {
            series.keep_typical_statistic(setting)?;
        }
        all = all.into_iter().flat_map(|series| series.split_if_told_apart(setting)).collect();
    }
    for setting in settings.iter().filter(|setting| !matches!(setting.role, Role::Figure | Role::Moment)) {
        all.iter().try_for_each(|series| series.check_unmixed(setting))?;
    }
    Ok(all.into_iter().map(|series| series.into_cells(base)).collect())
}
