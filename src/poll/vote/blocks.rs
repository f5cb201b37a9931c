//! Hashing content block by block, in flat memory whatever the size of a block.

use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, mpsc};
use std::thread;

use sha2::{Digest, Sha256};

use super::state::unreadable;
use crate::base::error::{Error, Result, ensure};
use crate::base::input::read_exact_at;
use crate::base::text::grouped;
use crate::base::units::Bytes;
use crate::machine::pin;

pub type Hash = [u8; 32];

/// A tebibyte at the default block size. A folder may also have a short block at the end of each file.
pub const MOST_BLOCKS: usize = 1 << 20;

/// Large enough to make a read's own cost small, and small enough to stay in a core's cache.
pub const PIECE_BYTES: u64 = 256 << 10;
const PAGE_BYTES: usize = 4096;
/// A piece, and room to align it.
const BUFFER_BYTES: usize = PIECE_BYTES as usize + PAGE_BYTES;
/// For each thread that hashes a stream. They ride out a slow read, and let blocks of 2 MiB overlap.
const BUFFERS_PER_THREAD: usize = 8;
/// More threads than this would only wait for the device, and each has buffers of its own.
pub const MOST_THREADS: usize = 64;

/// Told of bytes that have been read. An error ends the reading.
pub type OnBytes<'a> = &'a (dyn Fn(Bytes) -> Result<()> + Sync);

/// Content of a known size can be refused before any work.
pub fn check_count(content: Bytes, block: Bytes) -> Result<()> {
    let most = grouped(MOST_BLOCKS as u64);
    let enough = fitting_size(content, block).flag();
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

/// Gives the jobs to threads as they come free, each with tools of its own. The first error ends the work.
pub fn share_out<Job, Tools: Default>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    work: impl Fn(&mut Tools, Job) -> Result<()> + Sync,
) -> Result<()> {
    let queue = Mutex::new(Some(jobs));
    let next_job = || queue.lock().ok()?.as_mut()?.next();
    let results = pin::spread(threads, |_| {
        let mut tools = Tools::default();
        let result = std::iter::from_fn(next_job).try_for_each(|job| work(&mut tools, job));
        if let Ok(mut queue) = queue.lock() {
            *queue = None;
        }
        result
    })?;
    results.into_iter().collect()
}

/// How one vote's blocks are hashed.
#[derive(Clone, Copy)]
pub struct Hashing {
    pub key: Hash,
    pub block: Bytes,
    pub threads: usize,
}

/// Hashes blocks of one file, each of which it is given whole.
pub struct Hasher {
    prefix: Sha256,
    block: u64,
    open: Option<Sha256>,
    done: Vec<Hash>,
}

impl Hasher {
    /// `offset` is where the bytes stand in the file.
    fn add(&mut self, mut offset: u64, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (number, left_in_block) = (offset / self.block, self.block - offset % self.block);
            let (piece, rest) = bytes.split_at(left_in_block.min(bytes.len() as u64) as usize);
            let start = || self.prefix.clone().chain_update(number.to_le_bytes());
            self.open.get_or_insert_with(start).update(piece);
            if piece.len() as u64 == left_in_block {
                self.close();
            }
            offset += piece.len() as u64;
            bytes = rest;
        }
    }

    fn close(&mut self) {
        self.done.extend(self.open.take().map(|hash| Hash::from(hash.finalize())));
    }

    /// The hashes of a part of a file that starts with a block.
    pub fn read(
        mut self,
        file: &File,
        path: &Path,
        part: Range<u64>,
        buffer: &mut Vec<u8>,
        on_piece: OnBytes,
    ) -> Result<Vec<Hash>> {
        buffer.resize(BUFFER_BYTES, 0);
        for offset in part.clone().step_by(PIECE_BYTES as usize) {
            let (padding, length) = (aligned_start(buffer, offset), (part.end - offset).min(PIECE_BYTES));
            let piece = &mut buffer[padding..][..length as usize];
            read_exact_at(file, offset, piece).map_err(|error| unreadable(path, &error))?;
            self.add(offset, piece);
            on_piece(Bytes(length))?;
        }
        self.close();
        Ok(self.done)
    }
}

/// Where in a buffer to put the content from `offset`, so that it lies in its page as it does in the page cache.
/// Zen 3 copies 4 times as slowly to an address a few bytes further on, which is what an allocator returns.
fn aligned_start(buffer: &[u8], offset: u64) -> usize {
    (offset as usize).wrapping_sub(buffer.as_ptr().addr()) % PAGE_BYTES
}

impl Hashing {
    /// Only a file in a folder has a path.
    pub fn hasher(self, path: Option<&str>) -> Hasher {
        let mut prefix = Sha256::new_with_prefix(self.key);
        if let Some(path) = path {
            prefix.update((path.len() as u64).to_le_bytes());
            prefix.update(path);
        }
        Hasher { prefix, block: self.block.0, open: None, done: Vec::new() }
    }

    /// The bytes that a thread takes at a time: whole blocks, and at least a piece.
    fn span(self) -> u64 {
        PIECE_BYTES.next_multiple_of(self.block.0)
    }

    fn blocks_in_span(self) -> usize {
        (self.span() / self.block.0) as usize
    }

    /// Each thread reads its own blocks, whatever their size, unless there is work for only one.
    pub fn of_file(self, file: &File, path: &Path, size: Bytes, on_piece: OnBytes) -> Result<Vec<Hash>> {
        if self.threads == 1 || size.0 <= self.span() {
            return self.of_stream(file, on_piece);
        }
        check_count(size, self.block)?;
        let mut hashes = vec![Hash::default(); size.0.div_ceil(self.block.0) as usize];
        let spans = (0u64..).zip(hashes.chunks_mut(self.blocks_in_span()));
        share_out(self.threads, spans, |buffer, (number, hashes)| {
            let part = number * self.span()..size.0.min((number + 1) * self.span());
            hashes.copy_from_slice(&self.hasher(None).read(file, path, part, buffer, on_piece)?);
            Ok(())
        })?;
        Ok(hashes)
    }

    /// This thread reads while the others hash, so that only the slower of the two takes time.
    pub fn of_stream(self, stream: impl Read, on_piece: OnBytes) -> Result<Vec<Hash>> {
        thread::scope(|scope| {
            let (send_empty, empty) = mpsc::channel();
            let (mut queues, mut workers) = (Vec::new(), Vec::new());
            for number in 1..=self.threads {
                let (queue, pieces) = mpsc::channel();
                let (send_empty, cpu) = (send_empty.clone(), pin::cpu_after_own(number));
                let worker = thread::Builder::new().spawn_scoped(scope, move || {
                    pin::to(cpu);
                    let mut hasher = self.hasher(None);
                    for Piece { offset, padding, bytes } in pieces {
                        hasher.add(offset, &bytes[padding..]);
                        // The reader may have finished.
                        let _ = send_empty.send(bytes);
                    }
                    hasher.close();
                    hasher.done
                });
                workers.push(worker.map_err(|error| {
                    Error::new(format!("cannot start a thread: {error}"), "raise ulimit -u and -v")
                })?);
                queues.push(queue);
            }
            drop(send_empty);
            self.deal_out(stream, queues, empty, on_piece)?;
            let shares =
                Vec::from_iter(workers.into_iter().map(|worker| worker.join().expect("it only hashes")));
            let span =
                |at: usize| shares[at % self.threads].chunks(self.blocks_in_span()).nth(at / self.threads);
            Ok((0..).map_while(span).flatten().copied().collect())
        })
    }

    /// Gives each span of the stream to the next thread in turn.
    fn deal_out(
        self,
        mut stream: impl Read,
        queues: Vec<mpsc::Sender<Piece>>,
        empty: mpsc::Receiver<Vec<u8>>,
        on_piece: OnBytes,
    ) -> Result<()> {
        let new_buffers = std::iter::repeat_with(|| Vec::with_capacity(BUFFER_BYTES));
        let mut offset = 0;
        for mut bytes in new_buffers.take(BUFFERS_PER_THREAD * self.threads).chain(empty) {
            let wanted = (self.span() - offset % self.span()).min(PIECE_BYTES);
            let padding = aligned_start(&bytes, offset);
            bytes.resize(padding, 0);
            let read = stream.by_ref().take(wanted).read_to_end(&mut bytes);
            let count = read.map_err(|error| unreadable(Path::new("the content"), &error))? as u64;
            let queue = &queues[(offset / self.span() % queues.len() as u64) as usize];
            check_count(Bytes(offset + count), self.block).map_err(|error| {
                error.advising("agree on a --block-size of at least a millionth of the whole stream")
            })?;
            on_piece(Bytes(count))?;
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
                    hashing.of_file(&file.reopen().unwrap(), file.path(), size, &|_| Ok(())),
                ] {
                    assert!(hashes.unwrap() == expected, "blocks of {block} on {threads} threads");
                }
            }
        }
    }
}
