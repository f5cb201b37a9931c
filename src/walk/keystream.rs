//! The bytes of a seeded table: ChaCha20 under the SHA-256 of the seed.

use std::sync::{Mutex, PoisonError, mpsc};

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use sha2::{Digest, Sha256};

use crate::base::error::Result;
use crate::machine::pin;

const PIECE_BYTES: usize = 2 << 20;
const SMALLEST_PAGE_BYTES: usize = 4096;
/// More threads than this outrun the one that takes the page faults.
pub const MOST_THREADS: usize = 8;

#[derive(Clone, Copy)]
pub struct Key([u8; 32]);

impl Key {
    pub fn of(seed: &str) -> Self {
        Self(Sha256::digest(seed).into())
    }

    pub fn write(self, offset: u64, out: &mut [u8]) {
        let mut cipher = ChaCha20::new(&self.0.into(), &[0; 12].into());
        cipher.seek(offset);
        cipher.write_keystream(out);
    }
}

pub fn write(seed: &str, offset: u64, out: &mut [u8]) {
    Key::of(seed).write(offset, out);
}

/// [`write`] for fresh memory. The caller's thread takes every page fault, so that all pages are
/// local to it, while the others fill in behind.
pub fn fill(seed: &str, offset: u64, out: &mut [u8], threads: usize) -> Result<()> {
    let threads = threads.min(out.len() / PIECE_BYTES).clamp(1, MOST_THREADS);
    if threads == 1 {
        write(seed, offset, out);
        return Ok(());
    }
    let (faulted, queue) = mpsc::channel();
    let (fresh, queue) = (Mutex::new(Some((out, faulted))), Mutex::new(queue));
    let next = || queue.lock().ok()?.recv().ok();
    let work = |worker| {
        let own = (worker == 0).then(|| fresh.lock().unwrap_or_else(PoisonError::into_inner).take());
        if let Some((out, faulted)) = own.flatten() {
            for (piece, at) in out.chunks_mut(PIECE_BYTES).zip((offset..).step_by(PIECE_BYTES)) {
                piece.iter_mut().step_by(SMALLEST_PAGE_BYTES).for_each(|byte| *byte = 1);
                // The queue outlives the sender, so this cannot fail.
                let _ = faulted.send((at, piece));
            }
        }
        while let Some((at, piece)) = next() {
            write(seed, at, piece);
        }
    };
    pin::spread(threads, work).map(drop)
}
