//! Sorting a table's rows into curves, so that rows which a column tells apart are never mixed.

use std::collections::{HashMap, HashSet};

use super::access::Access;
use super::cells::{Cells, Hints, Row, cell};
use super::columns::{Role, Setting};
use super::doubts;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, shortened, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

/// It must fit into a profile's name.
pub const LONGEST_LABEL: usize = 60;
/// In order of preference.
const TYPICAL: [&str; 5] = ["median", "p50", "mean", "avg", "average"];
const YES: [&str; 5] = ["1", "true", "yes", "y", "on"];
const NO: [&str; 5] = ["0", "false", "no", "n", "off"];

/// A row, and all of its cells.
pub struct Record {
    pub row: Row,
    pub cells: Vec<String>,
}

/// The access of each row, by its line.
type Accesses = HashMap<usize, Access>;

/// The rows that may be one curve.
#[derive(Default)]
struct Series<'a> {
    records: Vec<&'a Record>,
    /// What its rows were chosen for, and what tells them from the other series.
    chosen: Vec<String>,
    labels: Vec<String>,
    warnings: Vec<Warning>,
}

impl Record {
    pub fn value(&self, setting: &Setting) -> &str {
        cell(&self.cells, setting.column)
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
fn labels(records: &[&Record], settings: &[&Setting]) -> Vec<String> {
    let mut seen = HashSet::new();
    records.iter().map(|record| record.label(settings)).filter(|label| seen.insert(label.clone())).collect()
}

impl<'a> Series<'a> {
    /// Whether a size has several of the column's values, which recur as a measurement's would not.
    fn is_told_apart_by(&self, setting: &Setting) -> bool {
        let mut sizes: HashMap<&str, HashSet<&str>> = HashMap::new();
        for record in &self.records {
            sizes.entry(record.value(setting)).or_default().insert(&record.row.size);
        }
        let all_sizes: HashSet<&&str> = sizes.values().flatten().collect();
        let shares_a_size = sizes.values().map(HashSet::len).sum::<usize>() > all_sizes.len();
        let recurring = self.records.iter().filter(|record| sizes[record.value(setting)].len() > 1).count();
        let is_words = sizes.keys().all(|value| value.starts_with(char::is_alphabetic));
        let is_a_label = match setting.role {
            Role::Figure => is_words,
            Role::Moment => sizes.values().all(|own| own.len() == all_sizes.len()),
            _ => true,
        };
        shares_a_size && 2 * recurring > self.records.len() && is_a_label
    }

    /// Each row's access, if the column is one of accesses. A word in a column of notes names none.
    fn accesses_in(&self, setting: &Setting) -> Option<Vec<Access>> {
        let values: Vec<String> =
            self.records.iter().map(|record| record.value(setting).to_lowercase()).collect();
        let is_switch =
            values.iter().all(|value| YES.contains(&value.as_str()) || NO.contains(&value.as_str()));
        let mut known: HashMap<&str, Access> = HashMap::new();
        let mut accesses = Vec::new();
        for (record, value) in self.records.iter().zip(&values) {
            let is_on = is_switch && setting.role == Role::Other && YES.contains(&value.as_str());
            let name = if is_on { &setting.heading } else { record.value(setting) };
            accesses.push(*known.entry(name).or_insert_with(|| Access::named_by(name)));
        }
        let named = accesses.iter().filter(|access| **access != Access::Unknown).count();
        (named == accesses.len() || named > 0 && self.is_told_apart_by(setting)).then_some(accesses)
    }

    /// Keeps the rows that are marked, and says which others there were.
    fn keep(&mut self, marks: &[bool], settings: &[&Setting]) {
        let mut left_out = Vec::new();
        for (record, is_kept) in std::mem::take(&mut self.records).into_iter().zip(marks) {
            if *is_kept { self.records.push(record) } else { left_out.push(record) }
        }
        if !left_out.is_empty() {
            let kept = some_of(&labels(&self.records, settings));
            self.chosen.extend(Some(kept).filter(|kept| !kept.is_empty()));
            self.warnings.push(Warning::new(
                WarningKind::SkippedRows,
                format!(
                    "rows that are less like a walk are left out: {}",
                    some_of(&labels(&left_out, settings))
                ),
                "pass --rows HEADING=VALUE to read others",
            ));
        }
    }

    /// Also returns the columns that name an access.
    fn accesses<'s>(&self, settings: &[&'s Setting], of_heading: Access) -> (Accesses, Vec<&'s Setting>) {
        let mut accesses = vec![of_heading; self.records.len()];
        let mut telling = Vec::new();
        for setting in settings.iter().filter(|setting| !matches!(setting.role, Role::Machine | Role::Title))
        {
            let Some(named) = self.accesses_in(setting) else { continue };
            for (access, other) in accesses.iter_mut().zip(named) {
                *access = access.and(other);
            }
            telling.push(*setting);
        }
        (self.records.iter().map(|record| record.row.line).zip(accesses).collect(), telling)
    }

    fn keep_best_access(&mut self, accesses: &Accesses, telling: &[&Setting]) {
        let own: Vec<Access> = self.records.iter().map(|record| accesses[&record.row.line]).collect();
        let best = own.iter().copied().max().unwrap_or_default();
        let marks: Vec<bool> = own.iter().map(|access| *access == best).collect();
        self.keep(&marks, telling);
        if best == Access::Sequential {
            self.warnings.push(doubts::sequential("measure random reads"));
        }
    }

    /// The fewest threads disturb each other least, and the largest stride is prefetched least.
    fn keep_best_number(&mut self, setting: &Setting, hints: &Hints) -> Result<()> {
        let numbers = self.records.iter().map(|record| record.value(setting).parse::<Bytes>());
        let Ok(numbers) = numbers.collect::<Result<Vec<Bytes>>>() else { return Ok(()) };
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
        let marks: Vec<bool> = numbers.iter().map(|number| number.0 == best).collect();
        ensure!(marks.contains(&true), "it has no rows for stride {best}", "pass another --stride");
        self.keep(&marks, &[setting]);
        Ok(())
    }

    /// Rows of a minimum or a deviation are no machines of their own.
    fn keep_typical_statistic(&mut self, setting: &Setting) {
        for name in TYPICAL {
            let marks: Vec<bool> =
                self.records.iter().map(|record| record.value(setting).eq_ignore_ascii_case(name)).collect();
            if marks.contains(&true) && self.is_told_apart_by(setting) {
                return self.keep(&marks, &[setting]);
            }
        }
    }

    fn split_by(self, settings: &[&Setting]) -> Vec<Self> {
        let mut places: HashMap<Vec<&str>, usize> = HashMap::new();
        let mut parts: Vec<Self> = Vec::new();
        for record in &self.records {
            let values = settings.iter().map(|setting| record.value(setting)).collect();
            let place = *places.entry(values).or_insert(parts.len());
            if place == parts.len() {
                let mut labels = self.labels.clone();
                // Titles label curves later, when those of the whole file are known.
                if settings[0].role != Role::Title {
                    labels.extend(Some(record.label(settings)).filter(|label| !label.is_empty()));
                }
                let (chosen, warnings) = (self.chosen.clone(), self.warnings.clone());
                parts.push(Self { records: Vec::new(), chosen, labels, warnings });
            }
            parts[place].records.push(record);
        }
        parts
    }

    /// Unless the columns only number the rows.
    fn split_by_runs(self, settings: &[&Setting]) -> Vec<Self> {
        let mut runs = settings.to_vec();
        runs.retain(|setting| matches!(setting.role, Role::Machine | Role::Run));
        let count = labels(&self.records, &runs).len();
        if count > 1 && 2 * count <= self.records.len() { self.split_by(&runs) } else { vec![self] }
    }

    fn split_if_told_apart(mut self, setting: &Setting) -> Vec<Self> {
        if !self.is_told_apart_by(setting) {
            return vec![self];
        }
        self.warnings.push(Warning::new(
            WarningKind::UnlikeConditions,
            format!("the rows differ in '{}', so each value has its own profile", excerpt(&setting.heading)),
            "pass --rows HEADING=VALUE to take one",
        ));
        self.split_by(&[setting])
    }

    /// Names that never recur, such as `RAM, huge pages`, give no curves to choose among.
    fn check_unmixed(&self, setting: &Setting) -> Result<()> {
        for pair in self.records.windows(2) {
            let (first, second) = (pair[0].value(setting), pair[1].value(setting));
            let are_names = first.starts_with(char::is_alphabetic) && second.starts_with(char::is_alphabetic);
            if are_names && first != second && pair[0].row.size == pair[1].row.size {
                let (line, first, second) = (pair[1].row.line, excerpt(first), excerpt(second));
                return Err(Error::new(
                    format!("line {line} repeats a size, for '{second}' after '{first}'"),
                    "remove the rows that are not of the curve",
                ));
            }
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
}

/// The rows that `--rows` asks for, or all.
fn asked_for<'a>(records: &'a [Record], settings: &[&Setting], hints: &Hints) -> Result<Series<'a>> {
    let mut series = Series { records: records.iter().collect(), ..Series::default() };
    for filter in &hints.rows {
        let Some(setting) =
            settings.iter().find(|setting| setting.heading.eq_ignore_ascii_case(&filter.heading))
        else {
            let cause = format!("it has no column '{}' to choose rows by", excerpt(&filter.heading));
            return Err(Error::new(cause, "give --rows one of its headings"));
        };
        let offered = some_of(&labels(&series.records, &[setting]));
        series.records.retain(|record| record.value(setting).eq_ignore_ascii_case(&filter.value));
        let wanted = excerpt(&format!("{} {}", filter.heading, filter.value));
        ensure!(!series.records.is_empty(), "it has no rows of {wanted}", "give --rows one of {offered}");
        series.chosen.push(wanted);
    }
    Ok(series)
}

/// Takes the rows that are most like a walk, and makes a curve of each set that still differs.
/// `of_heading` is the access that the latency column itself names.
pub fn curves(
    base: &Cells,
    records: &[Record],
    settings: &[Setting],
    of_heading: Access,
    hints: &Hints,
) -> Result<Vec<Cells>> {
    let settings: Vec<&Setting> = settings.iter().collect();
    let mut series = asked_for(records, &settings, hints)?;
    let (accesses, telling) = series.accesses(&settings, of_heading);
    let (titles, mut owners): (Vec<&Setting>, Vec<&Setting>) =
        settings.iter().partition(|setting| setting.role == Role::Title);
    owners.retain(|setting| telling.iter().all(|other| other.column != setting.column));
    let are_reads: Vec<bool> =
        series.records.iter().map(|record| accesses[&record.row.line] != Access::Write).collect();
    if are_reads.contains(&true) {
        series.keep(&are_reads, &telling);
    } else {
        ensure!(
            !hints.rows.is_empty() || hints.latency_column.is_some(),
            "its latencies are of writes, and a walk only reads",
            "give those of random reads, or insist with --latency-column"
        );
    }
    let is_titled = titles.iter().any(|title| series.is_told_apart_by(title));
    let titled = if is_titled { series.split_by(&titles) } else { vec![series] };
    // Each machine has its own best rows.
    let mut all: Vec<Series> = titled.into_iter().flat_map(|series| series.split_by_runs(&owners)).collect();
    for series in &mut all {
        series.keep_best_access(&accesses, &telling);
    }
    for setting in settings.iter().filter(|setting| matches!(setting.role, Role::Threads | Role::Stride)) {
        for series in &mut all {
            series.keep_best_number(setting, hints)?;
        }
    }
    for setting in &settings {
        for series in &mut all {
            series.keep_typical_statistic(setting);
        }
        all = all.into_iter().flat_map(|series| series.split_if_told_apart(setting)).collect();
    }
    for setting in settings.iter().filter(|setting| !matches!(setting.role, Role::Figure | Role::Moment)) {
        for series in &all {
            series.check_unmixed(setting)?;
        }
    }
    Ok(all.into_iter().map(|series| series.into_cells(base)).collect())
}
