//! What a plan's reader should know of its profiles, where no condition says it.

use super::assumptions::LOADED_SLOWDOWN;
use super::case::Case;
use super::evidence::content::Reading;
use super::evidence::repetitions;
use super::peers::{Peer, names_where};
use super::walk_time::SHORT_WALK;
use crate::base::text::some_of;
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind as Kind};
use crate::fleet::Member;

/// Shorter stalls are a scheduler's everyday work.
const STALL_WORTH_NAMING: Seconds = Seconds(0.5);

/// Postfix gives up on a filter after this long, by default.
const LONGEST_STAMPING: Seconds = Seconds(1000.0);

pub fn of(case: &Case) -> Vec<Warning> {
    let Case { plan, peers, evidence, .. } = case;
    let purpose = &plan.purpose;
    let mut warnings = Vec::new();
    let mut warn = |kind, names: Vec<String>, fault: &str, remedy: &str| {
        if !names.is_empty() {
            warnings.push(Warning::new(kind, format!("{fault}: {}", some_of(&names)), remedy));
        }
    };
    let with_run = |test: &dyn Fn(&Member) -> bool| {
        names_where(peers, |peer| peer.runs.iter().any(|run| test(run.member)))
    };
    let warned_of = |kind: Kind| with_run(&|run| run.profile.warnings.iter().any(|own| own.kind == kind));

    if case.saved.is_none() {
        let fault = "the saved plan allowed for these peers, and the new one does not";
        warn(Kind::LeftOut, case.missing_from(&case.request.purpose), fault, "give all peers' profiles");
    }
    if let Some(named) = purpose.named_adversary.as_ref().filter(|named| **named != purpose.adversary) {
        let fault =
            format!("the plan is priced against {}, as it outruns the adversary", purpose.adversary.name);
        warn(
            Kind::WeakAdversary,
            vec![named.name.clone()],
            &fault,
            "name a faster one to stop more than the peers",
        );
    }
    if purpose.goal.is_mail() {
        let slow =
            case.measured_where(|peer| peer.typical_walk.value * plan.proof.walks() > LONGEST_STAMPING.0);
        let fault =
            format!("these senders need longer for a stamp than the {LONGEST_STAMPING} that Postfix waits");
        warn(Kind::CostlyPostage, slow, &fault, "stamp their mail before it reaches the mail server");
    }
    if purpose.margin.is_none() {
        let stalled = case.measured_where(|peer| peer.stall >= STALL_WORTH_NAMING);
        let longest = evidence.iter().map(|peer| peer.stall).fold(Seconds(0.0), Seconds::max);
        let fault =
            format!("the deadline allows for a stall of {longest}, as these peers stopped during a run");
        warn(Kind::Stall, stalled, &fault, "if that will not recur, replace their profiles with new runs");
    }
    let is_short = |run: &Member| {
        run.profile.walk_length().is_some_and(|own| own < SHORT_WALK && own != plan.length.steps())
    };
    for (kind, names, how) in [
        (
            Kind::OlderProver,
            names_where(peers, |peer| peer.has_older_prover()),
            "with an older, slower prover",
        ),
        (Kind::Noisy, with_run(&|run| run.profile.has_spoilt_times()), "in poor conditions"),
        (Kind::ShortWalks, with_run(&is_short), "on walks so short that hashing is much of their time"),
        (Kind::FewCpus, warned_of(Kind::FewCpus), "on only some CPUs, so an adversary like them is faster"),
    ] {
        warn(
            kind,
            names,
            &format!("these peers were measured {how}"),
            "replace their profiles with new runs",
        );
    }
    let fault = "these peers' speeds are predicted from published latencies, and only for serial walks";
    warn(Kind::Predicted, with_run(&Member::is_predicted), fault, "measure those that matter");
    if purpose.loaded {
        let is_assumed = |peer: &Peer| {
            let mut work =
                peer.runs.iter().flat_map(|run| repetitions::under_load(*run, plan.prover, plan.length));
            !peer.runs.is_empty() && work.all(|repetition| repetition.counted_at.is_none())
        };
        let fault = format!("these peers are assumed to take {LOADED_SLOWDOWN} times as long under load");
        warn(
            Kind::NoLoaded,
            names_where(peers, is_assumed),
            &fault,
            "measure them on this table, with two CPUs",
        );
    }
    if purpose.goal.content().is_some() {
        let fault = "these peers' disks were measured on small files, and are faster on large ones";
        warn(
            Kind::SmallFiles,
            warned_of(Kind::SmallFiles),
            fault,
            "measure them on files like the content's",
        );
        if purpose.read_bytes_per_second.is_some()
            && evidence.iter().all(|peer| peer.reading != Reading::Given)
        {
            let fault = "--read-rate changes nothing, as these peers' own disks were measured";
            warn(Kind::UnusedFlag, case.measured_where(|_| true), fault, "leave it out");
        }
    }
    warnings
}
