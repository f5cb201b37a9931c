//! Finding flags under which no condition fails. Each is tried before it is advised, and they are
//! found together, as mending one fault can cause another.

use std::mem::discriminant;

use super::runs::can_be_measured;
use crate::base::units::{Bytes, Seconds};
use crate::calibrate::adversary::Named;
use crate::calibrate::checks;
use crate::calibrate::deadline::Plan;
use crate::calibrate::faults::Fault;
use crate::calibrate::setting::{Choices, Setting};
use crate::calibrate::table;
use crate::proof::challenge::MOST_TRIALS;

/// Bounds the time that a hopeless goal takes.
const MOST_TRIES: usize = 300;
const MOST_CHANGES: usize = 8;

/// Choices, and what came of them.
pub struct Tried<'a> {
    pub setting: Setting<'a>,
    pub plan: Plan,
    pub faults: Vec<Fault>,
}

impl<'a> Tried<'a> {
    fn of(setting: &Setting<'a>, choices: Choices<'a>) -> Option<Self> {
        let setting = setting.with(choices).ok()?;
        let plan = setting.recommended_plan().ok()?;
        let faults = checks::faults(&setting, &plan);
        Some(Self { setting, plan, faults })
    }
}

fn is_about_budget(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::TooManyWalks { .. }
            | Fault::CutDown { .. }
            | Fault::TooLong { .. }
            | Fault::NothingFits { .. }
    )
}

fn is_about_size(fault: &Fault) -> bool {
    matches!(
        fault,
        Fault::LeftOut(_) | Fault::AdversaryLeftOut(_) | Fault::InCache(_) | Fault::InAdversaryCache { .. }
    )
}

fn needs_longer_runs(fault: &Fault) -> bool {
    matches!(fault, Fault::UnsupportedRate { rate, .. } if can_be_measured(*rate))
}

/// The deadline that the goal would need on another table, if the peers were as fast there.
pub fn deadline_on(size: Bytes, setting: &Setting, plan: &Plan) -> Seconds {
    let Named::Catalog(choice) = setting.parties.adversary else { return plan.deadline_for_goal() };
    let gain = choice.at(size).steps_per_second.0 / choice.at(setting.selection.size).steps_per_second.0;
    plan.deadline_for_goal().times(gain)
}

/// The fault to mend next. Those that only a run can mend are left, and so are those that may go with them.
fn next_fault<'f>(setting: &Setting, plan: &Plan, faults: &'f [Fault]) -> Option<&'f Fault> {
    let mut failing: Vec<&Fault> = faults.iter().filter(|fault| fault.fails()).collect();
    failing.retain(|fault| !needs_longer_runs(fault));
    if let Some(fault) = failing.iter().copied().find(|fault| is_about_size(fault)) {
        let size = setting.selection.size;
        if table::nearest_measured(setting.parties, size) != size {
            return Some(fault);
        }
        let needs = deadline_on(table::recommend(setting.parties, size).size, setting, plan);
        let gain = needs.0 / plan.deadline_for_goal().0;
        let most_walks = gain * plan.most_walks_for_goal();
        let may_become_affordable =
            most_walks <= MOST_TRIALS as f64 && gain < 1.0 && needs <= setting.options.deadline_limit();
        failing.retain(|fault| !(is_about_size(fault) || may_become_affordable && is_about_budget(fault)));
    }
    failing.into_iter().next()
}

fn is_progress(fault: &Fault, before: &Setting, after: &Tried) -> bool {
    // A slower machine of the catalog is of no use if a peer outruns it.
    if is_about_budget(fault)
        && before.adversary.weakness.is_none()
        && after.setting.adversary.weakness.is_some()
    {
        return false;
    }
    let is_unnamed = |setting: &Setting| matches!(setting.parties.adversary, Named::Nobody);
    if is_unnamed(&after.setting) && !is_unnamed(before) {
        return true;
    }
    if is_about_size(fault) {
        return after.setting.selection.size != before.selection.size;
    }
    if is_about_budget(fault) {
        return !after.faults.iter().any(is_about_budget);
    }
    after.faults.iter().all(|other| discriminant(other) != discriminant(fault) || needs_longer_runs(other))
}

fn search<'a>(from: Tried<'a>, changes_left: usize, tries_left: &mut usize) -> Option<Tried<'a>> {
    let Some(fault) = next_fault(&from.setting, &from.plan, &from.faults) else { return Some(from) };
    let changes_left = changes_left.checked_sub(1)?;
    for choices in fault.changes(&from.setting, &from.plan) {
        *tries_left = tries_left.checked_sub(1)?;
        if let Some(tried) = Tried::of(&from.setting, choices)
            && is_progress(fault, &from.setting, &tried)
            && let Some(mended) = search(tried, changes_left, tries_left)
        {
            return Some(mended);
        }
    }
    None
}

/// Choices under which nothing fails but what a further run mends. `None` if none were found.
pub fn mend<'a>(setting: &Setting<'a>) -> Option<Tried<'a>> {
    let mut choices = setting.choices();
    let mut tries_left = MOST_TRIES;
    let mended = search(Tried::of(setting, choices)?, MOST_CHANGES, &mut tries_left)?;
    if choices.options.margin.is_none() || !mended.faults.iter().any(Fault::fails) {
        return Some(mended);
    }
    // No margin can be tried against a run that is yet to be made.
    choices.options.margin = None;
    search(Tried::of(setting, choices)?, MOST_CHANGES, &mut tries_left)
}
