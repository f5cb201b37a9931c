//! What to do about a plan's faults: flags that have been tried, and runs at one table size.

pub mod flags;
mod remedies;
pub mod runs;
mod search;

pub use self::remedies::rounded_up;
use self::runs::Run;
use super::adversary::Named;
use super::commands::Files;
use super::deadline::Plan;
use super::evidence::lateness::repetitions_needed;
use super::faults::Fault;
use super::options::Options;
use super::setting::{Choices, Setting};
use super::table::{self, TableAdvice};
use crate::base::text::figure;
use crate::base::units::{Bytes, Rate};
use crate::walk::size::TableSize;

pub struct Advice<'a> {
    before: Choices<'a>,
    planned_size: Bytes,
    /// Choices under which nothing fails, once the runs are made. `None` if none were found.
    pub mended: Option<Choices<'a>>,
    /// The one size that the answer recommends.
    pub table: TableAdvice<'a>,
    /// Those that the goal needs. If it is met, those that would settle what is open.
    pub runs: Vec<Run<'a>>,
    /// Why it gives up the adversary or the limit on the time shift, if it does.
    pub out_of_reach: Option<String>,
    /// The table file beside the plan must go.
    pub has_bad_table: bool,
}

pub fn advise<'a>(setting: &Setting<'a>, plan: &Plan, faults: &[Fault]) -> Advice<'a> {
    let before = setting.choices();
    let is_met = !faults.iter().any(Fault::fails);
    let mended = if is_met { None } else { search::mend(setting) };
    let (last, last_faults) =
        mended.as_ref().map_or((setting, faults), |tried| (&tried.setting, &tried.faults));
    let table = table::recommend(last.parties, last.selection.size);

    let mut after = last.choices();
    let mut runs = Vec::new();
    // If the size must change at all, it changes to the one that is recommended.
    let needs_runs = last_faults.iter().any(Fault::fails) || last.selection.size != setting.selection.size;
    if is_met || mended.is_some() && needs_runs {
        let options = &last.options;
        let wants_rate = (is_met || options.late_rate_is_given) && runs::can_be_measured(options.late_rate);
        runs = runs_at(&table, last, wants_rate.then_some(options.late_rate));
        if !is_met && table.size != last.selection.size {
            after.options = after.options.at_table(table.size);
        }
    }
    let is_beside_plan = before.options.table_file.is_some_and(|file| !file.is_named);
    Advice {
        before,
        planned_size: setting.selection.size,
        mended: (is_met || mended.is_some()).then_some(after),
        runs,
        out_of_reach: out_of_reach(setting, plan, last),
        has_bad_table: is_beside_plan && faults.iter().any(|fault| matches!(fault, Fault::NotRandom { .. })),
        table,
    }
}

/// One for each machine that lacks the table size, or the repetitions there for the late rate.
fn runs_at<'a>(table: &TableAdvice<'a>, setting: &Setting<'a>, late_rate: Option<Rate>) -> Vec<Run<'a>> {
    let mut runs = Vec::new();
    for member in setting.parties.peers.unmeasured(table.size) {
        runs.push(Run { like: &member.profile, table: table.size, late_rate });
    }
    let options = Options { generator: None, ..setting.options.at_table(table.size) };
    if let Some(rate) = late_rate
        && let Ok(there) = setting.with(Choices { adversary: Named::Nobody, options })
        && let Ok(evidence) = there.evidence(options.work(there.prover))
    {
        for (peer, evidence) in there.peers.iter().zip(evidence) {
            if (evidence.independent_repetitions as f64) < repetitions_needed(rate) {
                runs.push(Run { like: &peer.runs[0].member.profile, table: table.size, late_rate });
            }
        }
    }
    if let Some(adversary) = setting.parties.adversary_profiles() {
        for member in adversary.unmeasured(table.size) {
            runs.push(Run { like: &member.profile, table: table.size, late_rate: None });
        }
    }
    runs
}

/// The time that peers need is the adversary's, times the ratio of their speeds.
fn out_of_reach(setting: &Setting, plan: &Plan, mended: &Setting) -> Option<String> {
    let adversary = &setting.priced_at().walk;
    let peer = &plan.proof.need.typical;
    let ratio = figure(peer.walk_seconds.value / adversary.walk_seconds.value);
    let slower = format!("A walk takes the slowest peer {ratio} times as long as the adversary");
    let limit = setting.options.deadline_limit();
    let gives_up_adversary = mended.priced_at().walk.machine != adversary.machine
        && setting.adversary.weakness.is_none()
        && plan.deadline_for_goal() > limit;
    if gives_up_adversary {
        let on_largest = search::deadline_on(TableSize::LARGEST.bytes(), setting, plan);
        let levers = if on_largest > limit { "l or table" } else { "l" };
        Some(format!("{slower}, so no {levers} brings that goal within {limit}."))
    } else if mended.options.max_time_shift != setting.options.max_time_shift {
        Some(format!(
            "{slower}. The rest of the time shift is the safety factor, and the time that is not walking."
        ))
    } else {
        None
    }
}

impl Advice<'_> {
    /// All that it takes to meet the goal, as a clause that starts with a verb.
    pub fn remedy(&self, files: &Files) -> String {
        let Some(after) = &self.mended else {
            return "ask for less effort, or allow a longer deadline".into();
        };
        let mut steps = Vec::new();
        if self.has_bad_table {
            steps.push("remove the table beside the plan, or save under another name".into());
        }
        steps.extend(runs::in_words(&self.runs));
        if let Some(mut change) = flags::difference(&self.before, after, files) {
            if after.options.hash_bytes_per_second != self.before.options.hash_bytes_per_second {
                change += ", but with their real speed";
            }
            steps.push(change);
        }
        steps.join(", then ")
    }

    /// The flags that must change as well as the runs being made, as a clause that starts with a verb.
    pub fn changed_flags(&self, files: &Files) -> Option<String> {
        flags::difference(&self.before, self.mended.as_ref()?, files)
    }

    /// How to get to the recommended table, after these runs on it. `None` if there is nothing to do.
    pub fn at_table(&self, runs: &[Run], files: &Files) -> Option<String> {
        let mut steps = Vec::from_iter(runs::in_words(runs));
        if self.table.size != self.planned_size {
            let after = Choices { options: self.before.options.at_table(self.table.size), ..self.before };
            steps.extend(flags::difference(&self.before, &after, files));
        }
        (!steps.is_empty()).then(|| steps.join(", then "))
    }
}
