//! What a calibration says in words.

use crate::base::text::{counted, figure, grouped, percent, some_of};
use crate::calibrate::Calibration;
use crate::calibrate::assumptions::LOADED_SLOWDOWN;
use crate::calibrate::evidence::content::Reading;
use crate::calibrate::released::Keys;
use crate::calibrate::released::recommended::FastestKnown;
use crate::experiment::plan_check::{PlanCheck, TOLERANCE};
use crate::plan::goal::Goal;
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::report::cell::Cell;

/// A deadline for a cold start is mentioned if it is this many times the usual one.
const COLD_START_WORTH_NAMING: f64 = 1.05;

/// Of the peer of which the least is known.
fn lateness(calibration: &Calibration) -> String {
    let plan = &calibration.plan;
    let peer = plan.least_known();
    let name = &peer.peer;
    let measured = match (peer.origin, peer.may_be_vm) {
        (Origin::Predicted, _) => format!("{name} is predicted, and was never measured"),
        (Origin::Measured, true) => {
            format!("{name} counts as a VM, and was measured for {}", peer.time_measured)
        }
        (Origin::Measured, false) => format!("{name} was measured for {}", peer.time_measured),
    };
    let margin = match calibration.setting.options.margin {
        Some(_) => "The margin is the one that was given.".into(),
        None => format!(
            "Its time includes a safety factor of {}, which is a heuristic.",
            figure(peer.safety_factor)
        ),
    };
    let Some(supported) = plan.late_rate_supported() else {
        return format!("{measured}. {margin} Its late rate is not known.");
    };
    let at_most = plan.evidence.iter().map(|peer| plan.proof.lateness(peer).at_most).fold(0.0, f64::max);
    format!(
        "{measured}, in {}. {margin} The measurements support a late rate of {}, and one under {} with 95% confidence.",
        counted(peer.independent_repetitions, "independent repetition"),
        percent(supported),
        percent(at_most)
    )
}

fn fastest_known(keys: &Keys) -> String {
    let FastestKnown { machine, time_shift, cheat_seconds } = &keys.fastest_known;
    let gain = match keys.options.goal {
        Goal::MailsPerDay(_) => {
            format!("could send {} mails a day", figure(86_400.0 / cheat_seconds.0))
        }
        _ => format!("could fit {} proofs into the deadline", figure(*time_shift)),
    };
    let caveat =
        if machine.is_upper_bound { "" } else { " Its speed on this table is an estimate, and no bound." };
    format!("By published figures, the fastest known machine ({}) {gain}.{caveat}", machine.name)
}

fn cold_start(keys: &Keys) -> Option<String> {
    let plan = &keys.plan.details;
    let deadline = plan.cold_start_deadline_seconds?;
    if deadline <= plan.deadline_seconds.times(COLD_START_WORTH_NAMING) {
        return None;
    }
    Some(format!(
        "A prover that starts after a pause needs longer for its table. With --cold-start, the deadline is {deadline}."
    ))
}

fn under_load(keys: &Keys) -> Option<String> {
    let plan = &keys.plan.details;
    let mut text = match keys.options.load {
        Load::Idle => format!(
            "With --loaded, for peers whose memory is saturated, the deadline is {}.",
            plan.loaded_deadline_seconds?
        ),
        Load::Loaded => "This plan is for peers whose memory is saturated.".into(),
    };
    if plan.peers.iter().any(|peer| peer.loaded_speed_assumed) {
        text += &format!(
            " Peers that were not measured under load are assumed to take {LOADED_SLOWDOWN} times as long."
        );
    }
    Some(text)
}

fn adversary(calibration: &Calibration, keys: &Keys) -> String {
    let plan = &keys.plan.details;
    let walk = &calibration.setting.priced_at().walk;
    let mut text = format!(
        "The adversary is {}, {}. It makes a proof in {}, or in {} if it cheats.",
        walk.machine,
        walk.generator.label(),
        plan.fastest_generator_seconds,
        plan.fastest_cheat_seconds
    );
    let factor = calibration.setting.priced_at().safety_factor;
    if factor > 1.0 {
        text += &format!(
            " As it is a VM, it is assumed to be {} times as fast as its fastest sample.",
            figure(factor)
        );
    }
    text
}

fn exchange(calibration: &Calibration, keys: &Keys) -> Option<String> {
    let plan = &keys.plan.details;
    let request = plan.request.as_ref()?;
    let content = match calibration.plan.peers_where(|peer| peer.reading == Reading::Unknown)[..] {
        [] => format!("{} to read and hash the content", plan.content_seconds),
        _ => format!(
            "{} for the content, and no time to read it where no disk speed is known",
            plan.content_seconds
        ),
    };
    Some(format!(
        "The deadline includes {content}. The poller's request is {}. It takes the slowest peer {}, and its deadline is {}.",
        request.scheme, request.seconds, request.deadline_seconds
    ))
}

fn schemes(keys: &Keys) -> String {
    let Keys { mbound, range, .. } = keys;
    format!(
        "For comparison, with peers {}, {} needs a deadline of {}, and {} needs {}. The paper allows a time shift of {} for memory, times MBound's tail.",
        range.prover.label(),
        mbound.scheme,
        Cell::seconds(mbound.intervals.deadline_seconds).text,
        range.scheme,
        Cell::seconds(range.intervals.deadline_seconds).text,
        keys.paper_ratio
    )
}

pub fn findings(calibration: &Calibration, keys: &Keys) -> Vec<String> {
    let mut findings = Vec::new();
    if calibration.nothing_fits() {
        findings.push(format!(
            "As no plan fits the budget, the rest describes the smallest proof, {}. It is not a plan to run.",
            calibration.plan.proof.effort.scheme
        ));
    }
    findings.push(format!("The slowest peer, {}, sets the deadline.", keys.plan.terms.slowest_peer));
    findings.push(lateness(calibration));
    let table = &calibration.advice.table;
    let mut size = format!("The recommended table size is {}.", table.size);
    if !table.to_measure.is_empty() {
        size += &format!(" These must still be measured at it: {}.", some_of(&keys.to_measure));
    }
    findings.push(size);
    findings.extend(under_load(keys));
    findings.extend(cold_start(keys));
    findings.extend(exchange(calibration, keys));
    findings.extend([adversary(calibration, keys), fastest_known(keys), schemes(keys)]);
    findings
}

pub fn check_verdict(check: &PlanCheck) -> String {
    if !check.passed {
        return format!("The check failed: {}.", check.failures.join(", and "));
    }
    format!(
        "The check passed: {} of {} range proofs and {} of {} MBound proofs were late, and this machine is not over {} faster than the adversary.",
        check.range.missed_with_margin,
        check.range.proofs,
        check.mbound.missed_with_margin,
        grouped(check.mbound.proofs),
        percent(TOLERANCE)
    )
}

fn size_word(scaled_down: bool) -> &'static str {
    if scaled_down { "scaled down to" } else { "at" }
}

fn within(holds: bool) -> &'static str {
    if holds { "within" } else { "not within" }
}

pub fn checked(check: &PlanCheck) -> [String; 3] {
    let PlanCheck { range, mbound, .. } = check;
    let basis = match &check.profile {
        Some(name) => format!("the profile {name}"),
        None => "a brief measurement, as no profile is of this CPU".into(),
    };
    [
        check_verdict(check),
        format!(
            "The predictions come from {basis}. For range proofs {} N = {}, the prediction was off by {}, which is {} {}.",
            size_word(range.scaled_down),
            grouped(range.trials),
            range.error.map(|error| percent(error.abs())).unwrap_or_default(),
            within(range.within_tolerance),
            percent(TOLERANCE),
        ),
        format!(
            "Of {} serial MBound proofs {} e = {}, {} missed a deadline that had no safety factor. That is {} sampling error of {}.",
            grouped(mbound.proofs),
            size_word(mbound.scaled_down),
            mbound.e,
            mbound.missed,
            within(mbound.within_sampling_error),
            percent(mbound.predicted_miss_rate),
        ),
    ]
}
