//! Whether a plan meets its goal. That takes terms that the commands accept, an adversary no weaker
//! than the peers, and a late rate that the measurements bear out.

use super::deadline::Plan;
use super::evidence::lateness::repetitions_needed;
use super::setting::Setting;
use super::terms_advice::{self, Changed};
use crate::base::error::Result;
use crate::base::text::{counted, figure, percent, some_of};
use crate::base::units::Rate;
use crate::base::warning::{Warning, WarningKind};

/// `run --for` pauses for an uneven time, so up to two minutes pass between independent repetitions.
const MINUTES_PER_REPETITION: f64 = 2.0;

/// One run keeps at most 500 repetitions, and its pauses are up to a quarter longer than their least.
const SURE_REPETITIONS_PER_RUN: f64 = 400.0;

/// A month's worth.
const MOST_PRACTICAL_REPETITIONS: f64 = 20_000.0;

/// How to measure enough to support a late rate, as the start of a sentence in lower case.
pub fn how_to_support(rate: Rate) -> String {
    let needed = repetitions_needed(rate);
    if needed > MOST_PRACTICAL_REPETITIONS {
        return "ask for a late rate of at least 0.01%, as a lower one would take over a month to measure"
            .into();
    }
    let minutes = needed.min(SURE_REPETITIONS_PER_RUN) * MINUTES_PER_REPETITION;
    let time = if minutes < 60.0 {
        format!("{}min", minutes.max(5.0))
    } else {
        format!("{}h", (minutes / 60.0).ceil())
    };
    let runs = (needed / SURE_REPETITIONS_PER_RUN).ceil();
    let repeated = if runs > 1.0 { format!(" {runs} times") } else { String::new() };
    format!("measure each peer{repeated} with `mbfbench run --for {time}`")
}

/// Peers that would have been late too often in their own measurements. Only a given margin allows that.
fn seen_late<'p>(setting: &Setting, plan: &'p Plan) -> Vec<&'p str> {
    plan.peers_where(|peer| plan.proof.lateness(peer).observed > setting.options.late_rate.0)
}

fn unsupported_rate(setting: &Setting, plan: &Plan) -> Option<String> {
    let rate = setting.options.late_rate;
    let needed = repetitions_needed(rate);
    let peer = plan.evidence.iter().min_by_key(|peer| peer.independent_repetitions)?;
    if !setting.options.late_rate_is_given || peer.independent_repetitions as f64 >= needed {
        return None;
    }
    let has = counted(peer.independent_repetitions, "independent repetition");
    Some(format!("{} has {has}, but a late rate of {} needs {needed}", peer.peer, percent(rate.0)))
}

/// One warning for all the faults, with all that it takes to mend them. `plan` is the recommended one.
pub fn unmet(setting: &Setting, plan: &Plan) -> Result<Option<Warning>> {
    let mut faults = terms_advice::faults(setting)?;
    let mut changed = Changed::nothing(setting.options);
    let mut advice = Vec::new();
    if !faults.is_empty() {
        match terms_advice::mend(setting) {
            Ok(mended) => changed = mended,
            Err(words) => advice.push(words.to_string()),
        }
    }

    let late = seen_late(setting, plan);
    if !late.is_empty() {
        let worst = plan.evidence.iter().map(|peer| plan.proof.lateness(peer).observed).fold(0.0, f64::max);
        faults.push(format!(
            "with this margin, {} would have been late in up to {} of the measurements",
            some_of(&late),
            percent(worst)
        ));
    }
    // Other terms may need another margin.
    if setting.options.margin.is_some() && !faults.is_empty() {
        let mended = Setting::new(setting.parties, changed.options)?;
        let plan = mended.recommended_plan()?;
        if !seen_late(&mended, &plan).is_empty() {
            changed.flags.push(format!("--margin {}", plan.enough_margin()));
        }
    }
    if !changed.flags.is_empty() {
        let caveat = if changed.has_example_speed { ", but with their real speed" } else { "" };
        advice.insert(0, format!("pass {}{caveat}", changed.flags.join(" ")));
    }

    if let Some(weakness) = &setting.adversary.weakness {
        let ratio = figure(weakness.adversary.walk_seconds.value / weakness.peer.walk_seconds.value);
        faults.push(format!(
            "the adversary, {}, takes {ratio} times as long as the peer {} {}, so the plan is priced against the peers instead",
            weakness.adversary.machine,
            weakness.peer.machine,
            weakness.peer.generator.label()
        ));
        advice.push(format!("leave out {}, or name a faster adversary", weakness.flag));
    }
    if let Some(fault) = unsupported_rate(setting, plan) {
        faults.push(fault);
        advice.push(how_to_support(setting.options.late_rate));
    }
    if faults.is_empty() {
        return Ok(None);
    }
    let message = format!("the goal is not met: {}", faults.join(", and "));
    Ok(Some(Warning::new(WarningKind::GoalNotMet, message, advice.join(", and "))))
}
