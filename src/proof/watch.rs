//! Watching and cancelling long work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::base::error::Error;
use crate::base::units::Bytes;
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;
use crate::proof::wire::Proof;
use crate::walk::on_demand::Table;

/// Lets other threads follow one proof or vote, and cancel it.
///
/// ```
/// use std::thread;
///
/// use mbfbench::{Challenge, Prover, Table, Watch};
///
/// let table = Table::from_seed("example", 1 << 20)?;
/// let hours_of_work = Challenge::range(b"a fresh nonce", 2048, 1 << 32, 10)?;
/// let watch = Watch::default();
///
/// let proof = thread::scope(|scope| {
///     let proving = scope.spawn(|| Prover::default().prove_watched(&table, &hours_of_work, &watch));
///     while watch.walks() < 100 && !proving.is_finished() {
///         thread::yield_now();
///     }
///     watch.cancel();
///     proving.join().expect("the prover does not panic")
/// })?;
/// assert!(proof.is_none());
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Watch {
    walks: AtomicU64,
    bytes: AtomicU64,
    cancelled: AtomicBool,
}

impl Watch {
    /// The walks begun so far. A range proof makes [`Challenge::mean_walks`] in all.
    pub fn walks(&self) -> u64 {
        self.walks.load(Relaxed)
    }

    /// The bytes of content that a vote has read so far. It starts to read once it has its proof.
    pub fn bytes(&self) -> u64 {
        self.bytes.load(Relaxed)
    }

    /// Ends the work after its current batch of walks or piece of content. A table that is loading is loaded first.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    pub(crate) fn on_bytes(&self, done: Bytes) -> Result<(), Error> {
        self.bytes.fetch_max(done.0, Relaxed);
        if self.cancelled.load(Relaxed) { Err(Error::interrupted()) } else { Ok(()) }
    }
}

impl Prover {
    /// [`Self::prove`], which also gives `None` if the watch is cancelled.
    pub fn prove_watched(
        &self,
        table: &Table,
        challenge: &Challenge,
        watch: &Watch,
    ) -> Result<Option<Proof>, Error> {
        let search = self.run_unless(&watch.cancelled, table, challenge, &|walks| {
            watch.walks.fetch_max(walks.0, Relaxed);
        })?;
        if search.proof.is_some() {
            watch.walks.fetch_max(search.walks.0, Relaxed);
        }
        Ok(search.proof)
    }
}
