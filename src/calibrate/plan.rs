//! The one calculation behind every plan: a scheme's deadline for a prover, and what follows from it.

use serde::Serialize;

use super::effort::{Effort, Goal, walks_allowed};
use super::lateness::{Lateness, beyond};
use super::peers::{self, Need, Peer};
use super::record::Basis;
use super::setting::{Efforts, Setting};
use super::shift::{self, Intervals, TimeShift};
use super::{Options, commands};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::fleet::walk_time::WalkTime;
use crate::model::enforcement::enforced_share;
use crate::model::estimate::Estimate;
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;

#[derive(Serialize)]
pub struct SchemePlan {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub prover: Generator,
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
    pub stall_seconds: Seconds,
    /// Null where the user fixes the margin.
    pub loaded_deadline_seconds: Option<Seconds>,
    pub cold_start_deadline_seconds: Option<Seconds>,
    pub time_shift: TimeShift,
    pub intervals: Intervals,
    /// Null unless every peer has interleaved figures.
    pub if_peers_interleave: Option<Intervals>,
    pub verifier_walks: f64,
    /// On the peer that sets the deadline.
    pub verify_seconds: Seconds,
    /// The mean, in compact form.
    pub proof_bytes: f64,
    pub empty_chance: f64,
    pub enforcement: Option<Enforcement>,
    /// Null unless the goal is to vote on content.
    pub request: Option<RequestPlan>,
    /// Slowest first.
    pub peers: Vec<PeerTimes>,
    /// On a seeded table and a fixed nonce, and so only for trying the plan.
    pub prove_command: String,
    pub verify_command: String,
    /// Of the peer that sets the deadline.
    #[serde(skip)]
    pub need: Need,
    #[serde(skip)]
    pub efforts: Efforts,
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
    /// The same for the plan's prover.
    pub seconds: Seconds,
    pub deadline_seconds: Seconds,
    /// For trying the whole exchange: request, check it, vote, check that.
    pub commands: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct PeerTimes {
    pub name: String,
    pub origin: Origin,
    /// How many runs were pooled.
    pub profiles: usize,
    pub watched_seconds: Seconds,
    pub independent_repetitions: usize,
    pub basis: Basis,
    pub shared_host: bool,
    /// The safety factor. Null where the user fixes the margin.
    pub short_look_allowance: Option<f64>,
    pub expected_seconds: Estimate,
    /// For the walks allowed, in the slowest repetition. An MBound search has no true worst.
    pub worst_seconds: Seconds,
    pub longest_stall_seconds: Seconds,
    /// The share of the repetitions in which a proof would have been late.
    pub late_share_observed: f64,
    /// With the chance, 1 in n + 1, of a repetition that is slower than all n independent ones.
    pub miss_chance: f64,
    /// With 95% confidence.
    pub miss_chance_at_most: f64,
    /// While its other CPUs saturate memory.
    pub miss_chance_when_busy: f64,
    pub loaded_speed_assumed: bool,
    /// The time for a proof that would have been enough in every repetition.
    #[serde(skip)]
    pub enough: Seconds,
}

impl Enforcement {
    /// `None` for MBound, which has nothing to skip.
    fn of(effort: &Effort, options: &Options) -> Option<Self> {
        let design = effort.design?;
        let hits = design.scheme.hits();
        Some(Self {
            minimum_count: design.minimum_count,
            audit_walks: Walks(design.audit),
            false_reject_chance: hits.below(design.minimum_count),
            share_enforced_by_count: hits.share_enforced_by(design.minimum_count),
            audit_catch_chance: hits.audit_catches(options.enforced_share.0, design.audit),
            share_enforced: enforced_share(hits, design.checks()),
        })
    }
}

/// The walks that even a cheat must make.
fn enforced_walks(scheme: Scheme, enforcement: Option<Enforcement>) -> f64 {
    enforcement.map_or(1.0, |enforcement| enforcement.share_enforced) * scheme.mean_walks() as f64
}

impl RequestPlan {
    fn new(setting: &Setting, request: &Effort, vote: &Effort, prover: Generator) -> Result<Self> {
        let scheme = request.scheme;
        let walks = scheme.mean_walks() as f64;
        let enforcement = Enforcement::of(request, &setting.options);
        // A request is made without the content.
        let options = Options { goal: Goal::Walks(scheme.mean_walks()), ..setting.options };
        let need = setting.slowest(walks_allowed(scheme, &options) as f64, prover, &options)?;
        let interleaving = peers::slowest(&setting.peers, walks, Generator::Interleaved, &options);
        Ok(Self {
            scheme,
            mean_walks: Walks(scheme.mean_walks()),
            enforcement,
            vote_cost_seconds: setting.typical_cost(
                vote.scheme.mean_walks() as f64,
                request.verifier_walks(),
                prover,
            ),
            fastest_cheat_seconds: setting
                .adversary
                .against(prover)
                .walk
                .time_for(enforced_walks(scheme, enforcement)),
            serial_seconds: setting.slowest(walks, Generator::Serial, &options)?.typical.time_for(walks),
            interleaved_seconds: interleaving.map(|need| need.typical.time_for(walks)),
            seconds: need.typical.time_for(walks),
            deadline_seconds: need.time() + options.network_seconds,
            commands: commands::trial_exchange(setting, request, vote, prover),
        })
    }
}

impl PeerTimes {
    /// `slowest` is the need that sets the deadline.
    fn new(peer: &Peer, scheme: Scheme, slowest: &Need, options: &Options) -> Option<Self> {
        let prover = slowest.typical.generator;
        let walks = slowest.walks;
        let own = peer.need(walks, prover, options)?;
        let budget = Seconds(slowest.time().0 - own.content.0);
        let lateness = Lateness::of(peer, scheme, walks, budget, prover, options);
        let when_busy =
            Lateness::of(peer, scheme, walks, budget, prover, &Options { load: Load::Loaded, ..*options });
        let records = peer.records(prover, options.load, options);
        Some(Self {
            name: peer.name.clone(),
            origin: peer.runs.first()?.member.profile.origin,
            profiles: records.len(),
            watched_seconds: peer.time_measured,
            independent_repetitions: peer.independent_repetitions,
            basis: records.iter().map(|record| record.basis).max()?,
            shared_host: peer.may_be_vm(),
            short_look_allowance: options.margin.is_none().then(|| peer.safety_factor()),
            expected_seconds: own.typical.walk_seconds.times(scheme.mean_walks() as f64),
            worst_seconds: peers::slowest_walking_time(&records, walks),
            longest_stall_seconds: peer.longest_stall(),
            late_share_observed: lateness.observed,
            miss_chance: lateness.chance,
            miss_chance_at_most: lateness.at_most,
            miss_chance_when_busy: when_busy.chance.max(lateness.chance),
            loaded_speed_assumed: peer
                .records(prover, Load::Loaded, options)
                .iter()
                .all(|record| record.load_assumed),
            enough: lateness.worst,
        })
    }
}

/// The deadline under other options. `None` where the user fixes the margin, which leaves them no effect.
fn deadline_under(setting: &Setting, walks: f64, prover: Generator, options: Options) -> Option<Seconds> {
    if options.margin.is_some() {
        return None;
    }
    let need = peers::slowest(&setting.peers, walks, prover, &options)?;
    Some(Seconds(shift::deadline(&need, options.network_seconds).value))
}

impl SchemePlan {
    pub(super) fn new(setting: &Setting, kind: SchemeKind, prover: Generator) -> Result<Self> {
        let Setting { options, adversary, .. } = setting;
        let efforts = setting.efforts(kind, prover)?;
        let effort = efforts.proof;
        let scheme = effort.scheme;
        let mean = scheme.mean_walks() as f64;
        let allowed = Walks(walks_allowed(scheme, options));
        let walks = allowed.as_f64();
        let network = options.network_seconds;

        let need = setting.slowest(walks, prover, options)?;
        let intervals = Intervals::new(&need, mean, network, adversary);
        let interleaving = peers::slowest(&setting.peers, walks, Generator::Interleaved, options);
        let mut peers: Vec<PeerTimes> =
            setting.peers.iter().filter_map(|peer| PeerTimes::new(peer, scheme, &need, options)).collect();
        peers.sort_by(|a, b| b.expected_seconds.value.total_cmp(&a.expected_seconds.value));

        let enforcement = Enforcement::of(&effort, options);
        let fastest = &adversary.against(prover).walk;
        let checker = setting.slowest(walks, prover.min(Generator::Interleaved), options)?.typical;
        let [prove_command, verify_command] = commands::trial_proof(setting, &effort, prover);
        let request = match &efforts.request {
            Some(request) => Some(RequestPlan::new(setting, request, &effort, prover)?),
            None => None,
        };
        Ok(Self {
            scheme,
            prover,
            mean_walks: Walks(scheme.mean_walks()),
            overshoot: mean / effort.needed,
            fastest_generator_seconds: fastest.time_for(mean),
            fastest_cheat_seconds: fastest.time_for(enforced_walks(scheme, enforcement)),
            walks_allowed: allowed,
            deadline_seconds: Seconds(intervals.deadline_seconds.value),
            table_load_seconds: need.table_load,
            content_seconds: need.content,
            stall_seconds: need.stall,
            loaded_deadline_seconds: deadline_under(
                setting,
                walks,
                prover,
                Options { load: Load::Loaded, ..*options },
            ),
            cold_start_deadline_seconds: deadline_under(
                setting,
                walks,
                prover,
                Options { cold_start: true, ..*options },
            ),
            time_shift: TimeShift::new(&need, mean, network, adversary),
            intervals,
            if_peers_interleave: interleaving.map(|need| Intervals::new(&need, mean, network, adversary)),
            verifier_walks: effort.verifier_walks(),
            verify_seconds: checker.time_for(effort.verifier_walks()),
            proof_bytes: 4.0 * scheme.hits().mean(),
            empty_chance: effort.design.map_or(0.0, |_| scheme.hits().empty()),
            enforcement,
            request,
            peers,
            prove_command,
            verify_command,
            need,
            efforts,
        })
    }

    pub fn enforced_walks(&self) -> f64 {
        enforced_walks(self.scheme, self.enforcement)
    }

    /// The share of proofs finished by each time, at one speed.
    pub fn completion(&self, walk: &WalkTime) -> Vec<Finished> {
        let multiples_of_mean: Vec<f64> = match self.scheme {
            Scheme::Mbound { .. } => (-40..=22).map(|step| (f64::from(step) / 6.0).exp2()).collect(),
            Scheme::Range { .. } => vec![0.01, 1.0 - 1e-6, 1.0, 12.0],
        };
        let mut points = Vec::new();
        for multiple in multiples_of_mean {
            let walks = multiple * self.mean_walks.as_f64();
            points.push(Finished { by: walk.time_for(walks), share: 1.0 - beyond(self.scheme, walks) });
        }
        points
    }
}

pub struct Finished {
    pub by: Seconds,
    pub share: f64,
}
