//! Why the profiles behind a plan might give false comfort.

use super::adversary;
use super::evidence::{ASSUMED_LOADED, Basis, Evidence};
use super::peers::{Peer, slow_pace};
use super::setting::Setting;
use crate::base::text::{figure, some_of};
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::Selection;
use crate::fleet::residency::Residency;
use crate::fleet::walk_time::{Generator, SHORT_WALK};
use crate::profile::sustained::Load;

/// `walks` are the range proof's.
pub fn all(setting: &Setting, walks: f64) -> Vec<Warning> {
    let Setting { selection: peers, adversary_selection, options, .. } = setting;
    let covered =
        peers.covered.iter().chain(adversary_selection.iter().flat_map(|selection| &selection.covered));
    let everyone =
        Selection { size: peers.size, covered: covered.copied().collect(), left_out: peers.left_out.clone() };
    let length = options.length.steps();
    let warnings = [
        everyone.warning(
            WarningKind::TableInCache,
            &format!(
                "a table of {} fits in cache, wholly or partly, so the walk is not memory-bound",
                peers.size
            ),
            &everyone.larger_table(),
            |member, point| Residency::of(&member.profile, point) != Residency::Memory,
        ),
        everyone.warning(
            WarningKind::Noisy,
            "these profiles were taken in poor conditions",
            "see their own warnings, and measure them again",
            |member, _| member.profile.warnings.iter().any(|warning| warning.kind.spoils_times()),
        ),
        everyone.warning(
            WarningKind::ShortWalks,
            "these profiles' walks were so short that hashes blur their steps",
            &format!("measure them again with `mbfbench run -l {}`", length.min(2048)),
            |member, _| member.profile.walk_length().is_some_and(|own| own < SHORT_WALK && own != length),
        ),
    ];
    warnings
        .into_iter()
        .flatten()
        .chain(of_peers(setting, walks))
        .chain(of_adversary(setting))
        .chain(everyone.warnings())
        .collect()
}

fn of_peers(setting: &Setting, walks: f64) -> Vec<Warning> {
    let options = &setting.options;
    let about = |kind, fault: &str, remedy: &str, test: &dyn Fn(&Peer) -> bool| {
        let names = Vec::from_iter(setting.peers.iter().filter(|peer| test(peer)).map(|peer| &peer.name));
        (!names.is_empty()).then(|| Warning::new(kind, format!("{fault}: {}", some_of(&names)), remedy))
    };
    let every_run = |peer: &Peer, test: fn(&Evidence) -> bool| {
        peer.evidence(Generator::Serial, options.load, options).iter().all(test)
    };
    let seen =
        |peer: &Peer| slow_pace(&peer.evidence(Generator::Serial, Load::Idle, options), walks, options);
    let given = options.margin.zip(setting.slowest(walks).ok()).map(|(_, need)| need);
    let thin = given.and_then(|need| {
        let enough = setting.peers.iter().map(seen).fold(0.0, f64::max) / need.typical.walk_seconds.value;
        let remedy =
            format!("leave out --margin, and the plan allows for the {} times that was seen", figure(enough));
        about(
            WarningKind::ThinMargin,
            "these peers were seen to be slower than the margin allows",
            &remedy,
            &|peer| seen(peer) > need.pace(walks).0 * (1.0 + 1e-9),
        )
    });
    let warnings = [
        thin,
        about(
            WarningKind::NotWatched,
            "these profiles lack sustained work, loaded speeds and the table's loading, so their deadlines rest on less",
            "measure them with `mbfbench run`, or best with its --for 6h",
            &|peer| options.margin.is_none() && every_run(peer, |run| run.basis < Basis::SustainedWork),
        ),
        about(
            WarningKind::NoLoaded,
            &format!(
                "these peers have no loaded speed, and are taken to be {ASSUMED_LOADED} times slower under load"
            ),
            "measure them with `mbfbench run`, on at least two CPUs",
            &|peer| every_run(peer, |run| run.load_assumed),
        ),
        about(
            WarningKind::NoHashing,
            "the plan allows nothing for the hashing of these peers",
            "measure them with `mbfbench run`, or pass --hash-rate 100MiB/s with their real speed",
            &|peer| peer.content_time(options).is_none(),
        ),
    ];
    warnings.into_iter().flatten().collect()
}

fn of_adversary(setting: &Setting) -> Vec<Warning> {
    let (options, fastest) = (&setting.options, &setting.adversary.fastest.walk);
    let by_rate = options.adversary_steps_per_second.is_some();
    let faster_peer = Generator::ALL
        .into_iter()
        .filter(|generator| options.generator.is_none_or(|wanted| wanted == *generator))
        .filter_map(|generator| adversary::best(&setting.peers, generator, options))
        .any(|best| best.walk.walk_seconds.value < fastest.walk_seconds.value);
    let flag = if by_rate { "--adversary-rate" } else { "--adversary" };
    let weak = faster_peer.then(|| {
        Warning::new(
            WarningKind::WeakAdversary,
            "a peer walks faster than the adversary",
            format!("leave out {flag}, and the fastest peer stands for it"),
        )
    });
    let machines = setting.adversary_selection.as_ref().unwrap_or(&setting.selection);
    let of_profiles = [
        machines.warning(
            WarningKind::NoInterleaved,
            "the real time shift may be many times larger, as these profiles lack interleaved or all-core figures",
            "measure the fastest with `mbfbench run`, or give its speed with --adversary-rate",
            |_, point| point.interleaved_ns_per_step.is_none() || point.all_cores_ns_per_step.is_none(),
        ),
        machines.warning(WarningKind::FewCpus, "the all-core figures of these profiles used only some CPUs", "measure them again on all", |member, _| {
            member.profile.warnings.iter().any(|warning| warning.kind == WarningKind::FewCpus)
        }),
    ];
    of_profiles.into_iter().flatten().filter(|_| !by_rate).chain(weak).collect()
}
