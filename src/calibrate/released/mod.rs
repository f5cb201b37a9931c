//! A calibration as the JSON and the CSV have it. Scripts rely on every key here, so none is ever removed.

pub mod recommended;
pub mod scheme;
mod shift;

use std::collections::BTreeSet;

use serde::Serialize;

use self::recommended::{FastestKnown, ProverPlan, Recommended};
use self::scheme::SchemePlan;
use super::Calibration;
use super::adversary::Named;
use super::advice::runs::Run;
use super::commands::Files;
use super::conditions::Condition;
use super::next::Next;
use super::options::Options;
use crate::base::error::Result;
use crate::base::units::{Bytes, StepsPerSecond};
use crate::base::warning::Warning;
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{LeftOut, PAPER_RATIO, residency};
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;

#[derive(Serialize)]
pub struct Keys {
    pub table_bytes: Bytes,
    #[serde(flatten)]
    pub options: Options,
    pub adversary_steps_per_second: Option<StepsPerSecond>,
    pub goal_met: bool,
    pub conditions: Vec<Condition>,
    /// Fastest first. Null where the goal names no price.
    pub holds_against: Option<Vec<&'static str>>,
    pub recommended_table_bytes: Bytes,
    /// The machines that have no figures at that size.
    pub to_measure: Vec<String>,
    /// Each for its own machine. If the goal is met, they would settle what is open.
    pub advised_runs: Vec<String>,
    pub next_commands: Vec<String>,
    pub plan: Recommended,
    /// Each prover that all peers have figures for.
    pub provers: Vec<ProverPlan>,
    pub fastest_known: FastestKnown,
    /// From here to `range`, peers walk serially unless the user names a prover.
    ///
    /// The range deadline's time for a proof, over the slowest peer's typical time.
    pub margin: f64,
    /// The speed that the goal is priced at.
    pub fastest_generator: WalkTime,
    /// That speed is this many times the fastest that was measured.
    pub fastest_generator_allowance: f64,
    pub slowest_peer: WalkTime,
    pub paper_ratio: f64,
    pub smallest_memory_bound_table_bytes: Option<Bytes>,
    pub mbound: SchemePlan,
    pub range: SchemePlan,
    pub left_out: Vec<LeftOut>,
    pub warnings: Vec<Warning>,
    pub credits: BTreeSet<String>,
}

impl Keys {
    pub fn of(calibration: &Calibration, files: &Files) -> Result<Self> {
        let Calibration { setting, plan, advice, .. } = calibration;
        let mut provers = Vec::new();
        for prover in Generator::ALL {
            if setting.all_can(prover) {
                provers.push(ProverPlan::of(setting, &setting.plan(SchemeKind::Range, prover)?));
            }
        }
        let papers_prover = setting.options.prover.unwrap_or(Generator::Serial);
        let mbound = setting.plan(SchemeKind::Mbound, papers_prover)?;
        let range = setting.plan(SchemeKind::Range, papers_prover)?;
        let fastest = setting.adversary.against(papers_prover);
        let everyone =
            setting.selections().flat_map(|selection| &selection.covered).map(|run| &run.member.profile);
        let mut credits = setting.parties.peers.credits();
        if let Some(adversary) = setting.parties.adversary_profiles() {
            credits.extend(adversary.credits());
        }
        let size = setting.selection.size;
        let mut left_out = Vec::new();
        for member in setting.parties.unmeasured(size) {
            left_out.push(LeftOut { name: member.name.clone(), reason: member.gap_at(size) });
        }
        Ok(Self {
            table_bytes: setting.selection.size,
            options: setting.options,
            adversary_steps_per_second: match setting.parties.adversary {
                Named::Rate(rate) => Some(rate),
                _ => None,
            },
            goal_met: calibration.goal_met(),
            conditions: calibration.conditions.clone(),
            holds_against: calibration
                .holds_against
                .as_ref()
                .map(|machines| machines.iter().map(|machine| machine.name).collect()),
            recommended_table_bytes: advice.table.size,
            to_measure: advice.table.to_measure.iter().map(|member| member.name.clone()).collect(),
            advised_runs: advice.runs.iter().map(Run::command).collect(),
            next_commands: Next::of(calibration, files).map(|next| next.commands).unwrap_or_default(),
            plan: Recommended::of(setting, plan, files)?,
            provers,
            fastest_known: FastestKnown::of(setting, plan),
            margin: range.proof.need.margin(),
            fastest_generator: fastest.walk.clone(),
            fastest_generator_allowance: fastest.safety_factor,
            slowest_peer: range.proof.need.typical.clone(),
            paper_ratio: PAPER_RATIO,
            smallest_memory_bound_table_bytes: residency::smallest_for_all(everyone),
            mbound: SchemePlan::of(setting, &mbound)?,
            range: SchemePlan::of(setting, &range)?,
            left_out,
            warnings: calibration.warnings.clone(),
            credits,
        })
    }
}
