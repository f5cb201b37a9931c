//! Parameters and deadlines that slow honest peers meet, and what fast dishonest ones can make of them.

pub mod adversary;
pub mod assumptions;
pub mod commands;
pub mod effort;
pub mod goal;
mod history;
mod lateness;
mod peers;
pub mod plan;
pub mod recommended;
mod record;
mod setting;
mod shift;
mod stalls;
mod terms_advice;
mod warnings;

use std::collections::BTreeSet;

use serde::Serialize;

use self::adversary::Named;
use self::commands::Files;
use self::effort::Goal;
use self::plan::SchemePlan;
use self::recommended::{FastestKnown, ProverPlan, Recommended};
use self::setting::{Parties, Setting};
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::Warning;
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{Fleet, LeftOut, PAPER_RATIO, residency};
use crate::profile::sustained::Load;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::walk::Length;

pub const DEFAULT_LATE_RATE: Rate = Rate(0.01);

/// What the operator wants.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Options {
    pub goal: Goal,
    pub length: Length,
    /// How often the slowest honest peer may miss a deadline.
    #[serde(rename = "miss_rate")]
    pub late_rate: Rate,
    /// The goal is then met only if the measurements support it.
    pub late_rate_is_given: bool,
    /// Replaces all that is known of how slow peers get.
    #[serde(rename = "given_margin")]
    pub margin: Option<f64>,
    pub load: Load,
    /// Provers start after a pause, and must first get their memory.
    pub cold_start: bool,
    pub network_seconds: Seconds,
    pub false_reject: Rate,
    pub enforced_share: Rate,
    pub read_bytes_per_second: Option<BytesPerSecond>,
    /// For peers whose profiles have none.
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    #[serde(skip)]
    pub table_bytes: Option<Bytes>,
    #[serde(skip)]
    pub m: Option<u32>,
    #[serde(skip)]
    pub generator: Option<Generator>,
    #[serde(skip)]
    pub prover: Option<Generator>,
}

#[derive(Serialize)]
pub struct Calibration {
    pub table_bytes: Bytes,
    #[serde(flatten)]
    pub options: Options,
    pub adversary_steps_per_second: Option<StepsPerSecond>,
    pub goal_met: bool,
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
    /// The speed that the recommended plan is priced at.
    #[serde(skip)]
    pub adversary: adversary::Speed,
    /// For a check, whose searches are too short to fill the lanes of another prover.
    #[serde(skip)]
    pub serial_mbound: SchemePlan,
}

pub fn calibrate(peers: &Fleet, adversary: Named, options: Options, files: &Files) -> Result<Calibration> {
    if let Some(margin) = options.margin {
        ensure!(
            (1.0..=1e6).contains(&margin),
            "a margin of {margin} is no safety margin",
            "give a factor of at least 1, like 1.2"
        );
    }
    options.goal.check()?;
    let setting = Setting::new(Parties { peers, adversary }, options)?;
    let recommended = SchemePlan::new(&setting, SchemeKind::Range, setting.prover)?;
    let mut provers = Vec::new();
    for prover in Generator::ALL {
        if setting.all_can(prover) {
            provers.push(ProverPlan::new(&setting, &SchemePlan::new(&setting, SchemeKind::Range, prover)?));
        }
    }
    let papers_prover = options.prover.unwrap_or(Generator::Serial);
    let range = SchemePlan::new(&setting, SchemeKind::Range, papers_prover)?;
    let fastest = setting.adversary.against(papers_prover);

    let unmet = goal::unmet(&setting, &recommended)?;
    let goal_met = unmet.is_none();
    let warnings = unmet.into_iter().chain(warnings::all(&setting, &recommended)).collect();
    let everyone =
        setting.selections().flat_map(|selection| &selection.covered).map(|run| &run.member.profile);
    let mut credits = peers.credits();
    credits.extend(setting.parties.adversary_profiles().into_iter().flat_map(Fleet::credits));
    Ok(Calibration {
        table_bytes: setting.selection.size,
        options,
        adversary_steps_per_second: if let Named::Rate(rate) = adversary { Some(rate) } else { None },
        goal_met,
        provers,
        fastest_known: FastestKnown::new(&setting, &recommended),
        plan: Recommended::new(&setting, recommended, files),
        margin: range.need.margin(),
        fastest_generator: fastest.walk.clone(),
        fastest_generator_allowance: fastest.safety_factor,
        slowest_peer: range.need.typical.clone(),
        paper_ratio: PAPER_RATIO,
        smallest_memory_bound_table_bytes: residency::smallest_for_all(everyone),
        mbound: SchemePlan::new(&setting, SchemeKind::Mbound, papers_prover)?,
        range,
        left_out: setting.left_out(),
        warnings,
        credits,
        serial_mbound: SchemePlan::new(&setting, SchemeKind::Mbound, Generator::Serial)?,
        adversary: setting.adversary.against(setting.prover).clone(),
    })
}

#[cfg(test)]
mod advice_tests;
#[cfg(test)]
mod tests;
