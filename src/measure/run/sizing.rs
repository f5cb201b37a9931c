//! Choosing T and the sweep's range, within the memory there is.

use std::time::Duration;

use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::machine::USUAL_CACHE;
use crate::machine::events::Quantity;
use crate::machine::memory::{self, Available};
use crate::measure::harness::executor::Executor;
use crate::measure::misses::{CountSamples, Sources};
use crate::measure::samplers::step_parts::short_of_memory_now;
use crate::measure::warnings::Problem;
use crate::profile::misses::{MEMORY_BOUND, best};
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};

const SWEEP_FROM: Bytes = Bytes::kib(16);

/// What a run needs beside its table: the simulation, samples and the report.
const OVERHEAD: Bytes = Bytes::mib(40);
/// A table that only just passes now would leave the verdict's interval across the bound.
const MARGIN_OF_MISSES: f64 = 0.015;
const PROBE: Duration = Duration::from_millis(10);

pub enum TableChoice {
    /// Sized by the caches, and doubled until it is memory-bound.
    Auto {
        seed: String,
    },
    Given(TableSource),
}

pub struct SizedTable {
    /// Large enough for the whole sweep.
    pub whole: LoadedTable,
    pub chosen: TableSize,
    pub warning: Option<Problem>,
}

impl TableChoice {
    pub fn seed(&self) -> Option<&str> {
        match self {
            Self::Auto { seed } => Some(seed),
            Self::Given(source) => source.seed(),
        }
    }

    /// Another copy of the table, on other pages, if half of the memory that is left can hold it.
    pub fn fresh(&self, executor: &Executor, size: TableSize) -> Option<LoadedTable> {
        if memory::available(&executor.hardware.root())
            .is_some_and(|left| left.bytes.0 < 2 * size.bytes().0 + OVERHEAD.0)
        {
            return None;
        }
        match self {
            Self::Auto { seed } => executor.load(&TableSource::Seeded { seed: seed.clone(), size }).ok(),
            Self::Given(source) => executor.load(source).ok(),
        }
    }

    pub fn load(&self, executor: &Executor, sources: &mut Sources, sweep_to: Bytes) -> Result<SizedTable> {
        let available = memory::available(&executor.hardware.root());
        let given = if let Self::Given(source) = self { Some(source) } else { None };
        let budget = budget(available, given.map(TableSource::size))?;
        let seed = match self {
            Self::Auto { seed } | Self::Given(TableSource::Seeded { seed, .. }) => seed,
            Self::Given(file) => {
                let whole = executor.load(file)?;
                find_share_of_cache(executor, sources, whole.view());
                return Ok(SizedTable { whole, chosen: file.size(), warning: None });
            }
        };
        let mut wanted =
            given.map_or(TableSize::at_most(executor.machine.recommended_table()), TableSource::size);
        let mut loaded: Option<LoadedTable> = None;
        loop {
            let chosen = wanted.min(budget);
            let full = wanted.max(TableSize::at_most(sweep_to));
            let size = full.min(budget);
            // The old table goes before the new one comes, so that both never count at once.
            let kept = loaded.take().filter(|table| table.view().size() == size);
            let whole = match kept {
                Some(whole) => whole,
                None => executor.load(&TableSource::Seeded { seed: seed.into(), size })?,
            };
            find_share_of_cache(executor, sources, whole.view());
            let can_grow = given.is_none() && wanted <= budget && wanted < TableSize::LARGEST;
            if !can_grow || !is_too_small(executor, sources, whole.view(), chosen) {
                let warning = match available {
                    Some(available) if size < full => {
                        Some(Problem::MemoryLimited { wanted: full, got: size, available })
                    }
                    _ => None,
                };
                return Ok(SizedTable { whole, chosen, warning });
            }
            wanted = TableSize::at_most(Bytes(2 * wanted.bytes().0));
            loaded = Some(whole);
        }
    }
}

fn is_too_small(executor: &Executor, sources: &mut Sources, whole: TableView, size: TableSize) -> bool {
    let table = whole.window(size, 0);
    if is_cached(executor, sources, table) == Some(true) {
        return true;
    }
    // Times alone take T no further than the sweep goes anyway, in case the flushed reads mislead.
    size < whole.size() && short_of_memory_now(executor, table).is_some()
}

/// The largest table within half of the available memory, or the user's own if that fits at all.
fn budget(available: Option<Available>, given: Option<TableSize>) -> Result<TableSize> {
    let Some(Available { bytes, limited_by }) = available else { return Ok(TableSize::LARGEST) };
    let least = given.unwrap_or(TableSize::at_most(Bytes::mib(1)));
    let room = Bytes(bytes.0.saturating_sub(OVERHEAD.0));
    ensure!(
        least.bytes() <= room,
        "a run with a table of {least} needs {OVERHEAD} beside it, and {limited_by} leaves {bytes}",
        "make more memory available, or use a smaller table"
    );
    Ok(TableSize::at_most(room.min(Bytes(bytes.0 / 2))).max(least))
}

/// A VM may report hundreds of MiB of cache and get a few. Filling the whole of it before every
/// sample would take most of the run. A table that misses is several times the share it gets.
pub fn find_share_of_cache(executor: &Executor, sources: &mut Sources, whole: TableView) {
    // Filling the table left the cache full of its far end.
    executor.evict(whole);
    let (Some(reported), None) = (executor.machine.largest_cache(), executor.outgrown_at.get()) else {
        return;
    };
    let outgrown = TableSize::all()
        .filter(|size| (USUAL_CACHE..reported.min(whole.size().bytes())).contains(&size.bytes()))
        .find(|size| is_cached(executor, sources, whole.window(*size, 0)) == Some(false));
    if let Some(size) = outgrown {
        executor.outgrown_at.get_or_init(|| size.bytes());
    }
}

/// Only a measurement can tell: the simulation would repeat the reported size.
fn is_cached(executor: &Executor, sources: &mut Sources, table: TableView) -> Option<bool> {
    if !sources.measures_llc() {
        return None;
    }
    let mut samples = CountSamples::default();
    sources.settle(executor, PROBE, table);
    for _ in 0..5 {
        sources.sample_serial(executor, PROBE, table, &mut samples);
    }
    executor.evict(table);
    let misses = best(&samples.counts(executor.length), Quantity::LlcMisses)?;
    Some(misses.value < MEMORY_BOUND + MARGIN_OF_MISSES)
}

impl SizedTable {
    /// T.
    pub fn table(&self) -> TableView<'_> {
        self.whole.view().window(self.chosen, 0)
    }

    pub fn sweep_sizes(&self) -> impl Iterator<Item = TableSize> {
        let from = self.chosen.min(TableSize::at_most(SWEEP_FROM));
        let to = self.whole.view().size();
        TableSize::all().filter(move |size| (from..=to).contains(size))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_stays_within_half_of_the_memory_unless_the_user_sizes_it() {
        let budget = |available: u64, given: Option<u64>| {
            let available = Available { bytes: Bytes::mib(available), limited_by: "a limit" };
            budget(Some(available), given.map(|size| TableSize::at_most(Bytes::mib(size))))
                .ok()
                .map(|size| size.bytes().0 >> 20)
        };
        assert_eq!(
            [budget(600, None), budget(500, None), budget(50, None), budget(30, None)],
            [Some(256), Some(128), Some(8), None]
        );
        assert_eq!(
            [budget(500, Some(256)), budget(500, Some(1)), budget(500, Some(512))],
            [Some(256), Some(128), None]
        );
    }
}
