//! The walk's real addresses through an LRU model of the caches. It knows nothing of neighbours.

use super::probe::{Probe, WatchedWalker};
use super::samples::CountSamples;
use crate::machine::caches::{self, Cache};
use crate::machine::counters::Total;
use crate::machine::events::Quantity;
use crate::measure::harness::lines::{self, LINE_BYTES};
use crate::profile::misses::Source;
use crate::walk::interleaved::Kernel;
use crate::walk::serial::{Reader, Serial};
use crate::walk::table::TableView;
use crate::walk::{DEFAULT_LENGTH, Nonce, WalkParams, tuning};

/// Under random reads the ways hardly change the miss rate, so unknown or huge counts become this.
const USUAL_WAYS: usize = 8;
const MOST_WARMING_READS: usize = 2 << 20;
/// A larger cache is modelled by a sample of its sets, which bounds the memory and the time.
const MOST_LINES: usize = 2 << 20;

pub struct Model(Vec<Cache>);

impl Model {
    /// It needs the size of L1 or of the last level, and gives the misses of those that it has.
    pub fn of(caches: &[Cache]) -> Result<Self, String> {
        let knows_l1 = caches.iter().any(|cache| cache.level == 1 && cache.size_bytes.is_some());
        let knows_last = caches.last().is_some_and(|cache| cache.size_bytes.is_some());
        if knows_l1 || knows_last {
            Ok(Self(caches.to_vec()))
        } else {
            Err("the OS reports no cache sizes; give them like --cache L1=32KiB --cache L3=32MiB".into())
        }
    }
}

impl Probe for Model {
    fn describe(&self) -> String {
        format!("an LRU model of {}", caches::summary(&self.0))
    }

    fn walker(&self, table: TableView) -> Box<dyn WatchedWalker> {
        let mut walker = Serial(Hierarchy::warmed(&self.0, table));
        walker.record(&mut CountSamples::default());
        Box::new(walker)
    }
}

impl WatchedWalker for Serial<Hierarchy> {
    fn record(&mut self, samples: &mut CountSamples) {
        let reads = std::mem::take(&mut self.0.reads);
        for level in &mut self.0.levels {
            let misses = std::mem::take(&mut level.misses);
            if let Some(quantity) = level.quantity {
                samples.add(quantity, Source::Simulated, Total::whole(misses as f64, reads));
            }
        }
    }
}

struct Level {
    /// What its misses are reported as. Those of a middle level are not.
    quantity: Option<Quantity>,
    line_shift: u32,
    sets: usize,
    ways: usize,
    /// Only every so many sets are modelled.
    sampling: usize,
    /// Each modelled set's lines, most recently used first. 0 is an empty way.
    lines: Vec<usize>,
    misses: u64,
}

impl Level {
    fn new(cache: &Cache, is_last: bool) -> Option<Self> {
        let line_shift = cache.line_bytes.map_or(LINE_BYTES as u64, |line| line.0).clamp(16, 1024).ilog2();
        let ways = cache.ways.map(|ways| ways as usize).filter(|ways| *ways <= 32).unwrap_or(USUAL_WAYS);
        let sets = ((cache.size_bytes?.0 as usize >> line_shift) / ways).max(1);
        let sampling = (sets * ways).div_ceil(MOST_LINES);
        let outer = is_last.then_some(Quantity::LlcMisses);
        Some(Self {
            quantity: if cache.level == 1 { Some(Quantity::L1Misses) } else { outer },
            line_shift,
            sets,
            ways,
            sampling,
            lines: vec![0; sets.div_ceil(sampling) * ways],
            misses: 0,
        })
    }

    fn hits(&mut self, address: usize) -> bool {
        let line = address >> self.line_shift;
        let set = line % self.sets;
        if !set.is_multiple_of(self.sampling) {
            return false;
        }
        let set = &mut self.lines[set / self.sampling * self.ways..][..self.ways];
        let found = set.iter().position(|held| *held == line);
        set.copy_within(..found.unwrap_or(self.ways - 1), 1);
        set[0] = line;
        self.misses += u64::from(found.is_none()) * self.sampling as u64;
        found.is_some()
    }
}

struct Hierarchy {
    levels: Vec<Level>,
    reads: u64,
}

impl Hierarchy {
    /// A model in the steady state of a long search.
    fn warmed(caches: &[Cache], table: TableView) -> Self {
        let levels = (1..).zip(caches).filter_map(|(nth, cache)| Level::new(cache, nth == caches.len()));
        let mut model = Self { levels: levels.collect(), reads: 0 };
        // Any full cache is the steady state of uniform reads. Real walks then settle the rest.
        let capacity =
            caches.iter().filter_map(|cache| cache.size_bytes).max().map_or(0, |size| size.0 as usize);
        let filled = &table.t[..table.t.len().min(capacity / 4)];
        for word in filled.iter().step_by(LINE_BYTES / 4) {
            model.touch(word);
        }
        let reads = (size_of_val(filled) / LINE_BYTES).min(MOST_WARMING_READS) as u64;
        let indices: Vec<u64> = (0..reads.div_ceil(DEFAULT_LENGTH.steps())).collect();
        let params = WalkParams { table, nonce: &Nonce::random(), length: DEFAULT_LENGTH };
        Kernel::new(tuning::guess(table)).trace(params, &indices, |_, word| model.touch(word));
        model
    }

    fn touch(&mut self, word: &u32) {
        for level in &mut self.levels {
            if level.hits(std::ptr::from_ref(word).addr()) {
                return;
            }
        }
    }
}

impl Reader for Hierarchy {
    fn read(&mut self, word: &u32) -> u32 {
        self.reads += 1;
        self.touch(word);
        *word
    }

    fn also_used<'a>(&mut self, words: impl IntoIterator<Item = &'a u32>) {
        for word in words {
            self.touch(word);
        }
    }
}

impl Drop for Level {
    /// The model's own memory is read as often as a table, and would crowd the next one out of the cache.
    fn drop(&mut self) {
        lines::evict(bytemuck::cast_slice(&self.lines));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;
    use crate::base::units::Bytes;
    use crate::walk::table::LoadedTable;

    fn cache(level: u8, size: Bytes, ways: u32) -> Cache {
        Cache { level, size_bytes: Some(size), ways: Some(ways), ..Cache::default() }
    }

    #[test]
    fn a_set_evicts_its_least_recently_used_line() {
        let mut level = Level::new(&cache(1, Bytes(128), 2), true).unwrap();
        let hits = [1, 2, 1, 3, 1, 2].map(|line| level.hits(line * 64));
        assert_eq!(hits, [false, false, true, false, true, false]);
    }

    #[test]
    fn a_sample_of_sets_stands_for_a_huge_cache() {
        let mut level = Level::new(&cache(3, Bytes::mib(512), 16), true).unwrap();
        for line in (1..=4096).chain(1..=4096) {
            level.hits(line * 64);
        }
        assert_eq!((level.lines.len(), level.misses), (MOST_LINES, 4096));
    }

    #[test]
    fn uniform_walks_miss_by_the_share_of_the_table_that_does_not_fit() {
        let caches = [cache(1, Bytes::kib(32), 8), cache(2, Bytes::kib(384), 12)];
        for (size, l1, llc) in [(16, 0.0, 0.0), (64, 0.53, 0.0), (1024, 0.978, 0.625)] {
            let table = LoadedTable::from_seed("model", size << 10).unwrap();
            let mut walker = Model::of(&caches).unwrap().walker(table.view());
            let params =
                WalkParams { table: table.view(), nonce: &Nonce::new(b"n").unwrap(), length: DEFAULT_LENGTH };
            walker.walk(params, &(0..50).collect::<Vec<_>>(), &mut |_, _| ());
            let mut samples = CountSamples::default();
            walker.record(&mut samples);
            let counts = samples.counts(DEFAULT_LENGTH);
            assert_close(counts[0].per_step.value, l1, 0.01);
            assert_close(counts[1].per_step.value, llc, 0.01);
        }
    }
}
