//! Hashing every file of a folder, as it stood from the first byte read to the last.

use std::fs::{File, Metadata};
use std::path::Path;

use super::blocks::{Hash, Hashing, OnBytes, PIECE_BYTES, share_out};
use super::exclusions::Exclusions;
use super::files::PerFile;
use super::listing::{ContentSize, Listing};
use super::pairing::Spellings;
use super::state::{self, Change, State, changed, metadata, unreadable};
use crate::base::error::Result;
use crate::base::guard::Redirection;
use crate::base::units::Bytes;

/// A thread takes this many files or blocks at a time, or fewer blocks of about this size together.
const ITEMS_PER_JOB: usize = 64;
const BYTES_PER_JOB: Bytes = Bytes::mib(8);

/// A folder's files, and the state that each was found in.
pub struct Folder {
    pub listing: Listing,
    exclusions: Exclusions,
    states: Vec<State>,
}

/// The last file stays open, as opening a large one again would restart the system's read-ahead.
#[derive(Default)]
struct Reader {
    buffer: Vec<u8>,
    last: Option<(usize, File)>,
}

/// A link or a pipe that has taken a file's place is neither followed nor waited for.
fn open(path: &Path) -> Result<File> {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut options = state::for_reading();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    options.open(path).map_err(|error| unreadable(path, &error))
}

/// Files for which this is the same are nearly always all readable, or none of them.
#[cfg(unix)]
fn permissions(found: &Metadata) -> [u32; 3] {
    use std::os::unix::fs::MetadataExt;
    [found.mode(), found.uid(), found.gid()]
}

#[cfg(not(unix))]
fn permissions(_: &Metadata) -> [u32; 3] {
    [0; 3]
}

/// What `look` makes of each file's number and path.
fn for_each_file<T: Clone + Default + Send, Tools: Default>(
    listing: &Listing,
    threads: usize,
    look: impl Fn(&mut Tools, usize, &Path) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results = vec![T::default(); listing.files.count()];
    let jobs = (0..).step_by(ITEMS_PER_JOB).zip(results.chunks_mut(ITEMS_PER_JOB));
    share_out(threads, jobs, |tools, (first, results)| {
        for (at, result) in (first..).zip(results) {
            *result = look(tools, at, &listing.place(listing.files.get(at)))?;
        }
        Ok(())
    })?;
    Ok(results)
}

impl Folder {
    /// Refuses a folder past a vote's limits, and finds most files that cannot be read, before any proof.
    pub fn list(root: &Path, exclusions: &Exclusions, threads: usize) -> Result<Self> {
        let listing = Listing::of(root, exclusions)?;
        let output = Redirection::of_stdout();
        let states = for_each_file(&listing, threads, |last_opened: &mut Option<[u32; 3]>, _, path| {
            let found = metadata(path)?;
            output.spares(path, &found)?;
            if last_opened.replace(permissions(&found)) != *last_opened {
                open(path)?;
            }
            Ok(State::of(&found))
        })?;
        Ok(Self { listing, exclusions: exclusions.clone(), states })
    }

    pub fn size(&self) -> ContentSize {
        let bytes = self.states.iter().map(|state| state.size).fold(0, u64::saturating_add);
        ContentSize { bytes: Bytes(bytes), files: self.states.len() as u64 }
    }

    pub fn hash(self, hashing: Hashing, spellings: &Spellings, on_piece: OnBytes) -> Result<PerFile<Hash>> {
        let block = hashing.block.0;
        let mut ends = Vec::with_capacity(self.states.len());
        let mut count = 0;
        for state in &self.states {
            count += state.size.div_ceil(block) as u32;
            ends.push(count);
        }
        let mut hashes = vec![Hash::default(); count as usize];
        let per_job = BYTES_PER_JOB.0 * u64::from(count) / self.size().bytes.0.max(1);
        let per_job = per_job.clamp(1, ITEMS_PER_JOB as u64) as usize;

        // The second time, it reads only the files that are in doubt, and compares their hashes.
        let mut read = |in_doubt: Option<&[bool]>| {
            let jobs = (0..).step_by(per_job).zip(hashes.chunks_mut(per_job));
            share_out(hashing.threads, jobs, |reader, (mut next, mut job): (u32, &mut [Hash])| {
                while !job.is_empty() {
                    let at = ends.partition_point(|end| *end <= next);
                    let (own, rest) = job.split_at_mut(job.len().min((ends[at] - next) as usize));
                    let first = self.states[at].size.div_ceil(block) - u64::from(ends[at] - next);
                    let blocks = first..first + own.len() as u64;
                    let read = || self.read(reader, at, blocks, hashing, spellings, on_piece);
                    if in_doubt.is_none() {
                        own.copy_from_slice(&read()?);
                    } else if in_doubt.is_some_and(|in_doubt| in_doubt[at]) && read()? != own {
                        return Err(changed(&self.listing.place(self.listing.files.get(at))));
                    }
                    next += own.len() as u32;
                    job = rest;
                }
                Ok(())
            })
        };
        read(None)?;
        let in_doubt = self.files_in_doubt(hashing.threads)?;
        if in_doubt.contains(&true) {
            read(Some(&in_doubt))?;
            self.files_in_doubt(hashing.threads)?;
        }
        self.listing.check_unchanged(&self.exclusions)?;
        Ok(PerFile { paths: self.listing.files, items: hashes, ends })
    }

    /// The hashes of some blocks of the file with the number `at`.
    fn read(
        &self,
        reader: &mut Reader,
        at: usize,
        blocks: std::ops::Range<u64>,
        hashing: Hashing,
        spellings: &Spellings,
        on_piece: OnBytes,
    ) -> Result<Vec<Hash>> {
        let (name, state) = (self.listing.files.get(at), self.states[at]);
        let path = self.listing.place(name);
        let file = match reader.last.take() {
            Some((last, file)) if last == at => file,
            _ => open(&path)?,
        };
        let part = blocks.start * hashing.block.0..state.size.min(blocks.end * hashing.block.0);
        let hasher = hashing.hasher(Some(spellings.in_vote(name)));
        let hashes = hasher.read(&file, &path, part, &mut reader.buffer, on_piece)?;
        // Every file is looked at again at the end. That could be hours away.
        if state.size > PIECE_BYTES
            && file.metadata().is_ok_and(|now| state.change_to(&now) == Change::Written)
        {
            return Err(changed(&path));
        }
        reader.last = Some((at, file));
        Ok(hashes)
    }

    /// For each file, whether only reading it again can clear it. One that was written is an error.
    fn files_in_doubt(&self, threads: usize) -> Result<Vec<bool>> {
        for_each_file(&self.listing, threads, |(), at, path| {
            match self.states[at].change_to(&metadata(path)?) {
                Change::Written => Err(changed(path)),
                change => Ok(change == Change::Perhaps),
            }
        })
    }
}
