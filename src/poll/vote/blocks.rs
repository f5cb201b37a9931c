//! Hashing content block by block, in flat memory whatever the size of a block.

use std::fs::File;
use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use sha2::{Digest, Sha256};

use super::state;
use crate::base::error::{Error, Result, ensure};
use crate::base::input::read_exact_at;
use crate::base::text::grouped;
use crate::base::units::Bytes;
use crate::machine::pin;

/// A tebibyte at the default block size. A folder may also have a short block at the end of each file.
pub const MOST_BLOCKS: usize = 1 << 20;

/// Large enough to make a read's own cost small, and small enough to stay in a core's cache.
pub const PIECE_BYTES: u64 = 256 << 10;
const PAGE_BYTES: usize = 4096;
/// A piece, and room to align it.
pub const BUFFER_BYTES: usize = PIECE_BYTES as usize + PAGE_BYTES;
/// For each thread that hashes a stream. They ride out a slow read, and let blocks of 2 MiB overlap.
const BUFFERS_PER_THREAD: usize = 8;
/// More threads than this would only wait for the device, and each has buffers of its own.
pub const MOST_THREADS: usize = 64;

/// Told the bytes that have been read so far. An error ends the reading.
pub type OnBytes<'a> = &'a (dyn Fn(Bytes) -> Result<()> + Sync);

/// Content of a known size can be refused before any work.
pub fn check_count(content: Bytes, block: Bytes) -> Result<()> {
    let most = grouped(MOST_BLOCKS as u64);
    let enough = Bytes(content.0.div_ceil(MOST_BLOCKS as u64).next_power_of_two()).flag();
    ensure!(
        content.0.div_ceil(block.0) <= MOST_BLOCKS as u64,
        "the content has over {most} blocks of {block}, the limit for a vote",
        "agree on a --block-size of at least {enough}"
    );
    Ok(())
}

/// The smallest block size from `usual` up that keeps the content within a vote's limit.
pub fn fitting_size(content: Bytes, usual: Bytes) -> Bytes {
    usual.max(Bytes(content.0.div_ceil(MOST_BLOCKS as u64).next_power_of_two()))
}

/// How one vote's blocks are hashed.
#[derive(Clone, Copy)]
pub struct Hashing {
    pub key: [u8; 32],
    pub block: Bytes,
    pub threads: usize,
}

/// One thread's blocks. It is given each of them whole and in order.
struct Hasher {
    hashing: Hashing,
    /// Each with its block's number.
    done: Vec<(u64, [u8; 32])>,
    open: Option<(u64, Sha256)>,
}

impl Hasher {
    fn new(hashing: Hashing) -> Self {
        Self { hashing, done: Vec::new(), open: None }
    }

    /// `offset` is where the bytes stand in the content.
    fn add(&mut self, mut offset: u64, mut bytes: &[u8]) {
        let Hashing { key, block, .. } = self.hashing;
        while !bytes.is_empty() {
            let number = offset / block.0;
            let left_in_block = block.0 - offset % block.0;
            let (piece, rest) = bytes.split_at(left_in_block.min(bytes.len() as u64) as usize);
            let (_, hash) = self.open.get_or_insert_with(|| {
                (number, Sha256::new_with_prefix(key).chain_update(number.to_le_bytes()))
            });
            hash.update(piece);
            if piece.len() as u64 == left_in_block {
                self.close();
            }
            offset += piece.len() as u64;
            bytes = rest;
        }
    }

    fn close(&mut self) {
        if let Some((number, hash)) = self.open.take() {
            self.done.push((number, hash.finalize().into()));
        }
    }
}

fn in_order(hashers: Vec<Hasher>) -> Vec<[u8; 32]> {
    let count = hashers.iter().map(|hasher| hasher.done.len() + usize::from(hasher.open.is_some())).sum();
    let mut hashes = vec![[0; 32]; count];
    for mut hasher in hashers {
        hasher.close();
        for (number, hash) in hasher.done {
            hashes[number as usize] = hash;
        }
    }
    hashes
}

/// Where in a buffer to put the content from `offset`, so that it lies in its page as it does in the page cache.
/// Zen 3 copies 4 times as slowly to an address a few bytes further on, which is what an allocator returns.
pub fn aligned_start(buffer: &[u8], offset: u64) -> usize {
    (offset as usize).wrapping_sub(buffer.as_ptr().addr()) % PAGE_BYTES
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => state::changed("the content"),
        _ => Error::new(format!("cannot read the content: {error}"), "check the path and the device"),
    }
}

impl Hashing {
    /// Each thread reads its own blocks, whatever their size, unless there is work for only one.
    pub fn of_file(self, file: &File, size: Bytes, on_bytes: OnBytes) -> Result<Vec<[u8; 32]>> {
        if self.threads > 1 && size.0 > self.span() {
            self.read_in_parallel(file, size, on_bytes).map(in_order)
        } else {
            self.of_stream(file, on_bytes)
        }
    }

    /// The bytes that a thread takes at a time: whole blocks, and at least a piece.
    fn span(self) -> u64 {
        PIECE_BYTES.next_multiple_of(self.block.0)
    }

    fn read_in_parallel(self, file: &File, size: Bytes, on_bytes: OnBytes) -> Result<Vec<Hasher>> {
        check_count(size, self.block)?;
        let next_span = AtomicU64::new(0);
        let bytes_read = AtomicU64::new(0);
        let results = pin::spread(self.threads, |_| {
            let mut hasher = Hasher::new(self);
            let mut buffer = vec![0; BUFFER_BYTES];
            loop {
                let start = next_span.fetch_add(1, Relaxed).saturating_mul(self.span());
                if start >= size.0 {
                    return Ok(hasher);
                }
                let end = (start + self.span()).min(size.0);
                for offset in (start..end).step_by(PIECE_BYTES as usize) {
                    let length = (end - offset).min(PIECE_BYTES);
                    let padding = aligned_start(&buffer, offset);
                    let piece = &mut buffer[padding..][..length as usize];
                    read_exact_at(file, offset, piece).map_err(unreadable)?;
                    hasher.add(offset, piece);
                    on_bytes(Bytes(bytes_read.fetch_add(length, Relaxed) + length))?;
                }
            }
        })?;
        results.into_iter().collect()
    }

    /// This thread reads while the others hash, so that only the slower of the two takes time.
    pub fn of_stream(self, stream: impl Read, on_bytes: OnBytes) -> Result<Vec<[u8; 32]>> {
        thread::scope(|scope| {
            let (send_empty, empty) = mpsc::channel();
            let mut queues = Vec::new();
            let mut workers = Vec::new();
            for number in 1..=self.threads {
                let (queue, pieces) = mpsc::channel();
                let send_empty = send_empty.clone();
                let cpu = pin::cpu_after_own(number);
                let worker = thread::Builder::new().spawn_scoped(scope, move || {
                    pin::to(cpu);
                    self.hash_pieces(pieces, send_empty)
                });
                workers.push(worker.map_err(|error| {
                    Error::new(format!("cannot start a thread: {error}"), "raise ulimit -u and -v")
                })?);
                queues.push(queue);
            }
            drop(send_empty);
            self.deal_out(stream, queues, empty, on_bytes)?;
            let mut hashers = Vec::new();
            for worker in workers {
                hashers.push(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            Ok(in_order(hashers))
        })
    }

    fn hash_pieces(self, pieces: mpsc::Receiver<Piece>, send_empty: mpsc::Sender<Vec<u8>>) -> Hasher {
        let mut hasher = Hasher::new(self);
        for Piece { offset, padding, bytes } in pieces {
            hasher.add(offset, &bytes[padding..]);
            // The reader may have finished.
            let _ = send_empty.send(bytes);
        }
        hasher
    }

    /// Gives each span of the stream to the next thread in turn.
    fn deal_out(
        self,
        mut stream: impl Read,
        queues: Vec<mpsc::Sender<Piece>>,
        empty: mpsc::Receiver<Vec<u8>>,
        on_bytes: OnBytes,
    ) -> Result<()> {
        let new_buffers = std::iter::repeat_with(|| Vec::with_capacity(BUFFER_BYTES));
        let mut offset = 0;
        for mut bytes in new_buffers.take(BUFFERS_PER_THREAD * self.threads).chain(empty) {
            let wanted = (self.span() - offset % self.span()).min(PIECE_BYTES);
            let padding = aligned_start(&bytes, offset);
            bytes.resize(padding, 0);
            let count = stream.by_ref().take(wanted).read_to_end(&mut bytes).map_err(unreadable)? as u64;
            let queue = &queues[(offset / self.span() % queues.len() as u64) as usize];
            check_count(Bytes(offset + count), self.block).map_err(|error| {
                error.advising("agree on a --block-size of at least a millionth of the whole stream")
            })?;
            on_bytes(Bytes(offset + count))?;
            if queue.send(Piece { offset, padding, bytes }).is_err() || count < wanted {
                break;
            }
            offset += count;
        }
        Ok(())
    }
}

/// Part of a stream, on its way to the thread that hashes it.
struct Piece {
    offset: u64,
    /// How many of the bytes come before the content.
    padding: usize,
    bytes: Vec<u8>,
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_piece_lies_in_its_page_as_it_does_in_the_file_wherever_the_buffer_starts() {
        let memory = vec![0; 2 * BUFFER_BYTES];
        for (shift, offset) in [(0, 0), (16, 0), (4095, 1 << 33), (7, 300_000)] {
            let buffer = &memory[shift..][..BUFFER_BYTES];
            let piece = &buffer[aligned_start(buffer, offset)..][..PIECE_BYTES as usize];
            assert_eq!(piece.as_ptr().addr() as u64 % 4096, offset % 4096);
        }
    }

    #[test]
    fn every_way_of_hashing_gives_each_blocks_own_hash() {
        let content: Vec<u8> = (0..1_300_001u32).map(|at| (at % 251) as u8).collect();
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&content).unwrap();
        for block in [1000, 1 << 18, 300_000, 1_300_001, 1 << 40] {
            let mut expected: Vec<[u8; 32]> = Vec::new();
            for (number, bytes) in (0u64..).zip(content.chunks(block.min(1 << 30) as usize)) {
                expected.push(Sha256::digest([&[7; 32], &number.to_le_bytes()[..], bytes].concat()).into());
            }
            for threads in [1, 2, 5] {
                let hashing = Hashing { key: [7; 32], block: Bytes(block), threads };
                let size = Bytes(content.len() as u64);
                for hashes in [
                    hashing.of_stream(&content[..], &|_| Ok(())),
                    hashing.of_file(&file.reopen().unwrap(), size, &|_| Ok(())),
                ] {
                    assert!(hashes.unwrap() == expected, "blocks of {block} on {threads} threads");
                }
            }
        }
    }
}
