//! One side's copy of the content: a stream, a file or a folder.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::blocks::{Hashing, MOST_THREADS, OnBytes, check_count};
use super::folder::Folder;
use super::listing::ContentSize;
use super::state::{State, changed};
use super::wire::Hashes;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::text::grouped;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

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
    pub warnings: Vec<Warning>,
}

impl Content<'static> {
    /// Content that is too large for a vote is refused here, before any work, if its size can be known.
    pub fn open(path: &Path, block: Bytes, threads: usize) -> Result<Self> {
        let content = if path.is_dir() {
            Self::Folder {
                folder: Folder::list(path, threads.clamp(1, MOST_THREADS))?,
                listed: Instant::now(),
            }
        } else {
            let file = File::open(path).map_err(|error| Error::io("read", path, &error))?;
            Self::of_file(file, path)
        };
        content.within_limits(block)
    }

    /// [`Self::open`], where `-` is stdin.
    pub fn open_or_stdin(path: &Path, block: Bytes, threads: usize) -> Result<Self> {
        if !input::is_dash(path) {
            return Self::open(path, block, threads);
        }
        // A shell may have put a file there, which can change like any other.
        #[cfg(unix)]
        if let Ok(stdin) = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned() {
            return Self::of_file(stdin.into(), path).within_limits(block);
        }
        Ok(Self::Stream(Box::new(io::stdin().lock())))
    }

    fn of_file(mut file: File, path: &Path) -> Self {
        let is_regular = file.metadata().is_ok_and(|found| found.is_file());
        if is_regular && file.stream_position().is_ok_and(|position| position == 0) {
            Self::File { file, label: input::label(path) }
        } else {
            Self::Stream(Box::new(file))
        }
    }

    fn within_limits(self, block: Bytes) -> Result<Self> {
        if let Some(size) = self.size() {
            check_count(size.bytes, block)?;
        }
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

    pub fn is_folder(&self) -> bool {
        matches!(self, Self::Folder { .. })
    }

    /// It is an error if a file or a folder changes meanwhile.
    pub fn hash(self, hashing: Hashing, on_bytes: OnBytes) -> Result<Hashed> {
        let hashing = Hashing { threads: hashing.threads.clamp(1, MOST_THREADS), ..hashing };
        let bytes_read = AtomicU64::new(0);
        let counting = |done: Bytes| {
            bytes_read.fetch_max(done.0, Relaxed);
            on_bytes(done)
        };
        let blocks = match self {
            Self::Stream(stream) => hashing.of_stream(stream, &counting)?,
            Self::File { file, label } => hash_file(&file, &label, hashing, &counting)?,
            Self::Folder { folder, listed } => return hash_folder(folder, listed, hashing, on_bytes),
        };
        let size = ContentSize { bytes: Bytes(bytes_read.into_inner()), files: 1 };
        Ok(Hashed { hashes: Hashes::Blocks(blocks), size, warnings: Vec::new() })
    }
}

fn hash_file(file: &File, label: &str, hashing: Hashing, on_bytes: OnBytes) -> Result<Vec<[u8; 32]>> {
    let state = || file.metadata().map(|found| State::of(&found));
    let before = state().map_err(|error| Error::io("read", Path::new(label), &error))?;
    let check_unchanged =
        || if state().is_ok_and(|now| now == before) { Ok(()) } else { Err(changed(label)) };
    // Looking after each piece ends the reading early, even of a file that never stops growing.
    let hashes =
        hashing.of_file(file, Bytes(before.size), &|done| on_bytes(done).and_then(|()| check_unchanged()));
    check_unchanged()?;
    hashes
}

fn hash_folder(mut folder: Folder, listed: Instant, hashing: Hashing, on_bytes: OnBytes) -> Result<Hashed> {
    if listed.elapsed() > LISTING_LASTS {
        let root = folder.root().to_owned();
        drop(folder);
        folder = Folder::list(&root, hashing.threads)?;
    }
    let size = folder.size();
    check_count(size.bytes, hashing.block)?;
    let mut warnings = Vec::new();
    if folder.skipped > 0 {
        warnings.push(Warning::new(
            WarningKind::SkippedFiles,
            format!(
                "symbolic links and special files are left out, and this copy has {}",
                grouped(folder.skipped as u64)
            ),
            "put a regular file in the place of any that should count",
        ));
    }
    Ok(Hashed { hashes: Hashes::Files(folder.hash(hashing, on_bytes)?), size, warnings })
}
