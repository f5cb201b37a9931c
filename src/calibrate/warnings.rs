//! Why a calibration might give false comfort.

use super::Options;
use super::plan::SchemePlan;
use crate::base::text::{figure, grouped, percent};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::calibrate::effort::{Goal, RangeDesign};
use crate::fleet::Selection;
use crate::fleet::residency::Residency;
use crate::fleet::walk_time::Generator;
use crate::proof::challenge::Scheme;
use crate::walk::Length;

/// Each plan comes with the walks that the goal needs of it. `longer` is an l that needs few enough.
pub fn of_goal(
    plans: [(&SchemePlan, f64); 2],
    design: RangeDesign,
    longer: Option<Length>,
    options: &Options,
) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut unmet = |message: String, remedy: String| {
        warnings.push(Warning::new(
            WarningKind::GoalNotMet,
            format!("the goal cannot be met: {message}"),
            remedy,
        ))
    };

    for (plan, needed) in plans.into_iter().filter(|(plan, needed)| plan.mean_walks.as_f64() < *needed) {
        let remedy = match longer {
            Some(length) => format!("-l {} would meet it", length.steps()),
            None => format!("demand {} such proofs", figure((1.0 / plan.overshoot).ceil())),
        };
        unmet(
            format!(
                "it needs {} walks, and {} proofs stop at {}",
                figure(needed),
                plan.scheme.kind(),
                plan.mean_walks
            ),
            remedy,
        );
    }
    if let Scheme::Mbound { e } = plans[0].0.scheme
        && plans[0].0.walks_allowed.0 > plans[0].0.scheme.end()
    {
        unmet(
            format!("at e = {e} MBound gives up more often than the miss rate allows"),
            "raise the effort, or shorten -l to get more walks from it".into(),
        );
    }
    if !design.reliable || !design.enforcing {
        let works = |trials: &u64| {
            RangeDesign::choose(*trials, None, options.false_reject, options.enforced_share)
                .is_ok_and(|design| design.reliable && design.enforcing)
        };
        let trials = design.scheme.mean_walks();
        let remedy = match (0..=32)
            .map(|doubling| trials << doubling)
            .take_while(|trials| *trials <= 1 << 32)
            .find(works)
        {
            Some(enough) if enough == trials => "leave out -m, and one that meets it is chosen".into(),
            Some(enough) => format!(
                "{} trials would meet it, and a shorter -l keeps their effort the same",
                grouped(enough)
            ),
            None => "lower --enforce or raise --false-reject".into(),
        };
        let (share, rate) = (percent(options.enforced_share.0), options.false_reject.0);
        unmet(
            format!(
                "{} cannot enforce {share} of the effort at a false-reject rate of {rate:e}",
                design.scheme
            ),
            remedy,
        );
    }
    warnings
}

/// `adversaries` is `None` where the peers stand for them.
pub fn of_profiles(
    peers: &Selection,
    adversaries: Option<&Selection>,
    memory_bound_from: Option<Bytes>,
    options: &Options,
) -> Vec<Warning> {
    let covered = peers.covered.iter().chain(adversaries.iter().flat_map(|adversaries| &adversaries.covered));
    let all =
        Selection { size: peers.size, covered: covered.copied().collect(), left_out: peers.left_out.clone() };
    let larger = memory_bound_from
        .map_or("measure and use a larger table".into(), |size| format!("use --table-size {}", size.flag()));
    let fastest = |selection: &Selection| {
        Some(selection.fastest(Generator::Serial, options.length)?.walk_seconds.value)
    };
    let weak_adversary = adversaries.is_some_and(|adversaries| fastest(adversaries) > fastest(peers));
    let attackers = adversaries.unwrap_or(peers);
    let warnings = [
        all.warning(WarningKind::TableInCache, &format!("a table of {} fits in cache, wholly or partly, so the walk is not memory-bound", peers.size), &larger, |member, point| {
            Residency::of(&member.profile, point) != Residency::Memory
        }),
        all.warning(WarningKind::Noisy, "these profiles are too noisy for the margin, or were taken in poor conditions", "measure them again when idle, or raise --margin", |member, point| {
            let step = point.serial_ns_per_step;
            step.span().high > step.value * options.margin.max(1.1) || member.profile.warnings.iter().any(|warning| warning.kind.spoils_times())
        }),
        attackers.warning(
            WarningKind::NoInterleaved,
            "the real time shift may be many times larger, as these profiles lack interleaved or all-core figures",
            "measure the fastest with `mbfbench run`",
            |_, point| point.interleaved_ns_per_step.is_none() || point.all_cores_ns_per_step.is_none(),
        ),
        attackers.warning(WarningKind::FewCpus, "the all-core figures of these profiles used only some CPUs", "measure them again on all", |member, _| {
            member.profile.warnings.iter().any(|warning| warning.kind == WarningKind::FewCpus)
        }),
        peers.warning(WarningKind::NoHashing, "the goal does not allow for these peers, which have no hashing speed", "measure them with `mbfbench run`", |member, _| {
            matches!(options.goal, Goal::Content { .. }) && member.profile.hashing.is_none()
        }),
        weak_adversary.then(|| Warning::new(WarningKind::WeakAdversary, "a peer walks faster than the adversary's profile", "leave out --adversary, and the fastest peer stands for it")),
    ];
    warnings.into_iter().flatten().chain(all.warnings()).collect()
}
