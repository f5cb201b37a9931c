//! Hashing content block by block, in flat memory whatever the size of a block.

use std::io::Read;
use std::sync::mpsc;
use std::thread;

use sha2::{Digest, Sha256};

use super::wire::MOST_BLOCKS;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::grouped;
use crate::base::units::Bytes;
use crate::machine::pin;

/// Enough to ride out a slow read, and few enough to stay in the cache.
const BUFFER_BYTES: usize = 512 << 10;
const BUFFERS: usize = 4;

/// Content of a known size can be refused before any work.
pub fn check_count(content: Bytes, block: Bytes) -> Result<()> {
    let (most, enough) = (
        grouped(MOST_BLOCKS as u64),
        Bytes(content.0.div_ceil(MOST_BLOCKS as u64).next_power_of_two()).flag(),
    );
    ensure!(
        content.0.div_ceil(block.0) <= MOST_BLOCKS as u64,
        "the content has over {most} blocks of {block}, the limit for a vote",
        "agree on a --block-size of at least {enough}"
    );
    Ok(())
}

struct Hasher {
    key: [u8; 32],
    block: Bytes,
    hashes: Vec<[u8; 32]>,
    /// The block in progress, and how much of it has come.
    open: Option<(Sha256, u64)>,
}

impl Hasher {
    fn add(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let number = self.hashes.len() as u64;
            let (hash, length) = self.open.get_or_insert_with(|| {
                (Sha256::new_with_prefix(self.key).chain_update(number.to_le_bytes()), 0)
            });
            let (piece, rest) = bytes.split_at((self.block.0 - *length).min(bytes.len() as u64) as usize);
            hash.update(piece);
            (*length, bytes) = (*length + piece.len() as u64, rest);
            if *length == self.block.0 {
                self.close();
            }
        }
    }

    fn close(&mut self) {
        self.hashes.extend(self.open.take().map(|(hash, _)| <[u8; 32]>::from(hash.finalize())));
    }
}

/// This thread reads while another hashes, so that only the slower of the two takes time.
pub fn hashes(
    key: [u8; 32],
    block: Bytes,
    mut content: impl Read,
    on_bytes: &dyn Fn(Bytes),
) -> Result<Vec<[u8; 32]>> {
    let (mut hasher, other_cpu) =
        (Hasher { key, block, hashes: Vec::new(), open: None }, pin::cpu_after_own(1));
    thread::scope(|scope| {
        let ((send_full, full), (send_empty, empty), hasher) =
            (mpsc::channel::<Vec<u8>>(), mpsc::channel(), &mut hasher);
        let hash_all = move || {
            pin::to(other_cpu);
            for buffer in full {
                hasher.add(&buffer);
                // The reader may have finished.
                let _ = send_empty.send(buffer);
            }
        };
        let started = thread::Builder::new().spawn_scoped(scope, hash_all);
        started.map_err(|error| {
            Error::new(format!("cannot start a thread: {error}"), "raise ulimit -u and -v")
        })?;
        let mut total = Bytes(0);
        for mut buffer in
            std::iter::repeat_with(|| Vec::with_capacity(BUFFER_BYTES)).take(BUFFERS).chain(empty)
        {
            buffer.clear();
            let read = content.by_ref().take(BUFFER_BYTES as u64).read_to_end(&mut buffer);
            let count = read.map_err(|error| {
                Error::new(format!("cannot read the content: {error}"), "check the path and the device")
            })?;
            total.0 += count as u64;
            check_count(total, block)?;
            on_bytes(total);
            if send_full.send(buffer).is_err() || count < BUFFER_BYTES {
                break;
            }
        }
        Ok::<_, Error>(())
    })?;
    hasher.close();
    Ok(hasher.hashes)
}
