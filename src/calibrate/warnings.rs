//! What a plan's reader should know of its profiles, where no condition says it.

use super::assumptions::LOADED_SLOWDOWN;
use super::evidence::content::Reading;
use super::evidence::{Evidence, repetitions};
use super::judge::Case;
use super::peers::{Peer, names_where};
use super::walk_time::SHORT_WALK;
use crate::base::text::some_of;
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::Member;

/// Shorter stalls are a scheduler's everyday work.
const STALL_WORTH_NAMING: Seconds = Seconds(0.5);

/// Postfix gives up on a filter after this long, by default.
const LONGEST_STAMPING: Seconds = Seconds(1000.0);

const MEASURE_AGAIN: &str = "replace their profiles with new runs";

pub fn of(case: &Case) -> Vec<Warning> {
    let Case { plan, today, peers, evidence, .. } = case;
    let mut warnings = Vec::new();
    let mut warn = |kind, fault: &str, names: Vec<&str>, remedy: &str| {
        if !names.is_empty() {
            warnings.push(Warning::new(kind, format!("{fault}: {}", some_of(&names)), remedy));
        }
    };
    let with_any_run = |test: &dyn Fn(&Member) -> bool| {
        names_where(peers, |peer| peer.runs.iter().any(|run| test(run.member)))
    };
    let warned_of =
        |kind: WarningKind| with_any_run(&|run| run.profile.warnings.iter().any(|own| own.kind == kind));
    let with_evidence = |test: &dyn Fn(&Evidence) -> bool| {
        evidence.iter().filter(|peer| test(peer)).map(|peer| peer.planned.name.as_str()).collect::<Vec<_>>()
    };

    let named = today.named_adversary.as_ref().filter(|named| **named != today.adversary);
    warn(
        WarningKind::WeakAdversary,
        &format!("the plan is priced against the peer {}, as it outruns the adversary", today.adversary.name),
        named.iter().map(|named| named.name.as_str()).collect(),
        "name a faster one, if the plan should stop more than its own peers",
    );
    if today.goal.is_mail() {
        let walks = plan.proof.scheme.mean_walks() as f64;
        warn(
            WarningKind::CostlyPostage,
            &format!(
                "these senders need over {LONGEST_STAMPING} for a stamp, which is as long as Postfix waits"
            ),
            with_evidence(&|peer| peer.planned.typical.walk_seconds.times(walks) > LONGEST_STAMPING),
            "stamp their mail before it reaches the mail server",
        );
    }
    let longest_stall = evidence.iter().map(|peer| peer.stall).fold(Seconds(0.0), Seconds::max);
    warn(
        WarningKind::Stall,
        &format!(
            "the deadline allows for a stall of {longest_stall}, as these peers stopped while they were measured"
        ),
        with_evidence(&|peer| today.margin.is_none() && peer.stall >= STALL_WORTH_NAMING),
        "if that will not recur, replace their profiles with new runs",
    );
    warn(
        WarningKind::OlderProver,
        "these peers were measured with an older, slower prover",
        names_where(peers, |peer| peer.has_older_prover()),
        MEASURE_AGAIN,
    );
    warn(
        WarningKind::Noisy,
        "these peers were measured in poor conditions",
        with_any_run(&|run| {
            run.is_flagged() || run.profile.warnings.iter().any(|own| own.kind.spoils_times())
        }),
        MEASURE_AGAIN,
    );
    warn(
        WarningKind::ShortWalks,
        "these peers were measured on walks so short that hashing is much of their time",
        with_any_run(&|run| {
            run.profile.walk_length().is_some_and(|own| own < SHORT_WALK && own != plan.length.steps())
        }),
        MEASURE_AGAIN,
    );
    warn(
        WarningKind::FewCpus,
        "these peers were measured on only some of their CPUs, so an adversary like them is faster",
        warned_of(WarningKind::FewCpus),
        MEASURE_AGAIN,
    );
    warn(
        WarningKind::Predicted,
        "these peers' speeds are predicted from published latencies, and only for serial walks",
        with_any_run(&Member::is_predicted),
        "measure those that matter",
    );
    let is_load_assumed = |peer: &Peer| {
        let mut under_load =
            peer.runs.iter().flat_map(|run| repetitions::under_load(*run, plan.prover, plan.length));
        today.loaded && !peer.runs.is_empty() && under_load.all(|repetition| repetition.counted_at.is_none())
    };
    warn(
        WarningKind::NoLoaded,
        &format!("these peers are assumed to take {LOADED_SLOWDOWN} times as long under load"),
        names_where(peers, is_load_assumed),
        "measure them on this table, with at least two CPUs",
    );
    if today.goal.content().is_some() {
        warn(
            WarningKind::SmallFiles,
            "these peers' disks were measured on small files, and are faster on large ones",
            warned_of(WarningKind::SmallFiles),
            "if the content has larger files, measure them on such files",
        );
        let is_unused = today.read_bytes_per_second.is_some()
            && evidence.iter().all(|peer| peer.reading != Reading::Given);
        warn(
            WarningKind::UnusedFlag,
            "--read-rate changes nothing, as these peers' own disks were measured",
            with_evidence(&|_| is_unused),
            "leave it out",
        );
    }
    warnings
}
