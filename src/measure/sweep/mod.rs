//! Every combination of the user's table sizes, l, lanes and proofs.

#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::time::Duration;

use serde::Serialize;

use super::OnProgress;
use super::engine::{self, Engine, Grid, Observed, Prover};
use super::harness::executor::Executor;
use super::misses::Sources;
use super::proofs::{Bench, ProofSampler};
use super::site::Site;
use super::warnings;
use crate::base::error::{Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::text::grouped;
use crate::base::units::{Bytes, Seconds};
use crate::machine::Machine;
use crate::machine::events::Quantity;
use crate::profile::cost::Judgement;
use crate::profile::misses::Sourced;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

/// More would be unreadable, and would take minutes before their first round ended.
const MOST_POINTS: usize = 2000;
/// A batch, of one walk on each lane, cannot be interrupted. One of these takes under a second.
const LONGEST_BATCH: u64 = 1 << 26;
/// Nothing is saved until the end, so a longer one would risk too much.
const LONGEST_SWEEP: Seconds = Seconds(86_400.0);
/// These follow a first round of walks alone, which tells how long they will take.
const LATER_ROUNDS: u64 = 9;
const SLICE: Duration = Duration::from_millis(15);
/// Unless they are given, a point's proofs are as many as a second allows, from the fewest that give an interval.
const USUAL_PROOFS: RangeInclusive<f64> = 5.0..=500.0;

/// Each list is in ascending order, without repeats.
pub struct Lists {
    pub sizes: Vec<TableSize>,
    pub lengths: Vec<Length>,
    /// `None` is to be tuned.
    pub lanes: Vec<Option<usize>>,
    /// Empty where no proofs are to be made.
    pub schemes: Vec<Scheme>,
    /// At each point.
    pub proofs: Option<u64>,
}

#[derive(Debug, Serialize)]
pub struct Swept {
    pub points: Vec<Point>,
    pub machine: Machine,
    #[serde(flatten)]
    pub observed: Observed,
}

/// One combination. What is said of proofs is null where none were made.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Point {
    pub table_bytes: Bytes,
    pub length: u64,
    pub e: Option<u32>,
    pub scheme: Option<SchemeKind>,
    pub lanes: usize,
    /// The sweep chose the lanes.
    pub tuned: bool,
    /// With the walk's share of its hashes.
    pub ns_per_step: Estimate,
    pub l1_misses_per_walk: Option<Sourced>,
    pub llc_misses_per_walk: Option<Sourced>,
    pub memory_bound: Judgement,
    /// How many were timed.
    pub proofs: Option<u64>,
    /// Lanes go on to the end of their batch after MBound's hit, and those walks count.
    pub walks_per_proof: Option<Estimate>,
    pub seconds_per_proof: Option<Estimate>,
    /// E·l.
    pub model_misses: Option<f64>,
    pub llc_misses_per_proof: Option<Sourced>,
}

/// Those of one point.
struct Proofs {
    size: TableSize,
    /// Its place in the list of lanes.
    prover: usize,
    sampler: ProofSampler,
    wanted: u64,
}

impl Proofs {
    fn is_at(&self, site: &Site) -> bool {
        self.size == site.size && self.sampler.length == site.length
    }
}

impl Lists {
    pub fn points(&self) -> usize {
        self.sizes.len() * self.lengths.len() * self.lanes.len() * self.schemes.len().max(1)
    }

    pub fn check(&self) -> Result<()> {
        let (points, most) = (grouped(self.points() as u64), grouped(MOST_POINTS as u64));
        ensure!(
            self.points() <= MOST_POINTS,
            "these lists make {points} combinations, and a sweep takes up to {most}",
            "shorten them, or make several sweeps"
        );
        let steps = self.lengths.last().map_or(1, |length| length.steps());
        let lanes = self.lanes.iter().flatten().max().map_or(1, |lanes| *lanes as u64);
        let most_lanes = LONGEST_BATCH / steps;
        ensure!(
            lanes <= most_lanes,
            "{lanes} lanes of {steps} steps are too long to sample",
            "give at most {most_lanes} lanes, or a smaller l"
        );
        Ok(())
    }
}

pub struct Sweep<'a> {
    engine: Engine<'a>,
    lists: &'a Lists,
    proofs: Vec<Proofs>,
    /// Of the rounds that are left.
    pub forecast: Seconds,
}

impl<'a> Sweep<'a> {
    /// Loads the table, and takes the first round. It refuses a sweep that would take over a day.
    pub fn prepare(executor: &'a Executor, sources: &'a mut Sources, lists: &'a Lists) -> Result<Self> {
        let provers = lists.lanes.iter().map(|&lanes| Prover { lanes, threads: 1 }).collect();
        let grid = Grid { sizes: lists.sizes.clone(), lengths: lists.lengths.clone(), provers, slice: SLICE };
        let size = lists.sizes.last().copied().unwrap_or(TableSize::SMALLEST);
        let source = TableSource::seeded(size);
        let whole = engine::load(executor, sources, &source)?;
        let mut engine = Engine::new(executor, sources, whole, &source, &grid)?;
        let start = executor.now();
        engine.round(|_, _, _| Ok(()))?;

        let mut seconds = LATER_ROUNDS as f64 * executor.since(start).as_secs_f64();
        let mut proofs = Vec::new();
        for site in &engine.sites {
            for (prover, walking) in site.provers.iter().enumerate() {
                // A serial prover makes each proof again for a source that watches its reads.
                let passes =
                    if walking.config.lanes == 1 && engine.sources.probe().is_some() { 2.0 } else { 1.0 };
                for &scheme in &lists.schemes {
                    let sampler = ProofSampler::new(scheme, site.length, walking.config);
                    let each = sampler.expected_steps() as f64 * walking.ns_per_step.values[0] / 1e9;
                    let usual = each.recip().clamp(*USUAL_PROOFS.start(), *USUAL_PROOFS.end());
                    let wanted = lists.proofs.unwrap_or(usual as u64);
                    seconds += wanted as f64 * each * passes;
                    proofs.push(Proofs { size: site.size, prover, sampler, wanted });
                }
            }
        }
        let forecast = Seconds(seconds);
        ensure!(
            forecast <= LONGEST_SWEEP,
            "this sweep would take about {forecast}, and the limit is a day",
            "give a smaller -e or -l, fewer --proofs, or --lanes auto"
        );
        Ok(Self { engine, lists, proofs, forecast })
    }

    /// An interrupted sweep returns what it has, marked as incomplete.
    pub fn measure(mut self, on_progress: OnProgress) -> Result<Swept> {
        let rounds = self.take_rounds(on_progress);
        let mut observed = self.engine.finish(rounds, self.engine.whole.view().size())?;
        observed.conditions.walk_length = None;
        let rejected = self.proofs.iter().map(|proofs| proofs.sampler.rejected).sum();
        observed.warnings.extend(warnings::of_rejections(rejected));
        let mut points = Vec::new();
        for site in &self.engine.sites {
            for prover in 0..site.provers.len() {
                points.extend(self.points(site, prover, &observed));
            }
        }
        Ok(Swept { points, machine: self.engine.executor.machine.clone(), observed })
    }

    fn take_rounds(&mut self, on_progress: OnProgress) -> Result<()> {
        let executor = self.engine.executor;
        let start = executor.now();
        let report = || on_progress((executor.since(start).as_secs_f64() / self.forecast.0).min(1.0));
        for round in 1..=LATER_ROUNDS {
            self.engine.round(|site, sources, table| {
                let mut bench = Bench::new(executor, sources, table);
                for proofs in self.proofs.iter_mut().filter(|proofs| proofs.is_at(site)) {
                    // Rounding up gives an interrupted sweep some of each.
                    let by_now = (proofs.wanted * round).div_ceil(LATER_ROUNDS);
                    proofs.sampler.make_up_to(by_now, &mut bench, &report)?;
                }
                report();
                Ok(())
            })?;
        }
        Ok(())
    }

    /// One for each scheme, or one of walks alone.
    fn points(&self, site: &Site, prover: usize, observed: &Observed) -> Vec<Point> {
        let Some(ns_per_step) = site.provers[prover].ns_per_step.estimate() else { return Vec::new() };
        let per_walk = |quantity| Some(site.misses(quantity)?.times(site.length.steps() as f64));
        let of_walks = Point {
            table_bytes: site.size.bytes(),
            length: site.length.steps(),
            lanes: site.provers[prover].config.lanes,
            tuned: self.lists.lanes[prover].is_none(),
            ns_per_step,
            l1_misses_per_walk: per_walk(Quantity::L1Misses),
            llc_misses_per_walk: per_walk(Quantity::LlcMisses),
            memory_bound: self.engine.memory_bound(site, observed),
            ..Point::default()
        };
        let mut points = Vec::new();
        for Proofs { sampler, .. } in self.proofs.iter().filter(|at| at.is_at(site) && at.prover == prover) {
            let cell = sampler.summary(site.misses(Quantity::LlcMisses));
            points.push(Point {
                e: Some(sampler.scheme.mean_walks().ilog2()),
                scheme: Some(sampler.scheme.kind()),
                proofs: Some(sampler.timed),
                walks_per_proof: cell.as_ref().map(|cell| cell.walks),
                seconds_per_proof: cell.as_ref().map(|cell| cell.seconds),
                model_misses: Some(sampler.mean_steps() as f64),
                llc_misses_per_proof: cell.and_then(|cell| cell.llc_misses),
                ..of_walks.clone()
            });
        }
        if points.is_empty() { vec![of_walks] } else { points }
    }
}
