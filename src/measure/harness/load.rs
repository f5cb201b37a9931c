//! Loaded latency: the other CPUs saturate memory while this one works.

use std::sync::Barrier;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::reads;
use crate::base::error::Result;
use crate::machine::{Machine, USUAL_CACHE, pin};
use crate::walk::table::TableView;

/// Words between checks of the flag.
const PIECE_WORDS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub struct MemoryLoad<'a> {
    memory: &'a [u32],
    pub threads: usize,
}

/// Lets the load end even if the work panics.
struct StopOnDrop<'a>(&'a AtomicBool);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl<'a> MemoryLoad<'a> {
    /// `None` where there is no other CPU, or where `memory` would stay in the cache.
    pub fn new(machine: &Machine, memory: TableView<'a>) -> Option<Self> {
        let outgrows_cache = memory.size().bytes().0 >= 2 * machine.largest_cache().unwrap_or(USUAL_CACHE).0;
        let threads = pin::usable_threads() - 1;
        (threads > 0 && outgrows_cache).then_some(Self { memory: memory.t, threads })
    }

    /// Runs `work` on this thread. The others read line after line, which draws the most bandwidth.
    pub fn during<T: Send>(self, work: impl Fn() -> T + Sync) -> Result<T> {
        let stop = AtomicBool::new(false);
        let started = Barrier::new(self.threads + 1);
        let results = pin::spread(self.threads + 1, |worker| {
            started.wait();
            if worker == 0 {
                let _stop = StopOnDrop(&stop);
                return Some(work());
            }
            // Far apart, so that no thread finds its lines fetched by another.
            let pieces = self.memory.chunks(PIECE_WORDS);
            let first = pieces.len() * worker / self.threads;
            for piece in pieces.cycle().skip(first).take_while(|_| !stop.load(Relaxed)) {
                reads::every_line(piece);
            }
            None
        })?;
        Ok(results.into_iter().flatten().next().expect("the first worker ran the work"))
    }
}
