//! Parameters and deadlines that slow honest peers meet, and what fast dishonest ones can make of them.

pub mod effort;
pub mod plan;
mod warnings;

use std::collections::BTreeSet;

use serde::Serialize;

use self::effort::{Goal, RangeDesign};
use self::plan::{SchemePlan, WalkTimes};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::base::warning::Warning;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Covered, Fleet, LeftOut, PAPER_RATIO, residency};
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, Scheme};
use crate::walk::Length;

/// What the operator wants.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Options {
    pub goal: Goal,
    pub length: Length,
    /// α: how often the slowest honest peer may miss an MBound deadline.
    pub miss_rate: Rate,
    pub margin: f64,
    pub network_seconds: Seconds,
    pub false_reject: Rate,
    pub enforced_share: Rate,
    #[serde(skip)]
    pub table_bytes: Option<Bytes>,
    #[serde(skip)]
    pub m: Option<u32>,
    #[serde(skip)]
    pub generator: Option<Generator>,
}

#[derive(Debug, Serialize)]
pub struct Calibration {
    pub table_bytes: Bytes,
    #[serde(flatten)]
    pub options: Options,
    pub goal_met: bool,
    /// The pace that the goal is reckoned at.
    pub fastest_generator: WalkTime,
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
    let Options { goal, length, margin, .. } = options;
    ensure!(
        (1.0..=1e6).contains(&margin),
        "a margin of {margin} is no safety margin",
        "give a factor of at least 1, like 1.2"
    );
    let shared = |size: &Bytes| adversary.is_some_and(|adversary| adversary.sizes().contains_key(size));
    let largest_shared = || {
        fleet
            .sizes()
            .into_iter()
            .rfind(|(size, count)| *count == fleet.members.len() && shared(size))
            .map(|(size, _)| size)
    };
    let peers = fleet.select(options.table_bytes.or_else(largest_shared))?;
    let adversaries =
        adversary.unwrap_or(fleet).select(Some(peers.size)).map_err(|error| error.about("the adversary"))?;
    let paces = WalkTimes {
        peers: &peers,
        slowest: peers
            .slowest(Generator::Serial, length)
            .ok_or_else(|| Error::new("there are no peers", "give a profile"))?,
        slowest_interleaved: peers.slowest(Generator::Interleaved, length),
        fastest: Generator::ALL.map(|generator| adversaries.fastest(generator, length)),
    };
    let allowed = paces
        .fastest
        .iter()
        .flatten()
        .filter(|pace| options.generator.is_none_or(|wanted| wanted == pace.generator));
    let generator = allowed.cloned().min_by(WalkTime::order).ok_or_else(|| {
        Error::new(
            "no profile has figures for that generator",
            "pass --generator serial, or measure with `mbfbench run`",
        )
    })?;

    let design = |trials: u64, m: Option<u32>| {
        RangeDesign::choose(trials, m, options.false_reject, options.enforced_share)
    };
    let mbound_walks = goal.walks(&peers, &generator, length, |_| Ok(1.0))?;
    let range_walks = goal.walks(&peers, &generator, length, |trials| {
        Ok(design(trials, options.m.map(|m| m.min(trials.ilog2())))?.verifier_walks())
    })?;
    let e = (mbound_walks.log2().ceil() as u32).min(LARGEST_E);
    let design = design((range_walks.ceil() as u64).min(MOST_TRIALS), options.m)?;
    let mbound = SchemePlan::new(Scheme::mbound(e)?, None, mbound_walks, &paces, &generator, &options);
    let range = SchemePlan::new(design.scheme, Some(design), range_walks, &paces, &generator, &options);

    let smallest_memory_bound_table_bytes = residency::smallest_for_all(
        peers.covered.iter().chain(&adversaries.covered).map(|Covered { member, .. }| &member.profile),
    );
    let fits_mbound = |length: &Length| {
        let walks = adversaries
            .fastest(generator.generator, *length)
            .and_then(|pace| goal.walks(&peers, &pace, *length, |_| Ok(1.0)).ok());
        walks.is_some_and(|walks| walks <= f64::from(LARGEST_E).exp2())
    };
    let longer = (1..).map_while(|doubling| Length::new(length.steps() << doubling).ok()).find(fits_mbound);
    let mut warnings =
        warnings::of_goal([(&mbound, mbound_walks), (&range, range_walks)], design, longer, &options);
    let goal_met = warnings.is_empty();
    warnings.extend(warnings::of_profiles(
        &peers,
        adversary.map(|_| &adversaries),
        smallest_memory_bound_table_bytes,
        &options,
    ));
    Ok(Calibration {
        table_bytes: peers.size,
        options,
        goal_met,
        fastest_generator: generator,
        slowest_peer: paces.slowest,
        paper_ratio: PAPER_RATIO,
        smallest_memory_bound_table_bytes,
        mbound,
        range,
        left_out: peers.left_out,
        warnings,
        credits: fleet.credits().into_iter().chain(adversary.into_iter().flat_map(Fleet::credits)).collect(),
    })
}

#[cfg(test)]
mod tests;
