//! Parameters and deadlines that slow honest peers meet, and what fast dishonest ones can make of them.

mod adversary;
mod commands;
pub mod effort;
pub mod evidence;
mod lateness;
mod peers;
pub mod plan;
mod remedy;
mod setting;
mod shift;
mod warnings;
pub mod watched;

use std::collections::BTreeSet;

use serde::Serialize;

use self::effort::Goal;
use self::plan::SchemePlan;
use self::setting::{Profiles, Setting};
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::Warning;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Fleet, LeftOut, PAPER_RATIO, residency};
use crate::profile::sustained::Load;
use crate::proof::challenge::SchemeKind;
use crate::walk::Length;

/// What the operator wants.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Options {
    pub goal: Goal,
    pub length: Length,
    /// α: how often the slowest honest peer may miss a deadline.
    pub miss_rate: Rate,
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
    pub adversary_steps_per_second: Option<StepsPerSecond>,
    #[serde(skip)]
    pub table_bytes: Option<Bytes>,
    #[serde(skip)]
    pub m: Option<u32>,
    #[serde(skip)]
    pub generator: Option<Generator>,
}

#[derive(Serialize)]
pub struct Calibration {
    pub table_bytes: Bytes,
    #[serde(flatten)]
    pub options: Options,
    /// The range deadline's time for a proof, over the slowest peer's typical time.
    pub margin: f64,
    pub goal_met: bool,
    /// The pace that the goal is reckoned at.
    pub fastest_generator: WalkTime,
    /// That pace is this much faster than was seen, for a short look at a shared host.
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

/// Without an `adversary`, the fastest peer stands for one.
pub fn calibrate(fleet: &Fleet, adversary: Option<&Fleet>, options: Options) -> Result<Calibration> {
    let margin = options.margin.unwrap_or(1.0);
    ensure!(
        (1.0..=1e6).contains(&margin),
        "a margin of {margin} is no safety margin",
        "give a factor of at least 1, like 1.2"
    );
    options.goal.check()?;
    let profiles = Profiles { peers: fleet, adversary };
    let setting = Setting::new(profiles, options)?;
    let (mbound, range) =
        (SchemePlan::new(&setting, SchemeKind::Mbound)?, SchemePlan::new(&setting, SchemeKind::Range)?);
    let unmet = remedy::unmet_goal(profiles, &setting)?;
    let selections = || [&setting.selection].into_iter().chain(&setting.adversary_selection);
    let everyone = selections().flat_map(|selection| &selection.covered).map(|run| &run.member.profile);
    Ok(Calibration {
        table_bytes: setting.selection.size,
        options,
        margin: range.need.margin,
        goal_met: unmet.is_none(),
        fastest_generator: setting.adversary.fastest.walk.clone(),
        fastest_generator_allowance: setting.adversary.fastest.allowance,
        slowest_peer: range.need.typical.clone(),
        paper_ratio: PAPER_RATIO,
        smallest_memory_bound_table_bytes: residency::smallest_for_all(everyone),
        left_out: selections().flat_map(|selection| selection.left_out.clone()).collect(),
        warnings: unmet.into_iter().chain(warnings::all(&setting, range.mean_walks.as_f64())).collect(),
        credits: fleet.credits().into_iter().chain(adversary.into_iter().flat_map(Fleet::credits)).collect(),
        mbound,
        range,
    })
}

#[cfg(test)]
mod advice_tests;
#[cfg(test)]
mod tests;
