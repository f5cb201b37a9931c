//! The keys of `mbound`, `range` and `plan.details`: one plan, and its deadline under other circumstances.

use serde::Serialize;

use super::shift::{Intervals, TimeShift};
use crate::base::error::Result;
use crate::base::units::{Seconds, Walks};
use crate::calibrate::commands;
use crate::calibrate::deadline::{Due, Need, Plan};
use crate::calibrate::evidence::record::Basis;
use crate::calibrate::evidence::{Evidence, Work};
use crate::calibrate::setting::Setting;
use crate::model::estimate::Estimate;
use crate::plan::effort::Effort;
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::proof::challenge::Scheme;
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
    /// The same prover, skipping all that the verifier does not enforce.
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
}

impl Enforcement {
    /// `None` for MBound, which has nothing to skip.
    fn of(effort: &Effort, setting: &Setting) -> Option<Self> {
        let design = effort.design?;
        let hits = design.scheme.hits();
        Some(Self {
            minimum_count: design.minimum_count,
            audit_walks: Walks(design.audit),
            false_reject_chance: hits.below(design.minimum_count),
            share_enforced_by_count: hits.share_enforced_by(design.minimum_count),
            audit_catch_chance: hits.audit_catches(setting.options.enforced_share.0, design.audit),
            share_enforced: effort.enforced_share(),
        })
    }
}

/// The same proof, if the peers prove in another way.
fn by_prover(setting: &Setting, due: &Due, prover: Generator) -> Result<Due> {
    Ok(due.by(&setting.evidence(setting.options.work(prover))?))
}

impl RequestPlan {
    fn of(setting: &Setting, plan: &Plan) -> Result<Option<Self>> {
        let (Some(request), Some(content)) = (&plan.request, setting.options.goal.content()) else {
            return Ok(None);
        };
        let prover = plan.prover();
        let effort = &request.effort;
        let vote = &plan.proof.effort;
        let speeds = setting.speeds(&plan.evidence, prover);
        let time_by = |prover| -> Result<Seconds> {
            let evidence = setting.evidence(setting.options.work(prover))?;
            let slowest = Need::longest(&evidence, effort.mean_walks(), request.allowances);
            Ok(slowest.typical.time_for(effort.mean_walks()))
        };
        Ok(Some(Self {
            scheme: effort.scheme,
            mean_walks: Walks(effort.scheme.mean_walks()),
            enforcement: Enforcement::of(effort, setting),
            vote_cost_seconds: speeds.highest_cost(content, vote.mean_walks(), effort.verifier_walks()),
            fastest_cheat_seconds: speeds.adversary_walk.times(effort.enforced_walks()),
            serial_seconds: time_by(Generator::Serial)?,
            interleaved_seconds: time_by(Generator::Interleaved).ok(),
            seconds: Seconds(request.typical_time().value),
            deadline_seconds: request.deadline,
            commands: commands::trial_exchange(setting, effort, vote, prover),
        }))
    }
}

impl PeerTimes {
    /// `busy` is the same peer under load.
    fn of(peer: &Evidence, busy: &Evidence, due: &Due, has_margin: bool) -> Self {
        let lateness = due.lateness(peer);
        Self {
            name: peer.peer.clone(),
            origin: peer.origin,
            profiles: peer.records().len(),
            watched_seconds: peer.time_measured,
            independent_repetitions: peer.independent_repetitions,
            basis: peer.basis(),
            shared_host: peer.may_be_vm,
            short_look_allowance: if has_margin { None } else { Some(peer.safety_factor) },
            expected_seconds: peer.typical.walk_seconds.times(due.effort.mean_walks()),
            worst_seconds: peer.slowest_measured(due.need.walks),
            longest_stall_seconds: peer.stall,
            late_share_observed: lateness.observed,
            miss_chance: lateness.chance,
            miss_chance_at_most: lateness.at_most,
            miss_chance_when_busy: due.lateness(busy).chance.max(lateness.chance),
            loaded_speed_assumed: busy.is_load_assumed(),
        }
    }
}

impl SchemePlan {
    pub fn of(setting: &Setting, plan: &Plan) -> Result<Self> {
        let due = &plan.proof;
        let Due { effort, need, .. } = due;
        let prover = plan.prover();
        let work = setting.options.work(prover);
        let busy = setting.evidence(Work { load: Load::Loaded, ..work })?;
        let cold = setting.evidence(Work { cold_start: true, ..work })?;
        // A margin leaves load and a cold start no effect.
        let has_margin = setting.options.margin.is_some();
        let deadline_by = |evidence| if has_margin { None } else { Some(due.by(evidence).deadline) };

        let mut peers = Vec::new();
        for (peer, busy) in plan.evidence.iter().zip(&busy) {
            peers.push(PeerTimes::of(peer, busy, due, has_margin));
        }
        peers.sort_by(|a, b| b.expected_seconds.value.total_cmp(&a.expected_seconds.value));

        let adversary = &setting.adversary;
        let fastest = &adversary.against(prover).walk;
        let checker = by_prover(setting, due, prover.min(Generator::Interleaved))?.need.typical;
        let interleaving = by_prover(setting, due, Generator::Interleaved).ok();
        let [prove_command, verify_command] = commands::trial_proof(setting, effort, prover);
        Ok(Self {
            scheme: effort.scheme,
            prover,
            mean_walks: Walks(effort.scheme.mean_walks()),
            overshoot: effort.mean_walks() / effort.needed,
            fastest_generator_seconds: fastest.time_for(effort.mean_walks()),
            fastest_cheat_seconds: fastest.time_for(effort.enforced_walks()),
            walks_allowed: Walks(need.walks as u64),
            deadline_seconds: due.deadline,
            table_load_seconds: need.table_load,
            content_seconds: need.content,
            stall_seconds: need.stall,
            loaded_deadline_seconds: deadline_by(&busy),
            cold_start_deadline_seconds: deadline_by(&cold),
            time_shift: TimeShift::of(due, adversary),
            intervals: Intervals::of(due, adversary),
            if_peers_interleave: interleaving.map(|due| Intervals::of(&due, adversary)),
            verifier_walks: effort.verifier_walks(),
            verify_seconds: checker.time_for(effort.verifier_walks()),
            proof_bytes: 4.0 * effort.scheme.hits().mean(),
            empty_chance: effort.design.map_or(0.0, |design| design.scheme.hits().empty()),
            enforcement: Enforcement::of(effort, setting),
            request: RequestPlan::of(setting, plan)?,
            peers,
            prove_command,
            verify_command,
        })
    }
}
