//! The main job. Everything is sampled in rounds, so that drift touches all figures alike.

use std::time::{Duration, Instant};

use super::cost::{CostTrial, GRID};
use super::executor::Rig;
use super::limits::LimitSamples;
use super::misses::Sources;
pub use super::sizing::TableChoice;
use super::sweep::{self, LanesCurve, Station};
use super::warnings::{self, Warning, Watch};
use super::{OnProgress, coverage, verdicts};
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::machine::pin;
use crate::profile::{Conditions, Origin, Profile};
use crate::walk::interleaved::Shape;
use crate::walk::table::View;

/// Each proof is made twice, and the second time its reads may be timed.
const COST_OF_A_PROOF_STEP: f64 = 2.3;

/// Fewer rounds give no interval.
const FEWEST_ROUNDS: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Plan {
    most_rounds: usize,
    /// A slow or busy machine gets fewer rounds rather than more time.
    time: Duration,
    /// The length of a serial sample. The others are fractions of it.
    slice: Duration,
    /// For each round's real proofs.
    proof_time: Duration,
    grid_cells: usize,
}

impl Plan {
    pub const FULL: Self = Self {
        most_rounds: 25,
        time: Duration::from_secs(54),
        slice: Duration::from_millis(12),
        proof_time: Duration::from_millis(800),
        grid_cells: GRID.len(),
    };
    pub const QUICK: Self = Self {
        most_rounds: 5,
        time: Duration::from_millis(8500),
        slice: Duration::from_millis(6),
        proof_time: Duration::from_millis(550),
        grid_cells: 3,
    };

    /// A run ends with its rounds or its time, but never before the fewest rounds.
    fn share_done(self, rounds: f64, elapsed: Duration) -> f64 {
        let by_time = elapsed.div_duration_f64(self.time).min(rounds / FEWEST_ROUNDS as f64);
        by_time.max(rounds / self.most_rounds as f64).min(1.0)
    }
}

/// Everything being sampled.
struct Gathered {
    stations: Vec<Station>,
    lanes: LanesCurve,
    limits: LimitSamples,
    cost: CostTrial,
    rounds: usize,
    start: Instant,
}

impl Gathered {
    fn take_rounds(
        &mut self,
        rig: &Rig,
        sources: &mut Sources,
        [whole, table]: [View; 2],
        plan: Plan,
        on_progress: OnProgress,
    ) -> Result<()> {
        let sizes = self.stations.len();
        let mut last_round = Duration::ZERO;
        for round in 0..plan.most_rounds {
            let round_start = Instant::now();
            if round >= FEWEST_ROUNDS && self.start.elapsed() + last_round > plan.time {
                break;
            }
            for turn in 0..sizes {
                // Odd rounds go down, so that no size always follows the same one.
                let at = (round + if round % 2 == 0 { turn } else { sizes - 1 - turn }) % sizes;
                self.stations[at].visit(rig, sources, whole, round, plan.slice)?;
                let rounds = round as f64 + 0.5 * (turn + 1) as f64 / sizes as f64;
                on_progress(plan.share_done(rounds, self.start.elapsed()));
                interrupt::check()?;
            }
            sweep::settle(rig, plan.slice, table);
            let (step_ns, _) = rig.sample_steps(plan.slice, table, Shape::SERIAL);
            self.limits.take(rig, table);
            self.lanes.visit(rig, table, plan.slice);
            sweep::settle(rig, plan.slice, table);
            self.cost.round(
                rig,
                sources,
                table,
                plan.proof_time.as_nanos() as f64 / COST_OF_A_PROOF_STEP / step_ns,
            )?;
            (self.rounds, last_round) = (round + 1, round_start.elapsed());
        }
        Ok(())
    }
}

/// An interrupted run returns what it has, marked as incomplete.
pub fn run(
    rig: &Rig,
    sources: &mut Sources,
    choice: &TableChoice,
    name: String,
    plan: Plan,
    on_progress: OnProgress,
) -> Result<Profile> {
    let (start, watch) = (Instant::now(), Watch::start(rig));
    let sized = choice.load(rig, sources)?;
    let (whole, table) = (sized.whole.view(), sized.whole.view().window(sized.chosen, 0));
    let coverage = coverage::measure(table, choice.seed().is_none());
    let mut gathered = Gathered {
        stations: sized.sweep_sizes().map(Station::new).collect(),
        lanes: LanesCurve::new(),
        limits: LimitSamples::default(),
        cost: CostTrial::new(&GRID[..plan.grid_cells])?,
        rounds: 0,
        start,
    };
    let complete = match gathered.take_rounds(rig, sources, [whole, table], plan, on_progress) {
        Err(error) if !error.is_interrupt() => return Err(error),
        outcome => outcome.is_ok(),
    };

    let sweep: Vec<_> = gathered.stations.iter().filter_map(|station| station.point(rig)).collect();
    if sweep.is_empty() {
        return Err(Error::interrupted());
    }
    let mut profile = Profile::new(name, Origin::Measured, sized.chosen.bytes(), sweep);
    let step = profile.at(profile.table_bytes).map(|point| point.serial_ns_per_step);
    let timings: Vec<_> =
        gathered.stations.iter().map(|station| &station.samples.serial_ns_per_step).collect();
    let (conditions, mut found) = watch.finish(rig, &sized.whole, &timings, pin::allowed().len());
    let counts: Vec<_> = profile.sweep.iter().map(|point| (point.table_bytes, &point.counts[..])).collect();
    let interrupted = (!complete).then_some(Warning::Interrupted { rounds: gathered.rounds });
    found.extend(
        [interrupted, sized.warning, warnings::of_cpus(&rig.machine), step.and_then(warnings::of_noise)]
            .into_iter()
            .flatten(),
    );
    found.extend(
        warnings::of_table(coverage).into_iter().chain(warnings::of_sources(&sources.status(), &counts)),
    );

    profile.cost_model = gathered.cost.cells(sources.llc_source(), step.map(|step| step.value));
    Ok(Profile {
        machine: Some(rig.machine.clone()),
        conditions: Some(Conditions {
            table_seed: choice.seed().map(String::from),
            rounds: gathered.rounds,
            complete,
            ..conditions
        }),
        miss_sources: Some(sources.status()),
        verdicts: Some(verdicts::judge(&profile.cost_model, coverage)),
        warnings: found.into_iter().map(Into::into).collect(),
        effective_cache_bytes: sweep::effective_cache(&profile.sweep),
        limits: gathered.limits.limits(),
        hashing: gathered.limits.hashing(),
        coverage,
        lanes: gathered.lanes.points(),
        ..profile
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_past_its_time_is_not_done_before_its_fewest_rounds() {
        let done = |rounds, seconds| Plan::FULL.share_done(rounds, Duration::from_secs(seconds));
        assert_eq!([done(5.0, 1), done(5.0, 27), done(1.5, 60), done(3.0, 60)], [0.2, 0.5, 0.5, 1.0]);
    }
}
