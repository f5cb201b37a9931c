//! One side's copy of the content: a stream, a file or a folder.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Poll;
use super::blocks::{Hash, Hashing, MOST_THREADS, OnBytes};
use super::finding::{Finding, LeftOut};
use super::folder::Folder;
use super::listing::ContentSize;
use super::pairing::Spellings;
use super::state::{self, Change, State, changed, unreadable};
use super::wire::{Hashes, Vote};
use crate::base::error::{Error, Result};
use crate::base::guard::Redirection;
use crate::base::input;
use crate::base::units::Bytes;
use crate::proof::wire::Proof;

/// After a proof that took longer, a folder is listed again. It need only hold still while it is read.
const LISTING_LASTS: Duration = Duration::from_secs(1);

pub enum Content<'a> {
    Stream(Box<dyn Read + 'a>),
    File { file: File, label: PathBuf },
    Folder { folder: Box<Folder>, listed: Instant },
}

impl Content<'static> {
    /// Content that the poll does not admit is refused here, before any work, if its size can be known.
    pub fn open(path: &Path, poll: &Poll, threads: usize) -> Result<Self> {
        if path.is_dir() {
            let folder = Folder::list(path, &poll.exclusions, threads.clamp(1, MOST_THREADS))?;
            return Self::Folder { folder: folder.into(), listed: Instant::now() }.admitted(poll);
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
            Self::File { file, label: input::label(path).into() }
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

    /// The hashes, and the bytes that they cover. It is an error if a file or a folder changes meanwhile.
    /// `on_bytes` is told how much has been read.
    pub fn hash(
        self,
        poll: &Poll,
        proof: &Proof,
        threads: usize,
        on_bytes: OnBytes,
    ) -> Result<(Hashes, Bytes)> {
        let hashing = poll.hashing(proof, threads);
        let on_piece = adding_up(on_bytes);
        let (blocks, bytes) = match self {
            Self::Stream(stream) => hash_stream(stream, poll, hashing, &on_piece)?,
            Self::File { file, label } => hash_file(&file, &label, hashing, &on_piece)?,
            Self::Folder { folder, listed } => {
                let mut folder = *folder;
                if listed.elapsed() > LISTING_LASTS {
                    let root = folder.listing.root.clone();
                    drop(folder);
                    folder = Folder::list(&root, &poll.exclusions, hashing.threads)?;
                }
                let size = folder.size();
                poll.admit(size)?;
                let files = folder.hash(hashing, &Spellings::default(), &on_piece)?;
                return Ok((Hashes::Files(files), size.bytes));
            }
        };
        poll.admit(ContentSize { bytes, files: 1 })?;
        Ok((Hashes::Blocks(blocks), bytes))
    }

    /// For a vote whose proof is valid, and whose paths ascend.
    pub fn compare(self, poll: &Poll, vote: &Vote, threads: usize, on_bytes: OnBytes) -> Result<Finding> {
        let kinds = match (self, &vote.hashes) {
            (Self::Folder { folder, .. }, Hashes::Files(voted)) => {
                let spellings = Spellings::between(&folder.listing.files, &voted.paths);
                let theirs = spellings.as_own(voted, &poll.exclusions);
                let of_vote = (voted.paths.count() - theirs.paths.count()) as u64;
                let left_out = LeftOut { of_copy: folder.listing.left_out, of_vote };
                let ours =
                    folder.hash(poll.hashing(&vote.proof, threads), &spellings, &adding_up(on_bytes))?;
                return Ok(Finding::of_files(&ours, &theirs, left_out));
            }
            (Self::Folder { .. }, Hashes::Blocks(_)) => "it is on one file, and this copy is a folder",
            (_, Hashes::Files(_)) => "it is on a folder, and this copy is one file",
            (own, Hashes::Blocks(voted)) => {
                let (own, _) = own.hash(poll, &vote.proof, threads, on_bytes)?;
                return Ok(Finding::of_blocks(own.blocks(), voted, poll.block));
            }
        };
        Ok(Finding::invalid(format!("{kinds}; check your own path before you blame the voter")))
    }
}

/// Takes the size of each piece, and passes on the sum so far.
fn adding_up(on_bytes: OnBytes) -> impl Fn(Bytes) -> Result<()> + Sync {
    let sum = AtomicU64::new(0);
    move |piece| on_bytes(Bytes(sum.fetch_add(piece.0, Relaxed) + piece.0))
}

fn hash_stream(
    stream: impl Read,
    poll: &Poll,
    hashing: Hashing,
    on_piece: OnBytes,
) -> Result<(Vec<Hash>, Bytes)> {
    let sum = AtomicU64::new(0);
    let hashes = hashing.of_stream(stream, &|piece| {
        // A stream has no size to refuse beforehand, so it is tried each time that it has doubled.
        let before = sum.fetch_add(piece.0, Relaxed);
        if let Some(limits) =
            poll.limits.as_ref().filter(|_| (before + piece.0).leading_zeros() < before.leading_zeros())
        {
            const FIX: &str = "give `challenge`, and if need be `calibrate`, the size of the whole stream as --content-size";
            let start = ContentSize { bytes: Bytes(before + piece.0), files: 1 };
            limits.admit(start).map_err(|error| error.about("so far into the stream").advising(FIX))?;
        }
        on_piece(piece)
    })?;
    Ok((hashes, Bytes(sum.into_inner())))
}

fn hash_file(file: &File, label: &Path, hashing: Hashing, on_piece: OnBytes) -> Result<(Vec<Hash>, Bytes)> {
    let metadata = || file.metadata().map_err(|error| unreadable(label, &error));
    let before = State::of(&metadata()?);
    let change = || match before.change_to(&metadata()?) {
        Change::Written => Err(changed(label)),
        change => Ok(change),
    };
    let read = || {
        Seek::rewind(&mut &*file).map_err(|error| unreadable(label, &error))?;
        // Looking after each piece ends the reading early, even of a file that never stops growing.
        hashing.of_file(file, label, Bytes(before.size), &|piece| change().and_then(|_| on_piece(piece)))
    };
    let hashes = read()?;
    if change()? == Change::Perhaps && read()? != hashes {
        return Err(changed(label));
    }
    Ok((hashes, Bytes(before.size)))
}
