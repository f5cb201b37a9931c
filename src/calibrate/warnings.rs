//! Why the profiles behind a plan might give false comfort.

use super::adversary::Named;
use super::assumptions::LOADED_SLOWDOWN;
use super::deadline::Plan;
use super::evidence::Evidence;
use super::evidence::record::Basis;
use super::setting::Setting;
use crate::base::text::{figure, some_of};
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::Selection;
use crate::fleet::residency::Residency;
use crate::fleet::walk_time::SHORT_WALK;
use crate::plan::goal::Goal;
use crate::profile::sustained::Load;
use crate::walk::DEFAULT_LENGTH;

/// Shorter stalls are a scheduler's everyday work.
const STALL_WORTH_NAMING: Seconds = Seconds(0.5);

/// Postfix gives up on a filter after this long, by default.
const LONGEST_STAMPING: Seconds = Seconds(1000.0);

/// `plan` is the recommended one.
pub fn all(setting: &Setting, plan: &Plan) -> Vec<Warning> {
    let everyone = Selection {
        size: setting.selection.size,
        covered: setting.selections().flat_map(|selection| selection.covered.clone()).collect(),
        uncovered: Vec::new(),
        left_out: setting.selection.left_out.clone(),
    };
    let mut warnings = of_profiles(&everyone, setting.options.length.steps());
    warnings.extend(of_postage(setting, plan));
    warnings.extend(of_peers(setting, plan));
    warnings.extend(of_adversary(setting));
    warnings.extend(everyone.warnings());
    warnings
}

/// A price that stops a far faster machine can stop honest senders too.
fn of_postage(setting: &Setting, plan: &Plan) -> Option<Warning> {
    let Goal::MailsPerDay(mails) = setting.options.goal else { return None };
    let stamping = Seconds(plan.proof.typical_time().value);
    if stamping <= LONGEST_STAMPING {
        return None;
    }
    let enough = (mails * stamping.0 / LONGEST_STAMPING.0).ceil();
    Some(Warning::new(
        WarningKind::CostlyPostage,
        format!(
            "an honest sender needs {stamping} for one mail, which is longer than mail servers wait for a filter"
        ),
        format!(
            "allow the adversary over {} mails a day, or plan for a table that outgrows its cache",
            figure(enough)
        ),
    ))
}

fn of_profiles(everyone: &Selection, length: u64) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(everyone.warning(
        WarningKind::TableInCache,
        &format!(
            "a table of {} fits in cache, wholly or partly, so the walk is not memory-bound",
            everyone.size
        ),
        &everyone.larger_table(),
        |member, point| Residency::of(&member.profile, point) != Residency::Memory,
    ));
    warnings.extend(everyone.warning(
        WarningKind::Noisy,
        "these profiles were measured in poor conditions",
        "see their own warnings, and measure them again",
        |member, _| member.profile.warnings.iter().any(|warning| warning.kind.spoils_times()),
    ));
    warnings.extend(everyone.warning(
        WarningKind::ShortWalks,
        "these profiles' walks were so short that hashing is much of their step time",
        &format!("measure them again with `mbfbench run -l {}`", length.min(DEFAULT_LENGTH.steps())),
        |member, _| member.profile.walk_length().is_some_and(|own| own < SHORT_WALK && own != length),
    ));
    warnings
}

fn about(
    plan: &Plan,
    kind: WarningKind,
    fault: &str,
    remedy: &str,
    test: impl Fn(&Evidence) -> bool,
) -> Option<Warning> {
    let names = plan.peers_where(test);
    if names.is_empty() {
        None
    } else {
        Some(Warning::new(kind, format!("{fault}: {}", some_of(&names)), remedy))
    }
}

fn of_peers(setting: &Setting, plan: &Plan) -> Vec<Warning> {
    let options = &setting.options;
    let size = setting.selection.size;
    let mut warnings = Vec::new();
    warnings.extend(about(
        plan,
        WarningKind::ThinMargin,
        "these peers were measured to be slower than the margin allows",
        &format!("leave out --margin, or raise it to {}", plan.enough_margin()),
        |peer| plan.proof.lateness(peer).observed > 0.0,
    ));
    if options.margin.is_none() {
        let longest = plan.evidence.iter().map(|peer| peer.stall).fold(Seconds(0.0), Seconds::max);
        warnings.extend(about(
            plan,
            WarningKind::Stall,
            &format!("the deadline allows for one stall of {longest}, as these peers stopped while they were measured"),
            "measure them again if that will not recur",
            |peer| peer.stall >= STALL_WORTH_NAMING,
        ));
        warnings.extend(about(
            plan,
            WarningKind::NotWatched,
            &format!("these peers have no sustained work on a table of {size}, so their variation is little known and the time to load it is assumed"),
            &format!("measure them with `mbfbench run --table-size {}`", size.flag()),
            |peer| peer.basis() < Basis::SustainedWork,
        ));
    }
    if options.load == Load::Loaded {
        warnings.extend(about(
            plan,
            WarningKind::NoLoaded,
            &format!("these peers were not measured {} under load, and are assumed to take {LOADED_SLOWDOWN} times as long", plan.prover().label()),
            &format!("measure them again with `mbfbench run --table-size {}`, on at least two CPUs", size.flag()),
            Evidence::is_load_assumed,
        ));
    }
    let unknown = plan.peers_without_hashing();
    if !unknown.is_empty() {
        warnings.push(Warning::new(
            WarningKind::NoHashing,
            format!("the plan allows nothing for the hashing of these peers: {}", some_of(&unknown)),
            "measure them with `mbfbench run`, or pass --hash-rate 100MiB/s with their real speed",
        ));
    }
    warnings
}

fn of_adversary(setting: &Setting) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(weakness) = &setting.adversary.weakness {
        warnings.push(Warning::new(
            WarningKind::WeakAdversary,
            "a peer walks faster than the adversary",
            format!("leave out {}", weakness.flag),
        ));
    }
    if matches!(setting.parties.adversary, Named::Rate(_) | Named::Catalog(_)) {
        return warnings;
    }
    let machines = setting.adversary_selection.as_ref().unwrap_or(&setting.selection);
    warnings.extend(machines.warning(
        WarningKind::NoInterleaved,
        "the real time shift may be many times larger, as these profiles lack interleaved or all-core figures",
        "measure the fastest with `mbfbench run`, or name one of `mbfbench catalog` with --adversary",
        |_, point| point.interleaved_ns_per_step.is_none() || point.all_cores_ns_per_step.is_none(),
    ));
    warnings.extend(machines.warning(
        WarningKind::FewCpus,
        "the all-core figures of these profiles used only some CPUs",
        "measure them again on all",
        |member, _| member.profile.warnings.iter().any(|warning| warning.kind == WarningKind::FewCpus),
    ));
    warnings
}
