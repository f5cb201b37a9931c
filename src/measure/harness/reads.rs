//! Bare reads of a table, without the walk around them.

use std::hint::black_box;
use std::time::Instant;

use rand::RngExt;

use super::lines::LINE_WORDS;
use crate::base::estimate::median;
use crate::machine::{arch, cpu};
use crate::walk::interleaved::Prefetch;
use crate::walk::table::TableView;

/// More reads in flight than any core has buffers for.
const AHEAD: usize = 128;
/// Few enough that the TLB keeps their pages, and enough that their DRAM rows have closed.
const LINES: usize = 128;
const BATCHES: usize = 48;
/// Lines of a smaller table repeat, and are then hits.
const FEWEST_WORDS: usize = 1 << 18;

/// A Weyl sequence, scrambled by one multiplication. A generator from `rand` would cost more
/// than a prefetched read does.
struct Positions(u64);

impl Positions {
    #[inline(always)]
    fn next(&mut self) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        ((self.0 ^ self.0 >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as usize
    }
}

/// Random reads, each waiting for the one before. Returns their number.
pub fn dependent_reads(table: TableView, reads: u64) -> u64 {
    let t = table.t;
    let mut positions = Positions(rand::random());
    assert!(!t.is_empty());
    black_box((0..reads).fold(0, |word, _| t[(word as usize ^ positions.next()) & (t.len() - 1)]));
    reads
}

/// Random reads, each prefetched well ahead. Returns their number.
pub fn prefetched_reads(table: TableView, reads: u64, prefetch: Prefetch) -> u64 {
    let t = table.t;
    let mut positions = Positions(rand::random());
    let mut ring = [&t[0]; AHEAD];
    let mut sum = 0;
    let turns = reads.div_ceil(AHEAD as u64);
    for _ in 0..turns {
        for slot in &mut ring {
            let word = &t[positions.next() & (t.len() - 1)];
            prefetch.fetch(word);
            sum ^= *std::mem::replace(slot, word);
        }
    }
    black_box(sum);
    turns * AHEAD as u64
}

/// One read of each line, in order. Returns their number.
pub fn every_line(words: &[u32]) -> u64 {
    black_box(words.iter().step_by(LINE_WORDS).fold(0, |sum, word| sum ^ word));
    words.len().div_ceil(LINE_WORDS) as u64
}

/// What a read takes beyond a hit when its line has been flushed but its page is still in the TLB.
pub fn flushed_read_ns(table: TableView) -> Option<f64> {
    if !cpu::can_flush() || table.t.len() < FEWEST_WORDS {
        return None;
    }
    let batches: Vec<f64> = (0..BATCHES).map(|_| flushed_chain_ns(table.t)).collect();
    median(&batches).filter(|nanos| *nanos > 0.0)
}

/// A whole chain is timed, so a coarse clock will do.
fn flushed_chain_ns(t: &[u32]) -> f64 {
    let mut rng = rand::rng();
    let places: Vec<usize> = (0..LINES).map(|_| rng.random_range(0..t.len())).collect();
    // Each address needs the word before it, so no prefetcher can run ahead through the list.
    let links: Vec<usize> = places.windows(2).map(|pair| pair[1] ^ t[pair[0]] as usize).collect();
    let hit = chase_ns(t, places[0], &links).min(chase_ns(t, places[0], &links));
    arch::flush(places.iter().map(|place| &t[*place]));
    let miss = chase_ns(t, places[0], &links);
    // They may lie outside T, and must not take its place in the cache.
    arch::flush(places.iter().map(|place| &t[*place]));
    miss - hit
}

fn chase_ns(t: &[u32], first: usize, links: &[usize]) -> f64 {
    let start = Instant::now();
    let mut word = t[first];
    for link in links {
        word = t[link ^ word as usize];
    }
    black_box(word);
    start.elapsed().as_nanos() as f64 / LINES as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::walk::table::LoadedTable;

    #[test]
    fn reads_are_counted_in_whole_turns_of_the_ring() {
        let table = LoadedTable::from_seed("reads", 4096).unwrap();
        assert_eq!(dependent_reads(table.view(), 1000), 1000);
        assert_eq!(prefetched_reads(table.view(), 1000, Prefetch::L1), 1024);
    }

    #[test]
    fn the_reads_of_a_chain_take_no_longer_in_all_than_the_chain() {
        let start = Instant::now();
        let per_read = chase_ns(&[0], 0, &[0; LINES - 1]);
        assert!(per_read * LINES as f64 <= start.elapsed().as_nanos() as f64);
    }
}
