//! The plan to deploy, the other provers beside it, and what the fastest known machine makes of it.

use serde::Serialize;

use super::adversary::walk_at_rate;
use super::commands::{self, Files};
use super::effort::Effort;
use super::lateness::rate_supported;
use super::plan::SchemePlan;
use super::setting::Setting;
use crate::base::units::{Bytes, Seconds};
use crate::catalog::{self, Entry};
use crate::model::estimate::Estimate;
use crate::plan::{PlanFile, PlanTable, ProofTerms, VoteTerms};
use crate::proof::challenge::Scheme;
use crate::proof::generate::Generator;

/// A range proof's terms for one prover.
#[derive(Debug, Serialize)]
pub struct ProverPlan {
    #[serde(serialize_with = "by_name")]
    pub prover: Generator,
    pub trials: u64,
    pub m: u32,
    pub deadline_seconds: Seconds,
    /// The proof's walks, on the peer that sets the deadline.
    pub typical_seconds: Estimate,
    pub slowest_peer: String,
    /// Null where too little was measured to say.
    pub late_rate_supported: Option<f64>,
    /// Against the adversary.
    pub time_shift: f64,
    pub adversary: String,
    pub request: Option<Request>,
    #[serde(skip)]
    pub time_shift_interval: Estimate,
}

#[derive(Debug, Serialize)]
pub struct Request {
    pub trials: u64,
    pub m: u32,
    /// Typically, on the slowest peer.
    pub seconds: Seconds,
    pub deadline_seconds: Seconds,
}

#[derive(Serialize)]
pub struct Recommended {
    #[serde(flatten)]
    pub terms: ProverPlan,
    /// Null unless the goal is to vote on content.
    pub block_bytes: Option<Bytes>,
    pub commands: Vec<String>,
    pub details: SchemePlan,
}

#[derive(Debug, Serialize)]
pub struct FastestKnown {
    #[serde(flatten)]
    pub machine: Entry,
    pub time_shift: f64,
    /// For the walks that the verifier enforces.
    pub cheat_seconds: Seconds,
}

/// As `--prover` takes it.
fn by_name<S: serde::Serializer>(prover: &Generator, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(prover.name())
}

fn m_of(scheme: Scheme) -> u32 {
    scheme.mean_walks().ilog2() - scheme.zeros()
}

/// The worst over the peers. `None` if any of them has too few repetitions.
fn late_rate_supported(plan: &SchemePlan) -> Option<f64> {
    let mut worst: f64 = 0.0;
    for peer in &plan.peers {
        worst = worst.max(rate_supported(peer.independent_repetitions)?).max(peer.miss_chance);
    }
    Some(worst)
}

impl ProverPlan {
    pub fn new(setting: &Setting, plan: &SchemePlan) -> Self {
        let walks = plan.mean_walks.as_f64();
        let adversary = &setting.adversary.against(plan.prover).walk;
        let time_shift = plan.intervals.deadline_seconds.over(adversary.walk_seconds.times(walks));
        Self {
            prover: plan.prover,
            trials: plan.mean_walks.0,
            m: m_of(plan.scheme),
            deadline_seconds: plan.deadline_seconds,
            typical_seconds: plan.need.typical.walk_seconds.times(walks),
            slowest_peer: plan.need.typical.machine.clone(),
            late_rate_supported: late_rate_supported(plan),
            time_shift: time_shift.value,
            adversary: adversary.machine.clone(),
            request: plan.request.as_ref().map(|request| Request {
                trials: request.mean_walks.0,
                m: m_of(request.scheme),
                seconds: request.seconds,
                deadline_seconds: request.deadline_seconds,
            }),
            time_shift_interval: time_shift,
        }
    }
}

impl Recommended {
    pub fn new(setting: &Setting, plan: SchemePlan, files: &Files) -> Self {
        Self {
            terms: ProverPlan::new(setting, &plan),
            block_bytes: plan.request.as_ref().map(|_| setting.options.goal.block_size()),
            commands: commands::deployed(setting, &plan.efforts, files),
            details: plan,
        }
    }

    pub fn to_file(&self, table: PlanTable, options: &super::Options) -> PlanFile {
        let efforts = self.details.efforts;
        let mut file = PlanFile {
            table,
            length: options.length,
            prover: self.terms.prover,
            proof: terms(&efforts.proof, self.terms.deadline_seconds, options),
            vote: None,
        };
        if let (Some(effort), Some(request)) = (efforts.request, &self.terms.request) {
            file.vote = Some(VoteTerms { proof: file.proof, block: options.goal.block_size() });
            file.proof = terms(&effort, request.deadline_seconds, options);
        }
        file
    }
}

fn terms(effort: &Effort, deadline: Seconds, options: &super::Options) -> ProofTerms {
    ProofTerms {
        scheme: effort.scheme,
        check: u64::MAX,
        audit: effort.design.map_or(0, |design| design.audit),
        false_reject: options.false_reject,
        deadline,
    }
}

impl FastestKnown {
    pub fn new(setting: &Setting, plan: &SchemePlan) -> Self {
        let machine = catalog::fastest_at(setting.selection.size);
        let walk = walk_at_rate(machine.name, machine.steps_per_second, &setting.options);
        Self {
            machine,
            time_shift: plan.deadline_seconds.0 / walk.time_for(plan.mean_walks.as_f64()).0,
            cheat_seconds: walk.time_for(plan.enforced_walks()),
        }
    }
}
