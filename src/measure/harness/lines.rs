//! Cache lines, and taking them out of the caches.

use crate::base::units::Bytes;
use crate::machine::arch;

/// The usual cache line, where any will do.
pub const LINE_BYTES: usize = 64;
pub const LINE_WORDS: usize = LINE_BYTES / 4;
/// Flushing more than this would take most of a run. What stays of it is left to the warming.
const MOST_EVICTED: Bytes = Bytes::mib(1024);

/// Takes memory that is done with out of every cache.
pub fn evict(words: &[u32]) {
    if size_of_val(words) as u64 <= MOST_EVICTED.0 {
        arch::flush(words.iter().step_by(LINE_WORDS));
    }
}
