//! The runs that a plan still needs, as commands for the machines that must make them.

use super::flags::duration;
use crate::base::text::{shell_word, some_of};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::calibrate::assumptions::TABLE_LOAD_SPEED;
use crate::calibrate::evidence::lateness::repetitions_needed;
use crate::machine::pages::PageSize;
use crate::profile::{Origin, Profile};

/// `run --for` pauses for an uneven time, so up to two minutes pass between independent repetitions.
const TIME_PER_REPETITION: Seconds = Seconds(120.0);

/// A repetition and the longest pause after it take this many times the repetition alone.
const WITH_PAUSE: f64 = 25.0;

/// One run keeps at most 500 repetitions, and its pauses are up to a quarter longer than their least.
const SURE_REPETITIONS_PER_RUN: f64 = 400.0;

/// A month's worth.
const MOST_PRACTICAL_REPETITIONS: f64 = 20_000.0;

/// A smaller table's loading is mostly its first page fault, which says nothing of a large one's.
const LEAST_TELLING_TABLE: Bytes = Bytes::mib(64);
const LOADS_PER_REPETITION: f64 = 2.0;

const SHORTEST_RUN: Seconds = Seconds(300.0);

pub fn can_be_measured(rate: Rate) -> bool {
    repetitions_needed(rate) <= MOST_PRACTICAL_REPETITIONS
}

/// A run of the machine behind a profile.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub like: &'a Profile,
    pub table: Bytes,
    /// It must be long enough to support this.
    pub late_rate: Option<Rate>,
}

impl Run<'_> {
    /// A larger table takes longer to load in each repetition, and the pauses grow with that.
    fn time_per_repetition(&self) -> Seconds {
        let Some(work) = &self.like.sustained else { return TIME_PER_REPETITION };
        let added = Bytes(self.table.0.saturating_sub(work.table_bytes.0));
        let mut total = 0.0;
        for repetition in &work.repetitions {
            let loading =
                repetition.table_load_seconds.unwrap_or(0.0) + repetition.table_reload_seconds.unwrap_or(0.0);
            let for_added = if work.table_bytes >= LEAST_TELLING_TABLE {
                loading * added.as_f64() / work.table_bytes.as_f64()
            } else {
                LOADS_PER_REPETITION * TABLE_LOAD_SPEED.time_for(added).0
            };
            total += repetition.seconds.unwrap_or(loading) + for_added;
        }
        TIME_PER_REPETITION.max(Seconds(WITH_PAUSE * total / work.repetitions.len().max(1) as f64))
    }

    /// Under the same name and on the same pages, so that it pools with the machine's other runs.
    pub fn command(&self) -> String {
        let mut command = format!("mbfbench run --table-size {}", self.table.flag());
        if let Some(rate) = self.late_rate {
            let repetitions = repetitions_needed(rate).min(SURE_REPETITIONS_PER_RUN);
            let time = self.time_per_repetition().times(repetitions).max(SHORTEST_RUN);
            let unit = if time.0 < 3600.0 { 60.0 } else { 3600.0 };
            command += &format!(" --for {}", duration(Seconds((time.0 / unit).ceil() * unit)));
        }
        if self.like.conditions.as_ref().and_then(|run| run.pages_asked_for) == Some(PageSize::Small) {
            command += " --pages small";
        }
        format!("{command} --name={}", shell_word(&self.like.name))
    }

    fn times(&self) -> f64 {
        self.late_rate.map_or(1.0, |rate| (repetitions_needed(rate) / SURE_REPETITIONS_PER_RUN).ceil())
    }
}

/// What there is to know beside the commands, as the end of a clause.
pub fn caveats(runs: &[Run]) -> String {
    let mut text = String::new();
    let times = runs.iter().map(Run::times).fold(1.0, f64::max);
    if times > 1.0 {
        text += &format!(", {times} times over");
    }
    if runs.iter().any(|run| run.like.origin == Origin::Predicted) {
        text += ", in place of what is predicted";
    }
    text
}

/// A clause that starts with a verb. `None` if there are no runs.
pub fn in_words(runs: &[Run]) -> Option<String> {
    let (first, others) = runs.split_first()?;
    let mut text = format!("measure {} with `{}`", first.like.name, first.command());
    if !others.is_empty() {
        let names: Vec<&str> = others.iter().map(|run| run.like.name.as_str()).collect();
        text += &format!(", and likewise {}", some_of(&names));
    }
    Some(text + &caveats(runs))
}
