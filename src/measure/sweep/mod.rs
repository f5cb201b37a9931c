//! Every combination of the user's table sizes, l, e and lanes. As in a run, they are sampled in rounds.

pub mod grid;
pub mod result;
mod size;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use self::grid::Grid;
use self::result::Swept;
use self::size::{AtSize, ROUNDS};
use super::OnProgress;
use super::harness::executor::Executor;
use super::misses::Sources;
use super::run::sizing::find_share_of_cache;
use super::warnings::{self, ConditionsMonitor, CountsAt, Observed, Problem};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::profile::Conditions;
use crate::profile::upset::Upset;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::LoadedTable;

/// Nothing is saved until the end, so a longer one would risk too much.
const LONGEST_SWEEP: Seconds = Seconds(86_400.0);

pub struct Sweep<'a> {
    executor: &'a Executor,
    seed: String,
    /// Of the largest size. The others are parts of it.
    whole: LoadedTable,
    sizes: Vec<AtSize>,
}

impl<'a> Sweep<'a> {
    /// Loads the table, and glances at the machine's speed. It refuses a sweep that would take over a day.
    pub fn prepare(executor: &'a Executor, sources: &mut Sources, grid: &Grid, seed: &str) -> Result<Self> {
        grid.check()?;
        let size = grid.sizes.last().copied().unwrap_or(TableSize::SMALLEST);
        let whole = executor.load(&TableSource::Seeded { seed: seed.into(), size })?;
        find_share_of_cache(executor, sources, whole.view());
        let mut sizes = Vec::new();
        for &size in &grid.sizes {
            sizes.push(AtSize::prepare(executor, sources, whole.view().window(size, 0), grid));
        }
        let sweep = Self { executor, seed: seed.into(), whole, sizes };
        let time = sweep.forecast();
        ensure!(
            time <= LONGEST_SWEEP,
            "this sweep would take about {time}, and the limit is a day",
            "give a smaller -e or -l, fewer --proofs, or --lanes auto"
        );
        Ok(sweep)
    }

    pub fn forecast(&self) -> Seconds {
        Seconds(self.sizes.iter().map(AtSize::forecast_seconds).sum())
    }

    /// An interrupted sweep returns what it has, marked as incomplete.
    pub fn measure(&mut self, sources: &mut Sources, on_progress: OnProgress) -> Result<Swept> {
        let executor = self.executor;
        let monitor = ConditionsMonitor::start(executor);
        let rounds = self.take_rounds(sources, on_progress)?;
        let timings: Vec<_> = self.sizes.iter().flat_map(AtSize::timings).collect();
        let Observed { conditions, mut problems } =
            monitor.finish(executor, sources, &self.whole, &timings, 1);
        let upset = Upset::of(&conditions);
        let points: Vec<_> = self.sizes.iter().flat_map(|at| at.points(executor, upset)).collect();
        if points.is_empty() {
            return Err(Error::interrupted());
        }
        let complete = rounds as u64 == ROUNDS;
        if !complete {
            problems.insert(0, Problem::Interrupted { rounds });
        }
        problems.extend(self.problems(sources));
        Ok(Swept {
            points,
            machine: executor.machine.clone(),
            miss_sources: sources.status(),
            conditions: Conditions {
                table_seed: Some(self.seed.clone()),
                walk_length: None,
                rounds,
                complete,
                ..conditions
            },
            warnings: problems.into_iter().map(Into::into).collect(),
        })
    }

    /// Returns how many were finished.
    fn take_rounds(&mut self, sources: &mut Sources, on_progress: OnProgress) -> Result<usize> {
        let forecast = self.forecast().0;
        let done = Cell::new(0.0);
        let on_done = |seconds: f64| {
            done.set(done.get() + seconds);
            on_progress((done.get() / forecast).min(1.0));
        };
        for round in 0..ROUNDS {
            for at in &mut self.sizes {
                // Each round uses another part of the whole, so that the luck of page placement shows in the interval.
                let table = self.whole.view().window(at.size, round as usize * 37);
                match at.visit(self.executor, sources, table, round, &on_done) {
                    Err(error) if error.is_interrupt() => return Ok(round as usize),
                    outcome => outcome?,
                }
            }
        }
        Ok(ROUNDS as usize)
    }

    fn problems(&self, sources: &Sources) -> Vec<Problem> {
        let mut problems = Vec::new();
        let rejected: u64 = self.sizes.iter().map(AtSize::rejected).sum();
        if rejected > 0 {
            problems.push(Problem::Rejected { proofs: rejected });
        }
        let unsettled: Vec<Bytes> =
            self.sizes.iter().filter(|at| !at.settled()).map(|at| at.size.bytes()).collect();
        if !unsettled.is_empty() {
            problems.push(Problem::Unsettled(unsettled));
        }
        problems.extend(sources.shortfalls().into_iter().map(Problem::Events));
        // The longest walks tell the most of an event, as their hashes weigh least.
        let counts: Vec<_> =
            self.sizes.iter().filter_map(|at| Some((at.size.bytes(), at.counts().pop()?))).collect();
        let counts: Vec<CountsAt> =
            counts.iter().map(|(size, counts)| CountsAt { size: *size, counts }).collect();
        problems.extend(warnings::of_counts(&counts, &sources.status()));
        problems
    }
}
