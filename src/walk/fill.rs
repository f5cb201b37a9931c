//! Filling a table's memory on several threads.

use std::sync::{Mutex, PoisonError, mpsc};

use crate::base::error::Result;
use crate::machine::pin;

/// One thread cannot fault pages in fast enough to keep more than this many busy.
pub const MOST_THREADS: usize = 8;
const PIECE_BYTES: usize = 2 << 20;
const SMALLEST_PAGE_BYTES: usize = 4096;

/// The lock is held only while waiting, and not while the piece is filled.
fn next<T>(queue: &Mutex<mpsc::Receiver<T>>) -> Option<T> {
    queue.lock().ok()?.recv().ok()
}

/// Calls `write` on each piece of `out`, with the piece's offset in it.
///
/// The calling thread touches every page first, so that all are on its NUMA node, while the others
/// fill in behind.
pub fn fill(
    out: &mut [u8],
    threads: usize,
    write: impl Fn(u64, &mut [u8]) -> Result<()> + Sync,
) -> Result<()> {
    let threads = threads.min(out.len() / PIECE_BYTES).clamp(1, MOST_THREADS);
    if threads == 1 {
        return write(0, out);
    }
    let (faulted, queue) = mpsc::channel();
    let untouched = Mutex::new(Some((out, faulted)));
    let queue = Mutex::new(queue);
    let results = pin::spread(threads, |worker| {
        if worker == 0
            && let Some((out, faulted)) = untouched.lock().unwrap_or_else(PoisonError::into_inner).take()
        {
            for (piece, offset) in out.chunks_mut(PIECE_BYTES).zip((0..).step_by(PIECE_BYTES)) {
                for byte in piece.iter_mut().step_by(SMALLEST_PAGE_BYTES) {
                    *byte = 1;
                }
                // The queue outlives the sender, so this cannot fail.
                let _ = faulted.send((offset, piece));
            }
        }
        while let Some((offset, piece)) = next(&queue) {
            write(offset, piece)?;
        }
        Ok(())
    })?;
    results.into_iter().collect()
}
