//! Sorting a table's rows into curves, so that rows which a column tells apart are never mixed.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::access::Access;
use super::columns::{Role, Setting};
use super::doubts;
use super::hints::Hints;
use super::numbers::has_digit;
use super::rows::{Row, Series};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

pub const ONLY_READS: &str = "keep only the random reads in the file, or insist with --latency-column";
/// In order of preference.
const TYPICAL: [&str; 5] = ["median", "p50", "mean", "avg", "average"];

/// Such as `pattern random, threads 1`.
fn label(row: &Row, settings: &[&Setting]) -> String {
    let mut parts = Vec::new();
    for Setting { column, heading, .. } in
        settings.iter().filter(|setting| !row.cells[setting.column].is_empty())
    {
        let value = &row.cells[*column];
        let says_heading = value.to_lowercase().starts_with(&heading.to_lowercase());
        parts.push(if says_heading { value.clone() } else { format!("{heading} {value}") });
    }
    excerpt(&parts.join(", "))
}

/// Each once, in order.
fn labels(rows: &[Row], settings: &[&Setting]) -> Vec<String> {
    let mut seen = HashSet::new();
    rows.iter().map(|row| label(row, settings)).filter(|label| seen.insert(label.clone())).collect()
}

impl Series {
    fn values(&self, setting: &Setting) -> impl Iterator<Item = &str> {
        self.rows.iter().map(|row| row.cells[setting.column].as_str())
    }

    /// Whether a size has several of the column's values, which recur as a measurement's would not.
    fn is_told_apart_by(&self, setting: &Setting) -> bool {
        let mut sizes: HashMap<&str, HashSet<&str>> = HashMap::new();
        for (value, row) in self.values(setting).zip(&self.rows) {
            sizes.entry(value).or_default().insert(&row.size);
        }
        let all_sizes = sizes.values().flatten().collect::<HashSet<_>>().len();
        let shares_a_size = sizes.values().map(HashSet::len).sum::<usize>() > all_sizes;
        let recurring = self.values(setting).filter(|value| sizes[value].len() > 1).count();
        let is_label = match setting.role {
            Role::Figure => sizes.keys().all(|value| value.starts_with(char::is_alphabetic)),
            Role::Moment => all_sizes * sizes.len() <= self.rows.len(),
            _ => true,
        };
        is_label && shares_a_size && 2 * recurring > self.rows.len()
    }

    fn filter(&mut self, (heading, value): &(String, String), settings: &[Setting]) -> Result<()> {
        let Some(setting) = settings.iter().find(|setting| setting.heading.eq_ignore_ascii_case(heading))
        else {
            let cause = format!("it has no column '{}' to choose rows by", excerpt(heading));
            return Err(Error::new(cause, "give --rows one of its headings"));
        };
        let (wanted, offered) =
            (excerpt(&format!("{heading} {value}")), some_of(&labels(&self.rows, &[setting])));
        self.rows.retain(|row| row.cells[setting.column].eq_ignore_ascii_case(value));
        ensure!(!self.rows.is_empty(), "it has no rows of {wanted}", "give --rows one of {offered}");
        self.block.description += &format!(", {wanted}");
        Ok(())
    }

    /// Returns whether the column is one of accesses. A word in a column of notes names none.
    fn take_accesses(&mut self, setting: &Setting) -> bool {
        let values: HashSet<&str> = self.values(setting).collect();
        let named: HashMap<String, Access> =
            values.into_iter().map(|value| (value.into(), Access::named_by(value))).collect();
        let count = named.values().filter(|access| **access != Access::Unknown).count();
        let tells = count == named.len() || count > 0 && self.is_told_apart_by(setting);
        for row in self.rows.iter_mut().filter(|_| tells) {
            row.access = row.access.and(named[&row.cells[setting.column]]);
        }
        tells
    }

    /// Says which other rows there were. One that may only be misspelt must leave no hole in the curve.
    fn keep(&mut self, is_kept: impl Fn(&Row) -> bool, settings: &[&Setting]) -> Result<()> {
        let mut left_out: Vec<Row> = self.rows.extract_if(.., |row| !is_kept(row)).collect();
        // sc-membench lists bandwidths in the same table, with a latency of 0.
        left_out.retain(|row| row.rough_latency() != 0.0);
        let sizes: HashSet<&String> = self.rows.iter().map(|row| &row.size).collect();
        for row in left_out.iter().filter(|row| row.access == Access::Unknown) {
            let (line, label) = (row.line, label(row, settings));
            ensure!(
                has_digit(&label) || sizes.contains(&row.size),
                "line {line} has the only row of its size that may be a random read, but is marked '{label}'",
                "mend the line, or choose rows with --rows HEADING=VALUE"
            );
        }
        if !left_out.is_empty() {
            self.block.warnings.push(Warning::new(
                WarningKind::SkippedRows,
                format!(
                    "rows that are less like a walk are left out: {}",
                    some_of(&labels(&left_out, settings))
                ),
                "pass --rows HEADING=VALUE to read others",
            ));
        }
        Ok(())
    }

    /// The fewest threads disturb each other least, and the largest stride is prefetched least. Rows of a
    /// minimum or a deviation are no machines of their own.
    fn best_value(&self, setting: &Setting, hints: &Hints) -> Result<Option<String>> {
        let numbers: Option<BTreeMap<Bytes, &str>> =
            self.values(setting).map(|value| Some((value.parse().ok()?, value))).collect();
        let best = match (setting.role, numbers, hints.stride) {
            (Role::Threads, Some(numbers), _) => numbers.into_values().next(),
            (Role::Stride, Some(numbers), Some(wanted)) => {
                let found = numbers.get(&Bytes(wanted)).copied();
                ensure!(found.is_some(), "it has no rows for stride {wanted}", "pass another --stride");
                found
            }
            _ if !self.is_told_apart_by(setting) => None,
            // Some tools mean random reads by a stride of 0.
            (Role::Stride, Some(numbers), _) if !numbers.contains_key(&Bytes(0)) => {
                numbers.into_values().next_back()
            }
            _ => TYPICAL
                .iter()
                .find_map(|name| self.values(setting).find(|value| value.eq_ignore_ascii_case(name))),
        };
        Ok(best.map(String::from))
    }

    /// One for each of the columns' values, and labelled with it if there are several.
    fn split(self, settings: &[&Setting]) -> Vec<Self> {
        let mut places = HashMap::new();
        let mut parts: Vec<Self> = Vec::new();
        for row in self.rows {
            let values: Vec<String> =
                settings.iter().map(|setting| row.cells[setting.column].clone()).collect();
            let place = *places.entry(values).or_insert(parts.len());
            if place == parts.len() {
                parts.push(Self { rows: Vec::new(), block: self.block.clone() });
            }
            parts[place].rows.push(row);
        }
        for Self { rows, block } in parts.iter_mut().filter(|_| places.len() > 1) {
            let label = Some(label(&rows[0], settings)).filter(|label| !label.is_empty());
            block.description.extend(label.iter().map(|label| format!(", {label}")));
            block.labels.extend(label);
        }
        parts
    }

    /// Names that never recur, such as `RAM, huge pages`, give no curves to choose among.
    fn check_unmixed(&self, setting: &Setting) -> Result<()> {
        for pair in self.rows.windows(2).filter(|pair| pair[0].size == pair[1].size) {
            let (line, [first, second]) =
                (pair[1].line, [0, 1].map(|at| excerpt(&pair[at].cells[setting.column])));
            let are_names = first.starts_with(char::is_alphabetic) && second.starts_with(char::is_alphabetic);
            ensure!(
                !are_names || first == second || matches!(setting.role, Role::Figure | Role::Moment),
                "line {line} repeats a size, for '{second}' after '{first}'",
                "remove the rows that are not of the curve"
            );
        }
        Ok(())
    }
}

/// Takes the rows that are most like a walk, and makes a curve of each set that still differs.
pub fn curves(mut all: Series, settings: &[Setting], hints: &Hints) -> Result<Vec<Series>> {
    hints.rows.iter().try_for_each(|filter| all.filter(filter, settings))?;
    let (accesses, mut owners): (Vec<&Setting>, Vec<&Setting>) =
        settings.iter().partition(|setting| setting.role != Role::Machine && all.take_accesses(setting));
    if all.rows.iter().any(|row| row.access != Access::Write) {
        all.keep(|row| row.access != Access::Write, &accesses)?;
    } else if !hints.insist_on_rows() {
        let cause =
            format!("the latencies from line {} are of writes, and a walk only reads", all.rows[0].line);
        return Err(Error::new(cause, ONLY_READS));
    }
    // Each machine has its own best rows. So has each run, unless its column only numbers the rows.
    owners.retain(|setting| matches!(setting.role, Role::Machine | Role::Run));
    if 2 * labels(&all.rows, &owners).len() > all.rows.len() {
        owners.retain(|setting| setting.role == Role::Machine);
    }
    let mut curves = all.split(&owners);
    for series in &mut curves {
        let best = series.rows.iter().map(|row| row.access).max().unwrap_or_default();
        series.keep(|row| row.access == best, &accesses)?;
        if best == Access::Sequential {
            series.block.warnings.push(doubts::sequential("measure random reads"));
        }
        for setting in settings {
            if let Some(best) = series.best_value(setting, hints)? {
                series.keep(|row| row.cells[setting.column] == best, &[setting])?;
            }
        }
    }
    for setting in settings {
        let parts = |series: Series| {
            if series.is_told_apart_by(setting) { series.split(&[setting]) } else { vec![series] }
        };
        curves = curves.into_iter().flat_map(parts).collect();
    }
    for series in &curves {
        settings.iter().try_for_each(|setting| series.check_unmixed(setting))?;
    }
    Ok(curves)
}
