//! What a calibration says in words.

use crate::base::text::{counted, figure, grouped, percent};
use crate::calibrate::Calibration;
use crate::calibrate::assumptions::LOADED_SLOWDOWN;
use crate::calibrate::evidence::content::Reading;
use crate::calibrate::released::Keys;
use crate::calibrate::released::recommended::FastestKnown;
use crate::calibrate::unmet::how_to_support;
use crate::experiment::plan_check::{PlanCheck, TOLERANCE};
use crate::plan::goal::Goal;
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::report::cell::Cell;

/// A deadline for a cold start is mentioned if it is this many times the usual one.
const COLD_START_WORTH_NAMING: f64 = 1.05;

pub fn verdict(keys: &Keys) -> String {
    let plan = &keys.plan.details;
    let loaded = if keys.options.load == Load::Loaded { " under load" } else { "" };
    let terms = format!(
        "{} within {}, from peers {}{loaded}",
        plan.scheme,
        plan.deadline_seconds,
        plan.prover.label()
    );
    if keys.goal_met {
        format!(
            "Ask for {terms}. That meets the goal against an adversary as fast as {}.",
            keys.plan.terms.adversary
        )
    } else {
        format!("The goal is not met. The nearest plan asks for {terms}.")
    }
}

/// Of the peer of which the least is known.
pub fn lateness(keys: &Keys) -> Option<String> {
    let peer = keys.plan.details.peers.iter().rev().max_by(|a, b| a.miss_chance.total_cmp(&b.miss_chance))?;
    let name = &peer.name;
    let measured = match (peer.origin, peer.shared_host) {
        (Origin::Predicted, _) => format!("{name} is predicted, and was never measured"),
        (Origin::Measured, true) => {
            format!("{name} counts as a VM, and was measured for {}", peer.watched_seconds)
        }
        (Origin::Measured, false) => format!("{name} was measured for {}", peer.watched_seconds),
    };
    let margin = match peer.short_look_allowance {
        Some(factor) => {
            format!("Its time includes a safety factor of {}, which is a heuristic.", figure(factor))
        }
        None => "The margin is the one that was given.".into(),
    };
    let rate = keys.options.late_rate;
    let advice = format!("To support {}, {}.", percent(rate.0), how_to_support(rate));
    let Some(supported) = keys.plan.terms.late_rate_supported else {
        return Some(format!(
            "{measured}. {margin} That is too little data to say how often proofs will be late. {advice}"
        ));
    };
    let mut text = format!(
        "{measured}. {margin} Its {} support a late rate of {}, and one under {} with 95% confidence.",
        counted(peer.independent_repetitions, "independent repetition"),
        percent(supported),
        percent(peer.miss_chance_at_most)
    );
    if supported > rate.0 && peer.late_share_observed == 0.0 {
        text = format!("{text} {advice}");
    }
    Some(text)
}

pub fn fastest_known(keys: &Keys) -> String {
    let FastestKnown { machine, time_shift, cheat_seconds } = &keys.fastest_known;
    let gain = match keys.options.goal {
        Goal::MailsPerDay(_) => {
            format!("could send up to {} mails a day", figure(86_400.0 / cheat_seconds.0))
        }
        _ => format!("could fit up to {} proofs into the deadline", figure(*time_shift)),
    };
    let outgrown_by = machine.outgrown_by_table_bytes;
    let cache = if machine.table_fits_cache {
        format!(
            "This table fits in its cache of {}, so that bound is loose; one of {outgrown_by} outgrows it.",
            machine.cache_bytes
        )
    } else {
        format!("A table of {outgrown_by} or more outgrows its cache of {}.", machine.cache_bytes)
    };
    format!("By published figures, the fastest known machine ({}) {gain}. {cache}", machine.name)
}

pub fn cold_start(keys: &Keys) -> Option<String> {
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
            "{} to hash the content, and no time to read it unless you pass --read-rate",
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
        "For peers {}, {} needs a deadline of {}, and {} needs {}. The paper allows a time shift of {} for memory, times MBound's tail.",
        range.prover.label(),
        mbound.scheme,
        Cell::seconds(mbound.intervals.deadline_seconds).text,
        range.scheme,
        Cell::seconds(range.intervals.deadline_seconds).text,
        keys.paper_ratio
    )
}

pub fn findings(calibration: &Calibration, keys: &Keys) -> Vec<String> {
    let mut findings =
        vec![format!("The slowest peer, {}, sets the deadline.", keys.plan.terms.slowest_peer)];
    findings.extend(lateness(keys));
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
