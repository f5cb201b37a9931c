//! Any other architecture: walks are right, but not prefetched, and reads cannot be timed.

use super::timed_read::TimedRead;

pub const CAN_TIME_READS: bool = false;

pub fn prefetch_l1(_: &u32) {}

pub fn prefetch_outer(_: &u32) {}

pub fn flush<'a>(_: impl IntoIterator<Item = &'a u32>) {}

pub fn timed_read(word: &u32) -> TimedRead {
    TimedRead { value: *std::hint::black_box(word), start: 0, end: 0 }
}
