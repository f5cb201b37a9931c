//! One scheme's deadline, and what follows from it for each peer and for the adversary.

use serde::Serialize;

use super::effort::{Effort, walks_allowed};
use super::evidence::Basis;
use super::lateness::beyond;
use super::peers::{self, Need, Peer};
use super::setting::{Request, Setting};
use super::shift::{Intervals, TimeShift, Work};
use super::{Options, commands, watched};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::model::enforcement::enforced_share;
use crate::model::estimate::Estimate;
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::design::RangeDesign;

#[derive(Serialize)]
pub struct SchemePlan {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub mean_walks: Walks,
    /// The mean walks over those that the goal needs. MBound rounds up to a power of two.
    pub overshoot: f64,
    pub fastest_generator_seconds: Seconds,
    /// The same generator, skipping all that the verifier does not enforce.
    pub fastest_cheat_seconds: Seconds,
    pub walks_allowed: Walks,
    pub deadline_seconds: Seconds,
    /// The parts of the deadline that are not walking.
    pub table_load_seconds: Seconds,
    pub content_seconds: Seconds,
    /// Null where the user fixes the margin.
    pub loaded_deadline_seconds: Option<Seconds>,
    pub cold_start_deadline_seconds: Option<Seconds>,
    pub time_shift: TimeShift,
    pub intervals: Intervals,
    /// Null unless every peer has interleaved figures.
    pub if_peers_interleave: Option<Intervals>,
    pub verifier_walks: f64,
    /// On the slowest peer, walking serially.
    pub verify_seconds: Seconds,
    /// The mean, in compact form.
    pub proof_bytes: f64,
    pub empty_chance: f64,
    pub enforcement: Option<Enforcement>,
    /// Null unless the goal is to vote on content.
    pub request: Option<RequestPlan>,
    /// Slowest first.
    pub peers: Vec<PeerTimes>,
    pub prove_command: String,
    pub verify_command: String,
    /// Of the peer that sets the deadline.
    #[serde(skip)]
    pub need: Need,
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
    /// By the count or by the audit.
    pub share_enforced: f64,
}

/// The proof that a poller sends before it may ask for a vote.
#[derive(Debug, Serialize)]
pub struct RequestPlan {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub mean_walks: Walks,
    pub enforcement: Option<Enforcement>,
    /// What the request makes the slowest voter spend.
    pub vote_cost_seconds: Seconds,
    pub fastest_cheat_seconds: Seconds,
    /// For the slowest peer as an honest poller, walking serially and interleaving.
    pub serial_seconds: Seconds,
    pub interleaved_seconds: Option<Seconds>,
    /// The whole exchange: request, check it, vote, check that.
    pub commands: [String; 4],
}

#[derive(Debug, Serialize)]
pub struct PeerTimes {
    pub name: String,
    pub origin: Origin,
    /// How many runs were pooled.
    pub profiles: usize,
    pub watched_seconds: Seconds,
    pub basis: Basis,
    pub shared_host: bool,
    /// The factor added for all that was not watched. Null where the user fixes the margin.
    pub short_look_allowance: Option<f64>,
    pub expected_seconds: Estimate,
    /// For the walks allowed, at the slowest pace seen. An MBound search has no true worst.
    pub worst_seconds: Seconds,
    pub miss_chance: f64,
    /// With 95% confidence, from the number of looks alone.
    pub miss_chance_at_most: f64,
    /// While its other CPUs saturate memory.
    pub miss_chance_when_busy: f64,
    pub loaded_speed_assumed: bool,
}

impl Enforcement {
    fn new(design: RangeDesign, options: &Options) -> Self {
        let hits = design.scheme.hits();
        Self {
            minimum_count: design.minimum_count,
            audit_walks: Walks(design.audit),
            false_reject_chance: hits.below(design.minimum_count),
            share_enforced_by_count: hits.share_enforced_by(design.minimum_count),
            audit_catch_chance: hits.audit_catches(options.enforced_share.0, design.audit),
            share_enforced: enforced_share(hits, design.checks()),
        }
    }

    fn of(effort: &Effort, options: &Options) -> Option<Self> {
        effort.design.map(|design| Self::new(design, options))
    }
}

fn cheat_time(setting: &Setting, scheme: Scheme, enforcement: Option<Enforcement>) -> Seconds {
    let share = enforcement.map_or(1.0, |enforcement| enforcement.share_enforced);
    setting.adversary.fastest.walk.time_for(share * scheme.mean_walks() as f64)
}

impl RequestPlan {
    fn new(setting: &Setting, Request { effort, vote_cost }: Request, vote: &Effort) -> Result<Self> {
        let (walks, enforcement) =
            (effort.scheme.mean_walks() as f64, Enforcement::of(&effort, &setting.options));
        let interleaving = peers::slowest(&setting.peers, walks, Generator::Interleaved, &setting.options);
        Ok(Self {
            scheme: effort.scheme,
            mean_walks: Walks(effort.scheme.mean_walks()),
            enforcement,
            vote_cost_seconds: vote_cost,
            fastest_cheat_seconds: cheat_time(setting, effort.scheme, enforcement),
            serial_seconds: setting.slowest(walks)?.typical.time_for(walks),
            interleaved_seconds: interleaving.map(|need| need.typical.time_for(walks)),
            commands: commands::exchange(setting, &effort, vote),
        })
    }
}

impl PeerTimes {
    /// `time` is the deadline less the network's part.
    fn new(peer: &Peer, scheme: Scheme, work: Work, time: Seconds, options: &Options) -> Option<Self> {
        let (walks, runs) = (work.walks_allowed, peer.evidence(Generator::Serial, options.load, options));
        let lateness = |load| peer.lateness(scheme, walks, time, load, options);
        let planned = lateness(options.load);
        Some(Self {
            name: peer.name.clone(),
            origin: peer.runs.first()?.member.profile.origin,
            profiles: runs.len(),
            watched_seconds: peer.watched,
            basis: runs.iter().map(|run| run.basis).max()?,
            shared_host: peer.profiles().into_iter().any(watched::is_shared),
            short_look_allowance: options.margin.is_none().then_some(peer.allowance),
            expected_seconds: peer
                .need(walks, Generator::Serial, options)?
                .typical
                .walk_seconds
                .times(work.mean_walks),
            worst_seconds: Seconds(
                walks * runs.iter().map(|run| run.slow_pace(walks, 0.0).0).fold(0.0, f64::max),
            ),
            miss_chance: planned.chance,
            miss_chance_at_most: planned.at_most,
            miss_chance_when_busy: lateness(Load::Loaded).chance.max(planned.chance),
            loaded_speed_assumed: peer
                .evidence(Generator::Serial, Load::Loaded, options)
                .iter()
                .all(|run| run.load_assumed),
        })
    }
}

impl SchemePlan {
    pub(super) fn new(setting: &Setting, kind: SchemeKind) -> Result<Self> {
        let (efforts, Setting { options, adversary, .. }) = (setting.efforts(kind)?, setting);
        let (effort, scheme) = (efforts.vote, efforts.vote.scheme);
        let allowed = Walks(walks_allowed(scheme, options));
        let work = Work {
            mean_walks: scheme.mean_walks() as f64,
            walks_allowed: allowed.as_f64(),
            network: options.network_seconds,
        };
        let need = setting.slowest(work.walks_allowed)?;
        let time = need.time(work.walks_allowed);
        let deadline_if = |generator, options: &Options| {
            Some(Intervals::new(
                &peers::slowest(&setting.peers, work.walks_allowed, generator, options)?,
                work,
                adversary,
            ))
        };
        let serial_deadline = |changed: Options| {
            Some(Seconds(
                deadline_if(Generator::Serial, &changed)
                    .filter(|_| options.margin.is_none())?
                    .deadline_seconds
                    .value,
            ))
        };
        let mut peers = Vec::from_iter(
            setting.peers.iter().filter_map(|peer| PeerTimes::new(peer, scheme, work, time, options)),
        );
        peers.sort_by(|a, b| b.expected_seconds.value.total_cmp(&a.expected_seconds.value));
        let (intervals, enforcement) =
            (Intervals::new(&need, work, adversary), Enforcement::of(&effort, options));
        Ok(Self {
            scheme,
            mean_walks: Walks(scheme.mean_walks()),
            overshoot: work.mean_walks / effort.needed,
            fastest_generator_seconds: adversary.fastest.walk.time_for(work.mean_walks),
            fastest_cheat_seconds: cheat_time(setting, scheme, enforcement),
            walks_allowed: allowed,
            deadline_seconds: Seconds(intervals.deadline_seconds.value),
            table_load_seconds: need.table_load,
            content_seconds: need.content,
            loaded_deadline_seconds: serial_deadline(Options { load: Load::Loaded, ..*options }),
            cold_start_deadline_seconds: serial_deadline(Options { cold_start: true, ..*options }),
            time_shift: TimeShift::new(&need, work, adversary),
            intervals,
            if_peers_interleave: deadline_if(Generator::Interleaved, options),
            verifier_walks: effort.verifier_walks(),
            verify_seconds: need.typical.time_for(effort.verifier_walks()),
            proof_bytes: 4.0 * scheme.hits().mean(),
            empty_chance: effort.design.map_or(0.0, |_| scheme.hits().empty()),
            enforcement,
            request: efforts
                .request
                .map(|request| RequestPlan::new(setting, request, &effort))
                .transpose()?,
            peers,
            prove_command: commands::prove(setting, &effort, "proof.json"),
            verify_command: commands::verify(setting, &effort, "proof.json"),
            need,
        })
    }

    /// The share of proofs finished by each time, at one pace.
    pub fn completion(&self, pace: &WalkTime) -> Vec<Finished> {
        let mean = self.mean_walks.as_f64();
        let walks: Vec<f64> = match self.scheme {
            Scheme::Mbound { .. } => (-40..=22).map(|step| mean * (f64::from(step) / 6.0).exp2()).collect(),
            Scheme::Range { .. } => vec![mean / 100.0, mean * (1.0 - 1e-9), mean, mean * 12.0],
        };
        walks
            .into_iter()
            .map(|walks| Finished { by: pace.time_for(walks), share: 1.0 - beyond(self.scheme, walks) })
            .collect()
    }
}

pub struct Finished {
    pub by: Seconds,
    pub share: f64,
}
