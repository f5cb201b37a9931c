//! One scheme's deadline, and what follows from it for each peer and for the adversary.

use serde::Serialize;

use super::Options;
use crate::base::units::{Seconds, Walks};
use crate::calibrate::effort::RangeDesign;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Covered, Selection};
use crate::model::estimate::Estimate;
use crate::model::geometric::Geometric;
use crate::profile::Origin;
use crate::proof::challenge::Scheme;

pub struct WalkTimes<'a> {
    pub peers: &'a Selection<'a>,
    pub slowest: WalkTime,
    pub slowest_interleaved: Option<WalkTime>,
    /// The adversary's, by generator.
    pub fastest: [Option<WalkTime>; 3],
}

#[derive(Debug, Serialize)]
pub struct SchemePlan {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub mean_walks: Walks,
    /// The mean walks over those that the goal needs. MBound rounds up to a power of two.
    pub overshoot: f64,
    pub fastest_generator_seconds: Seconds,
    pub walks_allowed: Walks,
    pub deadline_seconds: Seconds,
    pub time_shift: TimeShift,
    pub intervals: Intervals,
    /// Null unless every peer has interleaved figures.
    pub if_peers_interleave: Option<Alternative>,
    pub verifier_walks: f64,
    /// On the slowest peer, walking serially.
    pub verify_seconds: Seconds,
    /// The mean, in compact form.
    pub proof_bytes: f64,
    pub empty_chance: f64,
    pub enforcement: Option<Enforcement>,
    /// Slowest first.
    pub peers: Vec<PeerTimes>,
    pub prove_command: String,
    pub verify_command: String,
}

/// How many votes the fastest machine fits into one deadline.
#[derive(Debug, Serialize)]
pub struct TimeShift {
    #[serde(flatten)]
    pub by_generator: ByGenerator<f64>,
    pub causes: Causes,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ByGenerator<T> {
    pub serial: Option<T>,
    pub interleaved: Option<T>,
    pub all_cores: Option<T>,
}

/// Factors whose product is the all-core time shift.
#[derive(Debug, Serialize)]
pub struct Causes {
    pub distribution_tail: f64,
    pub memory_ratio: Option<f64>,
    pub interleaving: Option<f64>,
    pub cores: Option<f64>,
    pub margin: f64,
    pub network: f64,
}

#[derive(Debug, Serialize)]
pub struct Intervals {
    pub deadline_seconds: Estimate,
    pub time_shift: ByGenerator<Estimate>,
}

#[derive(Debug, Serialize)]
pub struct Alternative {
    pub deadline_seconds: Estimate,
    pub time_shift: ByGenerator<Estimate>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Enforcement {
    pub minimum_count: u64,
    pub audit_walks: Walks,
    /// The real chance that an honest proof is too short.
    pub false_reject_chance: f64,
    pub share_enforced_by_count: f64,
    /// The chance that the audit catches a search that stops at the wanted share.
    pub audit_catch_chance: f64,
}

#[derive(Debug, Serialize)]
pub struct PeerTimes {
    pub name: String,
    pub origin: Origin,
    pub expected_seconds: Estimate,
    /// For the walks allowed. An MBound search has no true worst.
    pub worst_seconds: Seconds,
    /// At the profile's speed.
    pub miss_chance: f64,
    /// When slowed by the whole margin.
    pub miss_chance_when_busy: f64,
}

/// The chance that a proof needs more than this many walks.
fn beyond(scheme: Scheme, walks: f64) -> f64 {
    // The slowest peer's own deadline must not come out a rounding error short.
    let walks = (walks * (1.0 + 1e-12)).floor();
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).beyond(walks),
        Scheme::Range { trials, .. } => f64::from(walks < trials as f64),
    }
}

impl SchemePlan {
    pub(super) fn new(
        scheme: Scheme,
        design: Option<RangeDesign>,
        needed: f64,
        paces: &WalkTimes,
        generator: &WalkTime,
        options: &Options,
    ) -> Self {
        let (mean, hits) = (scheme.mean_walks() as f64, scheme.hits());
        let allowed = match scheme {
            Scheme::Mbound { e } => Geometric::new(e).walks_leaving(options.miss_rate.0),
            Scheme::Range { trials, .. } => Walks(trials),
        };
        let deadline_for = |pace: &WalkTime| {
            pace.walk_seconds.map(|walk| allowed.as_f64() * walk * options.margin + options.network_seconds.0)
        };
        let shifts = |deadline: Estimate| {
            let [serial, interleaved, all_cores] = paces
                .fastest
                .each_ref()
                .map(|pace| Some(deadline.over(pace.as_ref()?.walk_seconds.times(mean))));
            ByGenerator { serial, interleaved, all_cores }
        };
        let (deadline, walking) =
            (deadline_for(&paces.slowest), paces.slowest.time_for(allowed.as_f64()).times(options.margin));
        let (shift, value) = (shifts(deadline), |shift: Option<Estimate>| shift.map(|shift| shift.value));
        let [serial, interleaved, all_cores] =
            paces.fastest.each_ref().map(|pace| Some(pace.as_ref()?.walk_seconds.value));
        let gain = |slower: Option<f64>, faster: Option<f64>| Some(slower? / faster?);
        let causes = Causes {
            distribution_tail: allowed.as_f64() / mean,
            memory_ratio: gain(Some(paces.slowest.walk_seconds.value), serial),
            interleaving: gain(serial, interleaved),
            cores: gain(interleaved, all_cores),
            margin: options.margin,
            network: deadline.value / walking.0,
        };
        let peer = |Covered { member, point }: &Covered| {
            let pace = WalkTime::of(member, point, Generator::Serial, options.length)?;
            let in_time = walking.0 / pace.walk_seconds.value;
            Some(PeerTimes {
                name: member.name.clone(),
                origin: member.profile.origin,
                expected_seconds: pace.walk_seconds.times(mean),
                worst_seconds: pace.time_for(allowed.as_f64()),
                miss_chance: beyond(scheme, in_time),
                miss_chance_when_busy: beyond(scheme, in_time / options.margin),
            })
        };
        let mut peers: Vec<PeerTimes> = paces.peers.covered.iter().filter_map(peer).collect();
        peers.sort_by(|a, b| b.expected_seconds.value.total_cmp(&a.expected_seconds.value));
        let verifier_walks = design.map_or(1.0, |design| design.verifier_walks());
        let challenge = format!(
            "--table-size {} {} -l {} --nonce 00",
            paces.peers.size.flag(),
            scheme.flags(),
            options.length.steps()
        );
        let checks = design
            .map(|design| format!(" --audit {} --false-reject {:e}", design.audit, options.false_reject.0));
        Self {
            scheme,
            mean_walks: Walks(scheme.mean_walks()),
            overshoot: mean / needed,
            fastest_generator_seconds: generator.time_for(mean),
            walks_allowed: allowed,
            deadline_seconds: Seconds(deadline.value),
            time_shift: TimeShift {
                by_generator: ByGenerator {
                    serial: value(shift.serial),
                    interleaved: value(shift.interleaved),
                    all_cores: value(shift.all_cores),
                },
                causes,
            },
            intervals: Intervals { deadline_seconds: deadline, time_shift: shift },
            if_peers_interleave: paces
                .slowest_interleaved
                .as_ref()
                .map(deadline_for)
                .map(|deadline| Alternative { deadline_seconds: deadline, time_shift: shifts(deadline) }),
            verifier_walks,
            verify_seconds: paces.slowest.time_for(verifier_walks),
            proof_bytes: 4.0 * hits.mean(),
            empty_chance: design.map_or(0.0, |_| hits.empty()),
            enforcement: design.map(|design| Enforcement {
                minimum_count: design.minimum_count,
                audit_walks: Walks(design.audit),
                false_reject_chance: hits.below(design.minimum_count),
                share_enforced_by_count: hits.share_enforced_by(design.minimum_count),
                audit_catch_chance: hits.audit_catches(options.enforced_share.0, design.audit),
            }),
            peers,
            prove_command: format!("mbfbench prove {challenge} --format json > proof.json"),
            verify_command: format!("mbfbench verify {challenge}{} proof.json", checks.unwrap_or_default()),
        }
    }

    /// The share of proofs finished by each time, at one pace.
    pub fn completion(&self, pace: &WalkTime) -> Vec<(Seconds, f64)> {
        let mean = self.mean_walks.as_f64();
        let walks: Vec<f64> = match self.scheme {
            Scheme::Mbound { .. } => (-40..=22).map(|step| mean * (f64::from(step) / 6.0).exp2()).collect(),
            Scheme::Range { .. } => vec![mean / 100.0, mean * (1.0 - 1e-9), mean, mean * 12.0],
        };
        walks.into_iter().map(|walks| (pace.time_for(walks), 1.0 - beyond(self.scheme, walks))).collect()
    }
}
