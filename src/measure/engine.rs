//! Samples a grid of table sizes, walk lengths and provers in rounds, so that drift touches all alike.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;

use super::harness::executor::Executor;
use super::misses::Sources;
use super::site::{Site, Walking};
use super::verdicts::{self, Doubts};
use super::warnings;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::warning::Warning;
use crate::machine::events::Quantity;
use crate::machine::interference::Totals;
use crate::machine::{USUAL_CACHE, pin};
use crate::profile::Conditions;
use crate::profile::cost::Judgement;
use crate::profile::disturbance::Disturbance;
use crate::profile::misses::MissSources;
use crate::profile::samples::Samples;
use crate::walk::Length;
use crate::walk::interleaved::KernelConfig;
use crate::walk::randomness::{RANDOM_FROM, compressed_share};
use crate::walk::replicas::Replicas;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};

/// The best of more trials than this hardly changes.
const MOST_TUNING_REPEATS: usize = 12;

#[derive(Clone, Copy)]
pub struct Prover {
    /// `None` is to be tuned.
    pub lanes: Option<usize>,
    pub threads: usize,
}

impl Prover {
    pub const SERIAL: Self = Self { lanes: Some(1), threads: 1 };
    pub const INTERLEAVED: Self = Self { lanes: None, threads: 1 };
}

pub struct Grid {
    pub sizes: Vec<TableSize>,
    pub lengths: Vec<Length>,
    /// The samples of the first tell whether the machine was disturbed.
    pub provers: Vec<Prover>,
    /// How long a sample of serial walks lasts.
    pub slice: Duration,
}

/// What holds for all the figures of a grid.
#[derive(Debug, Serialize)]
pub struct Observed {
    pub miss_sources: MissSources,
    pub conditions: Conditions,
    pub warnings: Vec<Warning>,
}

pub struct Engine<'a> {
    pub executor: &'a Executor,
    pub sources: &'a mut Sources,
    /// Of the largest size. The others are parts of it.
    pub whole: LoadedTable,
    seed: Option<String>,
    /// The share of its size that a table file shrinks to, if it is not random.
    compresses_to: Option<f64>,
    /// By size, and then by l.
    pub sites: Vec<Site>,
    slice: Duration,
    /// Those that are finished.
    pub rounds: usize,
    /// What the system had counted before the first round.
    before: Totals,
}

/// Loads a table, and finds how much of the cache there is to fill with it. A VM may report hundreds
/// of MiB and get a few, and filling all of that before every sample would take most of the time.
pub fn load(executor: &Executor, sources: &mut Sources, source: &TableSource) -> Result<LoadedTable> {
    let whole = executor.load(source)?;
    // Filling the table left the cache full of its far end.
    executor.evict(whole.view());
    let Some(reported) = executor.machine.largest_cache().filter(|_| sources.measures_llc()) else {
        return Ok(whole);
    };
    let suspects = USUAL_CACHE..reported.min(source.size().bytes());
    for size in TableSize::all().filter(|size| suspects.contains(&size.bytes())) {
        if executor.outgrown_at.get().is_none()
            && Site::probe(executor, sources, whole.view().window(size, 0))?.is_cached() == Some(false)
        {
            executor.outgrown_at.get_or_init(|| size.bytes());
        }
    }
    Ok(whole)
}

fn tuned(executor: &Executor, table: TableView, grid: &Grid) -> Vec<Walking> {
    // The longer the samples, the more there is to gain from tuning well.
    let repeats = (grid.slice.as_millis() as usize / 3).clamp(1, MOST_TUNING_REPEATS);
    let mut configs = BTreeMap::from([(Some(1), KernelConfig::SERIAL)]);
    let mut provers = Vec::new();
    executor.warm(table);
    for &Prover { lanes, threads } in &grid.provers {
        let config = *configs.entry(lanes).or_insert_with(|| executor.hardware.tune(table, lanes, repeats));
        provers.push(Walking { config, threads, ns_per_step: Samples::default() });
    }
    provers
}

impl<'a> Engine<'a> {
    /// Tunes each prover, and simulates each site. `whole` was loaded from `source`.
    pub fn new(
        executor: &'a Executor,
        sources: &'a mut Sources,
        whole: LoadedTable,
        source: &TableSource,
        grid: &Grid,
    ) -> Result<Self> {
        let seed = source.seed().map(String::from);
        let compressed = seed.is_none().then(|| compressed_share(source)).transpose()?;
        let compresses_to = compressed.filter(|share| *share < RANDOM_FROM);
        if grid.provers.iter().any(|prover| prover.threads > 1) {
            executor.replicas.get_or_init(|| Replicas::new(&whole, pin::allowed(), executor.pages));
        }
        let mut sites = Vec::new();
        for &size in &grid.sizes {
            let table = whole.view().window(size, 0);
            let provers = tuned(executor, table, grid);
            for &length in &grid.lengths {
                let mut site = Site::new(size, length, provers.clone());
                sources.simulate(&executor.with_length(length), table, &mut site.count_samples);
                sites.push(site);
            }
            executor.evict(table);
        }
        let before = Totals::read(&executor.hardware.root(), executor.machine.cpu);
        Ok(Self {
            executor,
            sources,
            whole,
            seed,
            compresses_to,
            sites,
            slice: grid.slice,
            rounds: 0,
            before,
        })
    }

    /// Visits every site once. `and_then` can do more at each, while its table is still in the caches.
    pub fn round(
        &mut self,
        mut and_then: impl FnMut(&Site, &mut Sources, TableView) -> Result<()>,
    ) -> Result<()> {
        let mut sizes: Vec<&mut [Site]> = self.sites.chunk_by_mut(|a, b| a.size == b.size).collect();
        // No size always follows the same one.
        if self.rounds % 2 == 1 {
            sizes.reverse();
        }
        let first = self.rounds % sizes.len();
        sizes.rotate_left(first);
        for sites in sizes {
            // Each round uses another part of the whole, so that the luck of page placement shows in the interval.
            let table = self.whole.view().window(sites[0].size, self.rounds * 37);
            for site in sites {
                site.visit(self.executor, self.sources, table, self.slice)?;
                and_then(site, self.sources, table)?;
                interrupt::check()?;
            }
            self.executor.evict(table);
        }
        self.rounds += 1;
        Ok(())
    }

    /// The site of this size, or else the last.
    pub fn site(&self, size: TableSize) -> &Site {
        self.sites.iter().find(|site| site.size == size).unwrap_or(&self.sites[self.sites.len() - 1])
    }

    /// `rounds` is how they ended: an interruption keeps what was measured. Noise is judged at `size`.
    pub fn finish(&self, rounds: Result<()>, size: TableSize) -> Result<Observed> {
        let complete = match rounds {
            Err(error) if !error.is_interrupt() => return Err(error),
            ended => ended.is_ok(),
        };
        let timings: Vec<&Samples> = self.sites.iter().map(|site| &site.provers[0].ns_per_step).collect();
        let (conditions, mut warnings) =
            warnings::observe(self.executor, self.before, &self.whole, &timings, self.sources.emulated);
        warnings.extend((!complete).then(|| warnings::of_interruption(self.rounds)));
        if Disturbance::of(&conditions).is_none() {
            warnings.extend(self.site(size).provers[0].ns_per_step.estimate().and_then(warnings::of_noise));
        }
        warnings.extend(self.compresses_to.map(warnings::of_table));
        warnings.extend(self.sources.counters.warnings());
        warnings.extend(warnings::of_counts(&self.sites));
        let conditions = Conditions {
            table_seed: self.seed.clone(),
            rounds: self.rounds,
            complete,
            threads: self.sites[0].provers.iter().map(|prover| prover.threads).max().unwrap_or(1),
            ..conditions
        };
        Ok(Observed { miss_sources: self.sources.status(), conditions, warnings })
    }

    pub fn doubts(&self, site: &Site) -> Doubts {
        Doubts { compresses_to: self.compresses_to, short_of_memory: site.short_of_memory() }
    }

    /// Whether a step at this site costs an LLC miss.
    pub fn memory_bound(&self, site: &Site, observed: &Observed) -> Judgement {
        let mut judgement = verdicts::memory_bound(site.misses(Quantity::LlcMisses), self.doubts(site));
        if let Some(disturbance) = Disturbance::of(&observed.conditions) {
            disturbance.weaken(&mut judgement, site.size.bytes(), Some(&self.executor.machine));
        }
        judgement
    }
}
