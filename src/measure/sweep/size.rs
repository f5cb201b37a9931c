//! Everything that a sweep samples at one table size.

use std::time::Duration;

use super::grid::Grid;
use super::result::Point;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::machine::events::Quantity;
use crate::measure::harness::executor::{BATCH_STEPS, Executor};
use crate::measure::misses::{CountSamples, Sources};
use crate::measure::samplers::proofs::{Bench, CHECKED_STEPS, ProofSampler, STAND_IN};
use crate::measure::samplers::step_parts::short_of_memory_now;
use crate::measure::samplers::walk_cost::WalkCost;
use crate::measure::verdicts::{self, Doubts};
use crate::profile::misses::{Counted, best};
use crate::profile::samples::Samples;
use crate::profile::upset::Upset;
use crate::walk::interleaved::KernelConfig;
use crate::walk::size::TableSize;
use crate::walk::table::TableView;
use crate::walk::{DEFAULT_LENGTH, Length};

/// As many as `measure` takes, which gives five blocks for the interval.
pub const ROUNDS: u64 = 10;
const SLICE: Duration = Duration::from_millis(15);
/// Enough to tell a speed within the error of a forecast.
const GLANCE: Duration = Duration::from_millis(3);
const TUNING_REPEATS: usize = 3;
/// Unless they are given, a point's proofs are as many as this time allows, from the fewest that give an interval.
const PROOF_SECONDS: f64 = 1.0;
const USUAL_PROOFS: std::ops::RangeInclusive<f64> = 5.0..=500.0;

/// Told of the seconds that the forecast allowed for some work, once that is done.
pub type OnDone<'a> = &'a dyn Fn(f64);

struct Proofs {
    sampler: ProofSampler,
    wanted: u64,
    timed: u64,
}

/// One number of lanes at one l.
struct Prover {
    config: KernelConfig,
    tuned: bool,
    /// As a glance showed it, for the forecast.
    expected_ns: f64,
    ns_per_step: Samples,
    proofs: Vec<Proofs>,
}

struct AtLength {
    length: Length,
    /// A serial step, as a glance showed it, and what one takes while its read is watched.
    serial_ns: f64,
    watched_ns: f64,
    counts: CountSamples,
    provers: Vec<Prover>,
}

pub struct AtSize {
    pub size: TableSize,
    short_of_memory: Option<f64>,
    settling_seconds: f64,
    visits: u64,
    unsettled_visits: u64,
    lengths: Vec<AtLength>,
}

impl Proofs {
    /// The first rounds get any odd ones, so that an interrupted sweep has some of each.
    fn due(&self, round: u64) -> u64 {
        self.wanted / ROUNDS + u64::from(round < self.wanted % ROUNDS)
    }
}

/// What a sample of this long really takes, as it is at least one batch of walks.
fn sample_seconds(time: Duration, length: Length, lanes: usize, step_ns: f64) -> f64 {
    let batch_steps = BATCH_STEPS.max(length.steps() * lanes as u64);
    time.as_secs_f64().max(batch_steps as f64 * step_ns / 1e9)
}

impl AtLength {
    fn steps_seconds(&self) -> f64 {
        let mut seconds = sample_seconds(SLICE, self.length, 1, self.serial_ns);
        if self.watched_ns > 0.0 {
            seconds += sample_seconds(SLICE / 3, self.length, 1, self.watched_ns);
        }
        for prover in self.provers.iter().filter(|prover| prover.config.lanes > 1) {
            seconds += sample_seconds(SLICE, self.length, prover.config.lanes, prover.expected_ns);
        }
        seconds
    }

    /// For a batch of this many proofs, and the checks after it.
    fn proofs_seconds(&self, prover: &Prover, proofs: &Proofs, batch: u64) -> f64 {
        if batch == 0 {
            return 0.0;
        }
        let counted_ns = self.serial_ns + self.watched_ns;
        let checks_ns = CHECKED_STEPS.max(self.length.steps()) as f64 * (counted_ns + self.serial_ns);
        let lanes = prover.config.lanes as u64;
        // A search fills every lane at least once, if its scheme has that many indices.
        let least_steps = lanes.min(proofs.sampler.scheme.end()) * self.length.steps();
        let steps = (batch * proofs.sampler.mean_steps().max(least_steps)) as f64;
        if lanes == 1 {
            return (steps * counted_ns + checks_ns) / 1e9;
        }
        (steps * prover.expected_ns + 2.0 * checks_ns) / 1e9 + STAND_IN.as_secs_f64()
    }

    fn sample_steps(&mut self, executor: &Executor, sources: &mut Sources, table: TableView) {
        let executor = &executor.with_length(self.length);
        let serial = sources.sample_serial(executor, SLICE, table, &mut self.counts);
        for prover in &mut self.provers {
            prover.ns_per_step.push(match prover.config.lanes {
                1 => serial,
                _ => executor.sample_steps(SLICE, table, prover.config),
            });
        }
    }

    fn sample_proofs(&mut self, bench: &mut Bench, round: u64, on_done: OnDone) -> Result<()> {
        for at in 0..self.provers.len() {
            for scheme in 0..self.provers[at].proofs.len() {
                let prover = &self.provers[at];
                let config = prover.config;
                let batch = prover.proofs[scheme].due(round);
                if batch == 0 {
                    continue;
                }
                let allowed =
                    std::cell::Cell::new(self.proofs_seconds(prover, &prover.proofs[scheme], batch));
                let step_ns = if config.lanes == 1 {
                    self.serial_ns.midpoint(self.watched_ns)
                } else {
                    prover.expected_ns
                };
                // A long search reports as it goes, but never more than it was allowed.
                let on_steps = |steps: u64| {
                    let seconds = (steps as f64 * step_ns / 1e9).min(allowed.get());
                    allowed.set(allowed.get() - seconds);
                    on_done(seconds);
                };
                let proofs = &mut self.provers[at].proofs[scheme];
                proofs.sampler.make(bench, config, batch, &on_steps)?;
                proofs.timed += batch;
                proofs.sampler.check(bench)?;
                on_done(allowed.get());
            }
        }
        Ok(())
    }
}

/// What a step takes while a probe watches its read. It is 0 where there is no probe.
fn watched_ns(executor: &Executor, sources: &Sources, table: TableView) -> f64 {
    let Some(mut probe) = sources.read_probe(table) else { return 0.0 };
    let sample = executor.sample(|| {
        let mut steps = 0;
        probe.count(&mut CountSamples::default(), &mut |walker| {
            steps = executor.walk_for(GLANCE, table, walker)
        });
        steps
    });
    sample.nanos
}

impl AtSize {
    /// Tunes, and takes a glance at each speed for the forecast.
    pub fn prepare(executor: &Executor, sources: &mut Sources, table: TableView, grid: &Grid) -> Self {
        let executor = &executor.with_length(DEFAULT_LENGTH);
        let start = executor.now();
        sources.settle(executor, SLICE, table);
        let settling_seconds = executor.since(start).as_secs_f64();
        let serial = WalkCost::measure(executor, table, GLANCE);
        let watching_ns = watched_ns(executor, sources, table);
        let mut glances = Vec::new();
        for &lanes in &grid.lanes {
            if lanes == Some(1) {
                glances.push((KernelConfig::SERIAL, false, serial));
                continue;
            }
            let config = executor.hardware.tune(table, lanes, TUNING_REPEATS);
            let cost = WalkCost::apart(executor.sample_steps(GLANCE, table, config).nanos, serial.hashes_ns);
            glances.push((config, lanes.is_none(), cost));
        }
        let mut lengths = Vec::new();
        for &length in &grid.lengths {
            let serial_ns = serial.ns_per_step(length);
            let hashes_ns = serial_ns - serial.step_ns;
            let mut provers = Vec::new();
            for &(config, tuned, cost) in &glances {
                let expected_ns = cost.ns_per_step(length);
                let mut proofs = Vec::new();
                for &scheme in &grid.schemes {
                    let sampler = ProofSampler::new(scheme, length);
                    let affordable = PROOF_SECONDS * 1e9 / (sampler.mean_steps() as f64 * expected_ns);
                    let usual = affordable.clamp(*USUAL_PROOFS.start(), *USUAL_PROOFS.end()) as u64;
                    proofs.push(Proofs { sampler, wanted: grid.proofs.unwrap_or(usual), timed: 0 });
                }
                provers.push(Prover { config, tuned, expected_ns, ns_per_step: Samples::default(), proofs });
            }
            let watched_ns = if watching_ns > 0.0 { watching_ns + hashes_ns } else { 0.0 };
            lengths.push(AtLength {
                length,
                serial_ns,
                watched_ns,
                counts: CountSamples::default(),
                provers,
            });
        }
        let short_of_memory = short_of_memory_now(executor, table);
        executor.evict(table);
        Self {
            size: table.size(),
            short_of_memory,
            settling_seconds,
            visits: 0,
            unsettled_visits: 0,
            lengths,
        }
    }

    /// For all rounds.
    pub fn forecast_seconds(&self) -> f64 {
        let mut seconds = 0.0;
        for round in 0..ROUNDS {
            for at in &self.lengths {
                seconds += self.settling_seconds + at.steps_seconds();
                for prover in &at.provers {
                    for proofs in &prover.proofs {
                        seconds += at.proofs_seconds(prover, proofs, proofs.due(round));
                    }
                }
            }
        }
        seconds
    }

    /// Takes one sample of each kind. `table` has this size.
    pub fn visit(
        &mut self,
        executor: &Executor,
        sources: &mut Sources,
        table: TableView,
        round: u64,
        on_done: OnDone,
    ) -> Result<()> {
        for at in &mut self.lengths {
            interrupt::check()?;
            if round == 0 {
                sources.simulate(&executor.with_length(at.length), table, &mut at.counts);
            }
            // Interleaved walks came last, and a shared cache keeps more of a table that is read fast.
            self.visits += 1;
            self.unsettled_visits += u64::from(!sources.settle(executor, SLICE, table));
            at.sample_steps(executor, sources, table);
            on_done(self.settling_seconds + at.steps_seconds());
            if at.provers.iter().flat_map(|prover| &prover.proofs).any(|proofs| proofs.due(round) > 0) {
                at.sample_proofs(&mut Bench::new(executor, sources, table), round, on_done)?;
            }
        }
        executor.evict(table);
        Ok(())
    }

    /// Whether the misses settled at most visits, which the median then follows.
    pub fn settled(&self) -> bool {
        2 * self.unsettled_visits <= self.visits
    }

    pub fn timings(&self) -> impl Iterator<Item = &Samples> {
        self.lengths.iter().flat_map(|at| &at.provers).map(|prover| &prover.ns_per_step)
    }

    /// For each l.
    pub fn counts(&self) -> Vec<Vec<Counted>> {
        self.lengths.iter().map(|at| at.counts.counts(at.length)).collect()
    }

    /// How many honest proofs the verifier rejected.
    pub fn rejected(&self) -> u64 {
        let proofs = self.lengths.iter().flat_map(|at| &at.provers).flat_map(|prover| &prover.proofs);
        proofs.filter_map(|proofs| proofs.sampler.summary(None)).map(|cell| cell.rejected).sum()
    }

    pub fn points(&self, executor: &Executor, upset: Option<Upset>) -> Vec<Point> {
        let mut points = Vec::new();
        for at in &self.lengths {
            for prover in &at.provers {
                let Some(of_walks) = self.point_of_walks(executor, upset, at, prover) else { continue };
                if prover.proofs.is_empty() {
                    points.push(of_walks.clone());
                }
                for proofs in &prover.proofs {
                    points.push(with_proofs(of_walks.clone(), proofs));
                }
            }
        }
        points
    }

    /// `None` before the first sample.
    fn point_of_walks(
        &self,
        executor: &Executor,
        upset: Option<Upset>,
        at: &AtLength,
        prover: &Prover,
    ) -> Option<Point> {
        let steps = at.length.steps() as f64;
        let counts = at.counts.counts(at.length);
        let ns_per_step = prover.ns_per_step.estimate()?;
        let llc_misses = best(&counts, Quantity::LlcMisses);
        let doubts = Doubts { coverage: None, short_of_memory: self.short_of_memory };
        let mut memory_bound = verdicts::memory_bound(llc_misses, doubts);
        if let Some(upset) = upset {
            memory_bound = upset.on_misses(memory_bound, self.size.bytes(), Some(&executor.machine));
        }
        Some(Point {
            table_bytes: self.size.bytes(),
            length: at.length.steps(),
            e: None,
            scheme: None,
            lanes: prover.config.lanes,
            tuned: prover.tuned,
            prefetch: (prover.config.lanes > 1).then_some(prover.config.prefetch),
            ns_per_step,
            seconds_per_walk: ns_per_step.times(steps / 1e9),
            l1_misses_per_walk: best(&counts, Quantity::L1Misses).map(|misses| misses.times(steps)),
            llc_misses_per_walk: llc_misses.map(|misses| misses.times(steps)),
            memory_bound,
            proofs: None,
            walks_per_proof: None,
            seconds_per_proof: None,
            model_misses: None,
            llc_misses_per_proof: None,
            llc_misses_per_check: None,
        })
    }
}

fn with_proofs(point: Point, Proofs { sampler, timed, .. }: &Proofs) -> Point {
    let cell = sampler.summary(None);
    Point {
        e: Some(sampler.scheme.mean_walks().ilog2()),
        scheme: Some(sampler.scheme.kind()),
        proofs: Some(*timed),
        walks_per_proof: cell.as_ref().map(|cell| cell.walks),
        seconds_per_proof: cell.as_ref().map(|cell| cell.seconds),
        model_misses: Some(sampler.mean_steps() as f64),
        llc_misses_per_proof: cell.as_ref().and_then(|cell| cell.llc_misses),
        llc_misses_per_check: cell.and_then(|cell| cell.verify_llc_misses_per_walk),
        ..point
    }
}
