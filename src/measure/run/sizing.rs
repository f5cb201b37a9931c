//! Choosing T and the sweep's range, within the memory there is.

use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::machine::memory::{self, Available};
use crate::measure::engine;
use crate::measure::harness::executor::Executor;
use crate::measure::misses::Sources;
use crate::measure::site::Site;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::LoadedTable;

/// What a run needs beside its table: the simulation, samples and the report.
const OVERHEAD: Bytes = Bytes::mib(40);
/// The sweep goes at least this far if it can, so that any two profiles have sizes in common.
const SWEEP_TO: Bytes = Bytes::mib(256);

pub struct TableChoice {
    pub source: TableSource,
    /// Otherwise T is sized from the caches, and doubled until it is memory-bound.
    pub is_sized: bool,
}

pub struct SizedTable {
    /// Large enough for the whole sweep.
    pub whole: LoadedTable,
    pub chosen: TableSize,
    pub warning: Option<Warning>,
}

impl TableChoice {
    /// `None` for a file, which has only its own size.
    fn resized(&self, size: TableSize) -> Option<TableSource> {
        Some(TableSource::Seeded { seed: self.source.seed()?.into(), size })
    }

    /// Another copy of the table, on other pages, if half of the memory that is left can hold it.
    pub fn fresh(&self, executor: &Executor, size: TableSize) -> Option<LoadedTable> {
        let needed = 2 * size.bytes().0 + OVERHEAD.0;
        if memory::available(&executor.hardware.root()).is_some_and(|left| left.bytes.0 < needed) {
            return None;
        }
        executor.load(self.resized(size).as_ref().unwrap_or(&self.source)).ok()
    }

    pub fn load(&self, executor: &Executor, sources: &mut Sources) -> Result<SizedTable> {
        let available = memory::available(&executor.hardware.root());
        let given = self.is_sized.then(|| self.source.size());
        let budget = budget(available, given)?;
        let mut wanted = given.unwrap_or(TableSize::at_most(executor.machine.recommended_table()));
        let mut full = self.source.seed().map_or(wanted, |_| wanted.max(TableSize::at_most(SWEEP_TO)));
        let load = |sources: &mut Sources, size: TableSize| {
            engine::load(executor, sources, self.resized(size).as_ref().unwrap_or(&self.source))
        };
        let mut whole = load(sources, full.min(budget))?;
        while given.is_none()
            && wanted <= budget
            && wanted < TableSize::LARGEST
            && is_too_small(
                &Site::probe(executor, sources, whole.view().window(wanted, 0))?,
                whole.view().size(),
            )
        {
            wanted = TableSize::at_most(Bytes(2 * wanted.bytes().0));
            if full < wanted && wanted <= budget {
                // The old table goes before the new one comes, so that both never count at once.
                drop(whole);
                whole = load(sources, wanted)?;
            }
            full = full.max(wanted);
        }
        let warning = available.filter(|_| budget < full).map(|Available { bytes, limited_by }| {
            Warning::new(
                WarningKind::MemoryLimited,
                format!("tables stop at {budget}, not {full}, as {limited_by} leaves {bytes}"),
                format!("make more than {} available", Bytes(2 * full.bytes().0)),
            )
        });
        Ok(SizedTable { whole, chosen: wanted.min(budget), warning })
    }
}

fn is_too_small(site: &Site, sweep_end: TableSize) -> bool {
    // Times alone take T no further than the sweep goes anyway, in case the flushed reads mislead.
    site.is_cached() == Some(true) || site.size < sweep_end && site.short_of_memory().is_some()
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
