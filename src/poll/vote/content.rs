//! One side's copy of the content: a stream, a file or a folder.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Poll;
use super::blocks::{Hashing, MOST_THREADS, OnBytes};
use super::files::PerFile;
use super::finding::{Finding, LeftOut};
use super::folder::Folder;
use super::listing::ContentSize;
use super::pairing::Spellings;
use super::state::{self, Change, State, changed};
use super::wire::{Hashes, Vote};
use crate::base::error::{Error, Result};
use crate::base::guard::Redirection;
use crate::base::input;
use crate::base::text::{counted, grouped};
use crate::base::units::Bytes;
use crate::proof::wire::Proof;

/// After a proof that took longer, a folder is listed again. It need only hold still while it is read.
const LISTING_LASTS: Duration = Duration::from_secs(1);

pub enum Content<'a> {
    Stream(Box<dyn Read + 'a>),
    File { file: File, label: String },
    Folder { folder: Folder, listed: Instant },
}

/// What reading a copy gave.
pub struct Hashed {
    pub hashes: Hashes,
    pub size: ContentSize,
}

impl Content<'static> {
    /// Content that the poll does not admit is refused here, before any work, if its size can be known.
    pub fn open(path: &Path, poll: &Poll, threads: usize) -> Result<Self> {
        if path.is_dir() {
            let folder = Folder::list(path, &poll.exclusions, threads.clamp(1, MOST_THREADS))?;
            return Self::Folder { folder, listed: Instant::now() }.admitted(poll);
        }
        let file = state::for_reading().open(path).map_err(|error| Error::io("read", path, &error))?;
        file.metadata().map_or(Ok(()), |found| Redirection::of_stdout().spares(path, &found))?;
        Self::of_file(file, path).admitted(poll)
    }

    /// [`Self::open`], where `-` is stdin.
    pub fn open_or_stdin(path: &Path, poll: &Poll, threads: usize) -> Result<Self> {
        if !input::is_dash(path) {
            return Self::open(path, poll, threads);
        }
        let file = input::stdin().map_err(|error| Error::io("read", path, &error))?;
        Self::of_file(file, path).admitted(poll)
    }

    fn of_file(mut file: File, path: &Path) -> Self {
        // On Windows, `is_file` does not tell a file from a pipe.
        let is_regular =
            file.metadata().is_ok_and(|found| found.is_file()) && (cfg!(unix) || !input::is_dash(path));
        if is_regular && file.stream_position().is_ok_and(|position| position == 0) {
            Self::File { file, label: input::label(path) }
        } else {
            Self::Stream(Box::new(file))
        }
    }

    fn admitted(self, poll: &Poll) -> Result<Self> {
        self.size().map(|size| poll.admit(size)).transpose()?;
        Ok(self)
    }
}

impl Content<'_> {
    /// Unknown for a stream.
    pub fn size(&self) -> Option<ContentSize> {
        match self {
            Self::Stream(_) => None,
            Self::File { file, .. } => {
                Some(ContentSize { bytes: Bytes(file.metadata().ok()?.len()), files: 1 })
            }
            Self::Folder { folder, .. } => Some(folder.size()),
        }
    }

    /// It is an error if a file or a folder changes meanwhile.
    pub fn hash(self, poll: &Poll, proof: &Proof, threads: usize, on_bytes: OnBytes) -> Result<Hashed> {
        let hashing = poll.hashing(proof, threads);
        let bytes_read = AtomicU64::new(0);
        let size_read = || ContentSize { bytes: Bytes(bytes_read.load(Relaxed)), files: 1 };
        let counting = |done: Bytes| {
            bytes_read.fetch_max(done.0, Relaxed);
            on_bytes(done)
        };
        // A stream has no size to refuse beforehand, so it is tried each time that it has doubled.
        let trying = |done: Bytes| {
            if done.0.leading_zeros() < bytes_read.load(Relaxed).leading_zeros()
                && let Some(limits) = &poll.limits
            {
                limits.admit_start(done)?;
            }
            counting(done)
        };
        let blocks = match self {
            Self::Stream(stream) => hashing.of_stream(stream, &trying)?,
            Self::File { file, label } => hash_file(&file, &label, hashing, &counting)?,
            Self::Folder { mut folder, listed } => {
                if listed.elapsed() > LISTING_LASTS {
                    folder = folder.listed_again(hashing.threads)?;
                    poll.admit(folder.size())?;
                }
                let size = folder.size();
                let files = folder.hash(hashing, &Spellings::default(), on_bytes)?;
                return Ok(Hashed { hashes: Hashes::Files(files), size });
            }
        };
        poll.admit(size_read())?;
        Ok(Hashed { hashes: Hashes::Blocks(blocks), size: size_read() })
    }

    /// For a vote whose proof is valid, and whose paths ascend.
    pub fn compare(self, poll: &Poll, vote: &Vote, threads: usize, on_bytes: OnBytes) -> Result<Finding> {
        let kinds = match (self, &vote.hashes) {
            (Self::Folder { folder, .. }, Hashes::Files(voted)) => {
                return compare_folder(folder, poll, voted, poll.hashing(&vote.proof, threads), on_bytes);
            }
            (Self::Folder { .. }, Hashes::Blocks(_)) => "it is on one file, and this copy is a folder",
            (_, Hashes::Files(_)) => "it is on a folder, and this copy is one file",
            (own, Hashes::Blocks(voted)) => {
                let own = own.hash(poll, &vote.proof, threads, on_bytes)?.hashes;
                return Ok(Finding::of_blocks(own.blocks(), voted, poll.block));
            }
        };
        Ok(Finding::invalid(format!("{kinds}; check your own path before you blame the voter")))
    }
}

fn hash_file(mut file: &File, label: &str, hashing: Hashing, on_bytes: OnBytes) -> Result<Vec<[u8; 32]>> {
    let unreadable = |error| Error::io("read", Path::new(label), &error);
    let before = State::of(&file.metadata().map_err(unreadable)?);
    let unwritten = move || match before.change_to(&file.metadata().map_err(unreadable)?) {
        Change::Written => Err(changed(label)),
        change => Ok(change),
    };
    // Looking after each piece ends the reading early, even of a file that never stops growing.
    let on_piece = |done| unwritten().and_then(|_| on_bytes(done));
    let hashes = hashing.of_file(file, Bytes(before.size), &on_piece);
    if unwritten()? == Change::None {
        return hashes;
    }
    let hashes = hashes?;
    file.rewind().map_err(unreadable)?;
    if hashing.of_file(file, Bytes(before.size), &on_piece)? == hashes {
        Ok(hashes)
    } else {
        Err(changed(label))
    }
}

fn compare_folder(
    folder: Folder,
    poll: &Poll,
    voted: &PerFile<[u8; 32]>,
    hashing: Hashing,
    on_bytes: OnBytes,
) -> Result<Finding> {
    let spellings = Spellings::between(&folder.files, &voted.paths);
    let theirs = spellings.as_own(voted, &poll.exclusions);
    let (of_copy, of_vote) = (folder.left_out, (voted.paths.count() - theirs.paths.count()) as u64);
    let mut finding = Finding::of_files(&folder.hash(hashing, &spellings, on_bytes)?, &theirs);
    finding.left_out = LeftOut { of_copy, of_vote };
    if of_copy + of_vote > 0 {
        let (own, voted) = (counted(of_copy as usize, "name"), grouped(of_vote));
        finding.reason += &format!("; the exclusions left out {own} of this copy and {voted} of the vote");
    }
    Ok(finding)
}
