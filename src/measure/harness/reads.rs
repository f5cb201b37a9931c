//! Bare random reads of a table, without the walk around them.

use std::hint::black_box;

use crate::walk::interleaved::Prefetch;
use crate::walk::table::TableView;

/// More reads in flight than any core has buffers for.
const AHEAD: usize = 128;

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
}
