//! Looking for the faults of a plan, one condition after another.

use super::deadline::Plan;
use super::evidence::Evidence;
use super::evidence::content::Reading;
use super::evidence::lateness::{rate_supported, repetitions_needed};
use super::evidence::record::Basis;
use super::faults::{Fault, Measured, Subject};
use super::price::Price;
use super::setting::Setting;
use super::table;
use crate::base::units::Rate;
use crate::fleet::residency::Fit;
use crate::fleet::{Fleet, PAPER_RATIO};
use crate::plan::effort::Effort;
use crate::plan::goal::Goal;
use crate::profile::Origin;
use crate::proof::challenge::MOST_TRIALS;
use crate::proof::generate::Generator;

/// Random bytes never compress to this share of their size.
const RANDOM_ABOVE: f64 = 0.97;

pub fn faults(setting: &Setting, plan: &Plan) -> Vec<Fault> {
    let faults = [
        of_price(setting, plan),
        of_lateness(setting, plan),
        of_content(plan),
        of_table(setting),
        of_deadline(setting, plan),
        of_time_shift(setting, plan),
    ]
    .concat();
    if nothing_fits(&faults) { without_a_plan(faults) } else { faults }
}

/// Even the smallest terms are over the budget. The plan then has those, but is not on offer.
pub fn nothing_fits(faults: &[Fault]) -> bool {
    faults.iter().any(|fault| matches!(fault, Fault::NothingFits { .. }))
}

/// Terms that are not on offer uphold no condition, and their time shift and cold start do not matter.
fn without_a_plan(mut found: Vec<Fault>) -> Vec<Fault> {
    found.retain(|fault| fault.effect().0 != Subject::TimeShift && !matches!(fault, Fault::LateWhenCold(_)));
    let mut faults = Vec::from([Subject::Price, Subject::OnTime, Subject::TimeShift].map(Fault::NoPlan));
    faults.extend(found);
    faults
}

/// The fault of these machines, if there are any.
pub fn naming(names: Vec<impl Into<String>>, fault: fn(Vec<String>) -> Fault) -> Option<Fault> {
    if names.is_empty() { None } else { Some(fault(names.into_iter().map(Into::into).collect())) }
}

fn unmeasured<'a>(fleet: &'a Fleet, setting: &Setting) -> Vec<&'a str> {
    fleet.unmeasured(setting.selection.size).into_iter().map(|member| member.name.as_str()).collect()
}

/// Nobody said how it walks, and its profile has nothing faster.
fn is_adversary_serial(setting: &Setting) -> bool {
    setting.options.generator.is_none() && setting.priced_at().walk.generator == Generator::Serial
}

fn shortfall(effort: &Effort) -> Fault {
    if effort.needed > MOST_TRIALS as f64 {
        Fault::TooManyWalks { needed: effort.needed }
    } else {
        Fault::CheckingCostsMore(effort.scheme)
    }
}

fn of_price(setting: &Setting, plan: &Plan) -> Vec<Fault> {
    let options = &setting.options;
    let mut faults = Vec::new();
    let proof = &plan.proof.effort;
    // A proof often enforces a little more than it was sized for.
    let is_paid = proof.is_enough()
        || Price::of(setting, plan).is_some_and(|price| price.holds_against(&setting.priced_at().walk));
    if !is_paid {
        faults.push(
            plan.cut_down_from
                .map_or_else(|| shortfall(proof), |uncut| Fault::CutDown { needs: uncut.deadline }),
        );
    } else if let Some(request) = plan.request.as_ref().filter(|request| !request.effort.is_enough()) {
        faults.push(shortfall(&request.effort));
    }
    if let Some(due) = plan.dues().find(|due| !due.effort.is_enforced()) {
        faults.push(Fault::NotEnforced {
            scheme: due.effort.scheme,
            share: options.enforced_share,
            false_reject: options.false_reject,
        });
    }
    if let Some(weakness) = &setting.adversary.weakness {
        faults.push(Fault::WeakAdversary {
            adversary: weakness.adversary.machine.clone(),
            peer: weakness.peer.machine.clone(),
            ratio: weakness.adversary.walk_seconds.value / weakness.peer.walk_seconds.value,
        });
    }
    if let Some(fleet) = setting.parties.adversary_profiles() {
        faults.extend(naming(unmeasured(fleet, setting), Fault::AdversaryLeftOut));
    }
    let has_price = !matches!(options.goal, Goal::Walks(_) | Goal::DeadlineSeconds(_));
    if has_price && is_adversary_serial(setting) {
        faults.push(Fault::SerialAdversary);
    }
    let name = &setting.priced_at().walk.machine;
    let mut runs = setting.selections().flat_map(|selection| &selection.covered);
    if has_price && runs.any(|run| run.member.name == *name && run.member.is_flagged()) {
        faults.push(Fault::UpsetAdversary(name.clone()));
    }
    let lacks_disk = |peer: &Evidence| matches!(peer.reading, Reading::Unknown | Reading::MaybeCached);
    if plan.proof.allowances.content.is_some() && plan.evidence.iter().any(lacks_disk) {
        faults.push(Fault::UnpricedReading);
    }
    faults
}

fn of_lateness(setting: &Setting, plan: &Plan) -> Vec<Fault> {
    let rate = setting.options.late_rate;
    let mut faults = Vec::from_iter(naming(unmeasured(setting.parties.peers, setting), Fault::LeftOut));
    let late = plan.peers_where(|peer| plan.late_share(peer) > rate.0);
    if !late.is_empty() {
        faults.push(Fault::SeenLate {
            peers: late.into_iter().map(String::from).collect(),
            share: plan.evidence.iter().map(|peer| plan.late_share(peer)).fold(0.0, f64::max),
        });
    }
    // One that is late anyway has its own fault.
    let is_late_when_cold = |peer: &Evidence| {
        plan.late_share(peer) <= rate.0 && plan.dues().any(|due| due.is_late_when_cold(peer))
    };
    faults.extend(naming(plan.peers_where(is_late_when_cold), Fault::LateWhenCold));
    let needed = repetitions_needed(rate);
    let least_known = plan.least_known();
    let peer = least_known.peer.clone();
    let repetitions = least_known.independent_repetitions;
    if (repetitions as f64) < needed {
        faults.push(if setting.options.late_rate_is_given {
            Fault::UnsupportedRate { peer, repetitions, rate, needed }
        } else {
            Fault::LittleMeasured { peer, measured: how_much(least_known, rate) }
        });
    }
    faults
}

fn how_much(peer: &Evidence, wanted: Rate) -> Measured {
    if peer.origin == Origin::Predicted {
        Measured::Never
    } else if let Some(rate) = rate_supported(peer.independent_repetitions) {
        Measured::Supporting { rate, wanted }
    } else if peer.basis() < Basis::SustainedWork {
        Measured::NoSustainedWork
    } else if peer.is_load_assumed() {
        Measured::NotUnderLoad
    } else {
        Measured::Briefly(peer.time_measured)
    }
}

fn of_content(plan: &Plan) -> Vec<Fault> {
    if plan.proof.allowances.content.is_none() {
        return Vec::new();
    }
    let faults = [
        naming(plan.peers_without_hashing(), Fault::NoHashing),
        naming(plan.peers_where(|peer| peer.reading == Reading::Unknown), Fault::NoReading),
        naming(plan.peers_where(|peer| peer.reading == Reading::MaybeCached), Fault::CachedReading),
    ];
    faults.into_iter().flatten().collect()
}

fn of_table(setting: &Setting) -> Vec<Fault> {
    let size = setting.selection.size;
    let parties = setting.parties;
    let mut faults = Vec::new();
    if let Some(file) = setting.options.table_file
        && file.compressed_share < RANDOM_ABOVE
    {
        faults.push(Fault::NotRandom { compressed_share: file.compressed_share });
    }
    faults.extend(naming(table::names_with_fit(parties, size, Fit::Cached), Fault::InCache));
    if let Some(cache) = table::holding_cache(parties.adversary, size) {
        faults.push(Fault::InAdversaryCache { adversary: setting.priced_at().walk.machine.clone(), cache });
    }
    faults.extend(naming(table::names_with_fit(parties, size, Fit::MayHit), Fault::MayFitCache));
    let untried = parties.unmeasured(size).into_iter().map(|member| member.name.as_str());
    faults.extend(naming(untried.collect(), Fault::TableUntried));
    faults
}

fn of_deadline(setting: &Setting, plan: &Plan) -> Vec<Fault> {
    let limit = setting.options.deadline_limit();
    if plan.cut_down_from.is_some() {
        let shortest = plan.longest_deadline();
        let is_request = plan.proof.deadline <= limit;
        return Vec::from_iter((shortest > limit).then_some(Fault::NothingFits {
            shortest,
            is_request,
            limit,
        }));
    }
    let deadline = plan.deadline_for_goal();
    Vec::from_iter((deadline > limit).then_some(Fault::TooLong { deadline, limit }))
}

fn of_time_shift(setting: &Setting, plan: &Plan) -> Vec<Fault> {
    let shift = plan.proof.time_shift(&setting.priced_at().walk).value;
    let mut faults = Vec::new();
    if is_adversary_serial(setting) {
        faults.push(Fault::ShiftOfSerialAdversary);
    }
    match setting.options.max_time_shift {
        Some(limit) if shift > limit => faults.push(Fault::ShiftOverLimit { limit }),
        None if shift > PAPER_RATIO => faults.push(Fault::ShiftOverPapers),
        _ => {}
    }
    faults
}
