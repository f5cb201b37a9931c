//! Hashing every file of a folder, as it stood from the first byte read to the last.

use std::fs::{self, File, Metadata};
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use sha2::{Digest, Sha256};

use super::blocks::{BUFFER_BYTES, Hashing, OnBytes, PIECE_BYTES, aligned_start};
use super::exclusions::Exclusions;
use super::files::{Paths, PerFile};
use super::listing::{ContentSize, Entries, Entry, check_limits};
use super::pairing::Spellings;
use super::state::{self, Change, State, changed};
use crate::base::error::{Error, Result};
use crate::base::guard::Redirection;
use crate::base::input::read_exact_at;
use crate::base::units::Bytes;
use crate::machine::pin;

/// A thread takes this many small files at a time, or this much of a large one.
const FILES_PER_JOB: usize = 64;
const BYTES_PER_JOB: Bytes = Bytes::mib(8);

/// A folder's files, and the state that each was found in.
pub struct Folder {
    root: PathBuf,
    exclusions: Exclusions,
    pub files: Paths,
    states: Vec<State>,
    /// A folder's state changes when a file is added to it or taken out.
    folders: Paths,
    folder_states: Vec<State>,
    /// How many names the exclusions matched.
    pub left_out: u64,
}

/// Gives the jobs to threads as they come free. The first error ends the work.
fn share_out<Job, Tools>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    tools: impl Fn() -> Tools + Sync,
    work: impl Fn(&mut Tools, Job) -> Result<()> + Sync,
) -> Result<()> {
    let queue = Mutex::new(Some(jobs));
    let next_job = || queue.lock().ok()?.as_mut()?.next();
    let results = pin::spread(threads, |_| {
        let mut tools = tools();
        while let Some(job) = next_job() {
            if let Err(error) = work(&mut tools, job) {
                if let Ok(mut queue) = queue.lock() {
                    *queue = None;
                }
                return Err(error);
            }
        }
        Ok(())
    })?;
    results.into_iter().collect()
}

/// A link or a pipe that has taken a file's place is neither followed nor waited for.
fn open(path: &Path) -> io::Result<File> {
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut options = state::for_reading();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NOFOLLOW | libc::O_NONBLOCK);
    options.open(path)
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

/// For a path that was there when the folder was listed.
fn unreadable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::UnexpectedEof => changed(path.display()),
        _ => Error::io("read", path, error),
    }
}

fn metadata(path: &Path) -> Result<Metadata> {
    fs::symlink_metadata(path).map_err(|error| unreadable(path, &error))
}

/// Joins paths to the folder's own in one buffer.
struct Joiner<'a> {
    root: &'a Path,
    joined: PathBuf,
}

impl<'a> Joiner<'a> {
    fn new(root: &'a Path) -> Self {
        Self { root, joined: PathBuf::new() }
    }

    fn join(&mut self, path: &str) -> &Path {
        self.joined.clear();
        self.joined.push(self.root);
        self.joined.push(path);
        &self.joined
    }
}

impl Folder {
    /// Refuses a folder past a vote's limits, and finds most files that cannot be read, before any proof.
    pub fn list(root: &Path, exclusions: &Exclusions, threads: usize) -> Result<Self> {
        let mut files = Paths::default();
        let mut folders = Paths::default();
        let mut folder_states = Vec::new();
        let mut entries = Entries::except(root, exclusions);
        for entry in &mut entries {
            match entry? {
                Entry::File(path) => {
                    check_limits(files.count() + 1, files.bytes() + path.len(), &path)
                        .map_err(|error| error.about(root.display()))?;
                    files.push(&path);
                }
                Entry::Folder(path) => {
                    check_limits(0, folders.bytes() + path.len(), &path)
                        .map_err(|error| error.about(root.display()))?;
                    folder_states.push(State::of(&metadata(&root.join(&path))?));
                    folders.push(&path);
                }
            }
        }
        entries.check_all_fit()?;
        let states = states_of(root, &files, threads)?;
        let (exclusions, left_out) = (exclusions.clone(), entries.left_out);
        Ok(Self { root: root.into(), exclusions, files, states, folders, folder_states, left_out })
    }

    pub fn listed_again(self, threads: usize) -> Result<Self> {
        let (root, exclusions) = (self.root.clone(), self.exclusions.clone());
        drop(self);
        Self::list(&root, &exclusions, threads)
    }

    pub fn size(&self) -> ContentSize {
        let bytes = self.states.iter().map(|state| state.size).fold(0, u64::saturating_add);
        ContentSize { bytes: Bytes(bytes), files: self.states.len() as u64 }
    }

    pub fn hash(
        self,
        hashing: Hashing,
        spellings: &Spellings,
        on_bytes: OnBytes,
    ) -> Result<PerFile<[u8; 32]>> {
        let mut ends = Vec::with_capacity(self.states.len());
        let mut count = 0;
        for state in &self.states {
            count += state.size.div_ceil(hashing.block.0) as u32;
            ends.push(count);
        }
        let mut hashes = vec![[0; 32]; count as usize];
        let bytes_read = AtomicU64::new(0);
        let on_piece = |piece: Bytes| on_bytes(Bytes(bytes_read.fetch_add(piece.0, Relaxed) + piece.0));
        let read = |hashes: &mut [[u8; 32]], only: Option<&[usize]>| {
            let jobs = Jobs { states: &self.states, block: hashing.block, file: 0, offset: 0, hashes };
            let reader = || Reader::new(&self, spellings, hashing, &on_piece);
            share_out(hashing.threads, jobs, reader, |reader, job| reader.work(job, only))
        };
        read(&mut hashes, None)?;

        let in_doubt = self.files_in_doubt(hashing.threads)?;
        if !in_doubt.is_empty() {
            let mut again = hashes.clone();
            read(&mut again, Some(&in_doubt))?;
            if let Some(block) = (0..hashes.len()).find(|at| hashes[*at] != again[*at]) {
                let file = ends.partition_point(|end| *end as usize <= block);
                return Err(changed(self.root.join(self.files.get(file)).display()));
            }
            self.files_in_doubt(hashing.threads)?;
        }
        self.check_same_files()?;
        Ok(PerFile { paths: self.files, items: hashes, ends })
    }

    /// The numbers of the files that only reading again can clear, ascending. One that was written is an error.
    fn files_in_doubt(&self, threads: usize) -> Result<Vec<usize>> {
        let mut is_in_doubt = vec![false; self.states.len()];
        let jobs = (0..).step_by(FILES_PER_JOB).zip(is_in_doubt.chunks_mut(FILES_PER_JOB));
        let tools = || Joiner::new(&self.root);
        share_out(threads, jobs, tools, |joiner, (first, is_in_doubt)| {
            for (at, is_in_doubt) in (first..).zip(is_in_doubt) {
                let path = joiner.join(self.files.get(at));
                match self.states[at].change_to(&metadata(path)?) {
                    Change::Written => return Err(changed(path.display())),
                    change => *is_in_doubt = change == Change::Perhaps,
                }
            }
            Ok(())
        })?;
        Ok((0..is_in_doubt.len()).filter(|at| is_in_doubt[*at]).collect())
    }

    /// A folder's times also change with what is excluded from it, so they only say when to list again.
    fn check_same_files(&self) -> Result<()> {
        for (path, state) in self.folders.iter().zip(&self.folder_states) {
            if State::of(&metadata(&self.root.join(path))?) == *state {
                continue;
            }
            let mut entries = Entries::except(&self.root, &self.exclusions);
            let mut listed = self.files.iter();
            for entry in &mut entries {
                if let Entry::File(path) = entry?
                    && listed.next() != Some(&path)
                {
                    return Err(changed(self.root.join(path).display()));
                }
            }
            entries.check_all_fit()?;
            return listed.next().map_or(Ok(()), |path| Err(changed(self.root.join(path).display())));
        }
        Ok(())
    }
}

fn states_of(root: &Path, files: &Paths, threads: usize) -> Result<Vec<State>> {
    let mut states = vec![State::default(); files.count()];
    let jobs = (0..).step_by(FILES_PER_JOB).zip(states.chunks_mut(FILES_PER_JOB));
    let tools = || (Joiner::new(root), None);
    let output = Redirection::of_stdout();
    share_out(threads, jobs, tools, |(joiner, last_opened), (first, states)| {
        for (at, state) in (first..).zip(states) {
            let path = joiner.join(files.get(at));
            let found = metadata(path)?;
            output.spares(path, &found)?;
            if *last_opened != Some(permissions(&found)) {
                open(path).map_err(|error| unreadable(path, &error))?;
                *last_opened = Some(permissions(&found));
            }
            *state = State::of(&found);
        }
        Ok(())
    })?;
    Ok(states)
}

/// Either some small files, or some whole blocks of a large one.
struct Job<'a> {
    files: Range<usize>,
    /// The part of each file to read, as far as the file goes.
    bytes: Range<u64>,
    hashes: &'a mut [[u8; 32]],
}

struct Jobs<'a> {
    states: &'a [State],
    block: Bytes,
    /// Where the next job starts.
    file: usize,
    offset: u64,
    hashes: &'a mut [[u8; 32]],
}

impl<'a> Iterator for Jobs<'a> {
    type Item = Job<'a>;

    fn next(&mut self) -> Option<Job<'a>> {
        let first = self.file;
        let size = self.states.get(first)?.size;
        let most = BYTES_PER_JOB.0.next_multiple_of(self.block.0);
        if size > most {
            let bytes = self.offset..(self.offset + most).min(size);
            self.offset = bytes.end % size;
            self.file += usize::from(bytes.end == size);
            let hashes =
                self.hashes.split_off_mut(..(bytes.end - bytes.start).div_ceil(self.block.0) as usize)?;
            return Some(Job { files: first..first + 1, bytes, hashes });
        }
        let mut bytes = 0;
        let mut blocks = 0;
        for state in self.states[first..].iter().take(FILES_PER_JOB) {
            bytes = state.size.saturating_add(bytes);
            if bytes > most {
                break;
            }
            blocks += state.size.div_ceil(self.block.0) as usize;
            self.file += 1;
        }
        Some(Job { files: first..self.file, bytes: 0..most, hashes: self.hashes.split_off_mut(..blocks)? })
    }
}

/// One thread's share of the hashing.
struct Reader<'a> {
    folder: &'a Folder,
    spellings: &'a Spellings<'a>,
    hashing: Hashing,
    /// Told the size of each piece that was read.
    on_piece: OnBytes<'a>,
    joiner: Joiner<'a>,
    buffer: Vec<u8>,
    /// The last file stays open, as opening a large one again would restart the system's read-ahead.
    last: Option<(usize, File)>,
}

impl<'a> Reader<'a> {
    fn new(folder: &'a Folder, spellings: &'a Spellings, hashing: Hashing, on_piece: OnBytes<'a>) -> Self {
        let joiner = Joiner::new(&folder.root);
        Self { folder, spellings, hashing, on_piece, joiner, buffer: vec![0; BUFFER_BYTES], last: None }
    }

    /// `only` has the numbers of the files to read, where that is not all.
    fn work(&mut self, job: Job, only: Option<&[usize]>) -> Result<()> {
        let block = self.hashing.block.0;
        let mut hashes = job.hashes.iter_mut();
        for at in job.files {
            let state = self.folder.states[at];
            let end = job.bytes.end.min(state.size);
            let blocks = (job.bytes.start / block..end.div_ceil(block)).zip(&mut hashes);
            if only.is_some_and(|only| only.binary_search(&at).is_err()) {
                blocks.for_each(drop);
                continue;
            }
            let path = self.folder.files.get(at);
            let voted = self.spellings.in_vote(path);
            let file = match self.last.take() {
                Some((last, file)) if last == at => file,
                _ => open(self.joiner.join(path)).map_err(|error| self.unreadable(at, &error))?,
            };
            for (number, hash) in blocks {
                let mut digest = Sha256::new_with_prefix(self.hashing.key);
                digest.update((voted.len() as u64).to_le_bytes());
                digest.update(voted);
                digest.update(number.to_le_bytes());
                self.add(&mut digest, at, &file, number * block..((number + 1) * block).min(end))?;
                *hash = digest.finalize().into();
            }
            // Every file is looked at again at the end. That could be hours away.
            if state.size > PIECE_BYTES
                && file.metadata().is_ok_and(|now| state.change_to(&now) == Change::Written)
            {
                return Err(changed(self.joiner.join(path).display()));
            }
            self.last = Some((at, file));
        }
        Ok(())
    }

    fn add(&mut self, digest: &mut Sha256, at: usize, file: &File, bytes: Range<u64>) -> Result<()> {
        for offset in bytes.clone().step_by(PIECE_BYTES as usize) {
            let length = (bytes.end - offset).min(PIECE_BYTES);
            let padding = aligned_start(&self.buffer, offset);
            let piece = &mut self.buffer[padding..][..length as usize];
            if let Err(error) = read_exact_at(file, offset, piece) {
                return Err(self.unreadable(at, &error));
            }
            digest.update(piece);
            (self.on_piece)(Bytes(length))?;
        }
        Ok(())
    }

    fn unreadable(&self, at: usize, error: &io::Error) -> Error {
        unreadable(&self.folder.root.join(self.folder.files.get(at)), error)
    }
}
