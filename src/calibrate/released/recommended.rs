//! The keys of `plan`, `provers` and `fastest_known`.

use serde::Serialize;

use super::scheme::SchemePlan;
use crate::base::error::Result;
use crate::base::units::{Bytes, Seconds};
use crate::calibrate::adversary::walk_at_rate;
use crate::calibrate::commands::{self, Files};
use crate::calibrate::deadline::Plan;
use crate::calibrate::setting::Setting;
use crate::catalog::{self, Entry};
use crate::model::estimate::Estimate;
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
fn by_name<S: serde::Serializer>(prover: &Generator, serializer: S) -> std::result::Result<S::Ok, S::Error> {
    serializer.serialize_str(prover.name())
}

fn m_of(scheme: Scheme) -> u32 {
    scheme.mean_walks().ilog2() - scheme.zeros()
}

impl ProverPlan {
    pub fn of(setting: &Setting, plan: &Plan) -> Self {
        let due = &plan.proof;
        let adversary = &setting.adversary.against(plan.prover()).walk;
        Self {
            prover: plan.prover(),
            trials: due.effort.scheme.mean_walks(),
            m: m_of(due.effort.scheme),
            deadline_seconds: due.deadline,
            typical_seconds: due.typical_time(),
            slowest_peer: due.need.typical.machine.clone(),
            late_rate_supported: plan.late_rate_supported(),
            time_shift: due.time_shift(adversary).value,
            adversary: adversary.machine.clone(),
            request: plan.request.as_ref().map(|request| Request {
                trials: request.effort.scheme.mean_walks(),
                m: m_of(request.effort.scheme),
                seconds: Seconds(request.typical_time().value),
                deadline_seconds: request.deadline,
            }),
        }
    }
}

impl Recommended {
    pub fn of(setting: &Setting, plan: &Plan, files: &Files) -> Result<Self> {
        Ok(Self {
            terms: ProverPlan::of(setting, plan),
            block_bytes: plan.request.as_ref().map(|_| setting.options.goal.block_size()),
            commands: commands::deployed(setting, &plan.terms(), files),
            details: SchemePlan::of(setting, plan)?,
        })
    }
}

impl FastestKnown {
    pub fn of(setting: &Setting, plan: &Plan) -> Self {
        let machine = catalog::fastest_at(setting.selection.size);
        let walk = walk_at_rate(machine.name, machine.steps_per_second, setting.options.length);
        Self {
            machine,
            time_shift: plan.proof.time_shift(&walk).value,
            cheat_seconds: walk.time_for(plan.proof.effort.enforced_walks()),
        }
    }
}
