//! The five conditions of a goal, each with its verdict and its reason in figures.

use serde::Serialize;

use super::deadline::Plan;
use super::evidence::content::Reading;
use super::faults::{Fault, Subject, Verdict};
use super::price::Price;
use super::setting::Setting;
use super::table;
use super::terms::DAY;
use crate::base::text::{counted, figure, grouped, percent};
use crate::fleet::PAPER_RATIO;
use crate::plan::goal::Goal;

#[derive(Clone, Debug, Serialize)]
pub struct Condition {
    pub name: Subject,
    pub verdict: Verdict,
    pub reason: String,
}

/// The goal is met if none fails.
pub fn none_fails(conditions: &[Condition]) -> bool {
    conditions.iter().all(|condition| condition.verdict != Verdict::Fails)
}

pub fn names_with(conditions: &[Condition], verdict: Verdict) -> Vec<&'static str> {
    let found = conditions.iter().filter(|condition| condition.verdict == verdict);
    found.map(|condition| condition.name.name()).collect()
}

/// A condition holds if no fault concerns it.
pub fn judge(setting: &Setting, plan: &Plan, faults: &[Fault]) -> Vec<Condition> {
    let mut conditions = Vec::new();
    for name in Subject::ALL {
        let own: Vec<&Fault> = faults.iter().filter(|fault| fault.effect().0 == name).collect();
        let verdict = own.iter().map(|fault| fault.effect().1).max().unwrap_or(Verdict::Holds);
        let mut clauses = Vec::new();
        match (name, verdict) {
            _ if faults.contains(&Fault::NoPlan(name)) => {}
            (Subject::Price, _) => clauses.push(price(setting, plan)),
            (Subject::OnTime, Verdict::Holds) => clauses.push(on_time(plan)),
            (Subject::MemoryBound, Verdict::Holds) => clauses.push(memory_bound(setting)),
            (Subject::Affordable, Verdict::Holds) => clauses.push(affordable(setting, plan)),
            (Subject::TimeShift, _) => clauses.push(time_shift(setting, plan, verdict)),
            _ => {}
        }
        // What is only open would hide what fails.
        for fault in own.iter().filter(|fault| fault.effect().1 == verdict) {
            clauses.push(fault.describe(setting.selection.size));
        }
        conditions.push(Condition { name, verdict, reason: clauses.join("; ") });
    }
    conditions
}

fn price(setting: &Setting, plan: &Plan) -> String {
    let adversary = &setting.priced_at().walk;
    let name = &adversary.machine;
    let effort = &plan.proof.effort;
    let cost = adversary.time_for(effort.enforced_walks());
    let Some(Price { asked, .. }) = Price::of(setting, plan) else {
        return format!(
            "a cheat must make {} of the {} walks, which costs {name} {cost}",
            percent(effort.enforced_share()),
            grouped(effort.scheme.mean_walks())
        );
    };
    match setting.options.goal {
        Goal::Content { .. } => {
            let reads = plan.evidence.iter().any(|peer| peer.reading != Reading::Unknown);
            let caveat = if reads { "" } else { " without reading" };
            format!("a vote costs {name} {cost}, and checking it costs a poller {asked}{caveat}")
        }
        Goal::MailsPerDay(mails) if cost.0 > 0.0 => {
            format!("{name} can stamp {} mails a day, and the goal allows {mails}", figure(DAY.0 / cost.0))
        }
        _ => format!("a proof costs {name} {cost} even if it cheats, and the goal is {asked}"),
    }
}

fn on_time(plan: &Plan) -> String {
    let repetitions = counted(plan.least_known().independent_repetitions, "independent repetition");
    let rate = plan.late_rate_supported().map(percent).unwrap_or_default();
    let mut reason = format!("at least {repetitions} of each peer support a late rate of {rate}");
    if plan.proof.allowances.content.is_some() {
        let given = plan.evidence.iter().any(|peer| peer.reading == Reading::Given);
        reason +=
            if given { ", if disks read at --read-rate" } else { ", if disks read as they were sampled" };
    }
    reason
}

fn memory_bound(setting: &Setting) -> String {
    let size = setting.selection.size;
    let missed = format!("a table of {size} is beyond each peer's cache");
    match table::largest_cache(setting.parties, size) {
        Some(cache) => format!("{missed}, and the largest known of any party is {cache}"),
        None => format!("{missed}, by its step times"),
    }
}

fn affordable(setting: &Setting, plan: &Plan) -> String {
    format!(
        "the longest deadline is {}, and the limit is {}",
        plan.longest_deadline(),
        setting.options.deadline_limit()
    )
}

fn time_shift(setting: &Setting, plan: &Plan, verdict: Verdict) -> String {
    let shift = plan.proof.time_shift(&setting.priced_at().walk);
    let fits = format!("the adversary can make {shift} proofs within one deadline");
    match (verdict, setting.options.max_time_shift) {
        (Verdict::Holds, Some(limit)) => format!("{fits}, and the limit is {limit}"),
        (Verdict::Holds, None) => format!("{fits}, and the paper assumes {PAPER_RATIO}"),
        _ => fits,
    }
}
