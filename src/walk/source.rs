//! Where a table's bytes come from, and streaming them without holding them all.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use rand::TryRng;
use rand::rngs::SysRng;
use sha2::{Digest, Sha256};

use super::keystream;
use super::size::{A0_BYTES, TableSize};
use crate::base::error::{Error, Result, ensure};
use crate::base::guard;
use crate::base::input::{is_dash, label, read_exact_at};
use crate::base::interrupt;
use crate::base::text::grouped;
use crate::base::units::Bytes;

pub const DEFAULT_SEED: &str = "mbfbench";
const PIECE_BYTES: usize = 256 << 10;

/// Part of the format of plans, proofs and votes, so it must never change.
const FINGERPRINT_SAMPLES: u64 = 16;

/// Tells tables apart by a few samples, without reading them. Only their id also shows damage.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
pub struct Fingerprint(pub String);

pub enum TableSource {
    Seeded { seed: String, size: TableSize },
    File(TableFile),
}

/// An open file of a length that a table can have.
pub struct TableFile {
    file: File,
    path: PathBuf,
    size: TableSize,
}

impl TableFile {
    pub fn open(path: &Path) -> Result<Self> {
        guard::protect(path)?;
        let file =
            if is_dash(path) { spooled(io::stdin().lock()) } else { File::open(path).and_then(seekable) };
        let file = file.map_err(|error| Error::io("read", path, &error))?;
        let length = file.metadata().map_err(|error| Error::io("read", path, &error))?.len();
        let size = TableSize::new(Bytes(length.saturating_sub(A0_BYTES))).map_err(|_| {
            Error::new(
                format!(
                    "{} has {} bytes, but a table has 1024 and then a power of two from 4 KiB to 16 GiB",
                    label(path),
                    grouped(length)
                ),
                "copy it again in binary mode, or make one with `mbfbench table new`",
            )
        })?;
        Ok(Self { file, path: path.into(), size })
    }

    /// Reads rather than maps, so that a file that shrinks gives an error and not a signal.
    pub fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        read_exact_at(&self.file, offset, out).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::new(
                format!("{} was cut short while in use", label(&self.path)),
                "copy it again, and replace a table by renaming, not by writing over it",
            ),
            _ => Error::io("read", &self.path, &error),
        })
    }
}

/// A pipe does not tell its length, so it is copied to a file first. A device may never end.
fn seekable(file: File) -> io::Result<File> {
    let kind = file.metadata()?.file_type();
    #[cfg(unix)]
    if std::os::unix::fs::FileTypeExt::is_fifo(&kind) {
        return spooled(file);
    }
    if kind.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(file) }
}

fn spooled(stream: impl Read) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut stream.take(A0_BYTES + TableSize::LARGEST.bytes().0 + 1), &mut copy)?;
    Ok(copy)
}

impl TableSource {
    /// From the default seed.
    pub fn seeded(size: TableSize) -> Self {
        Self::Seeded { seed: DEFAULT_SEED.into(), size }
    }

    /// From flags or a policy. What is left out is the paper's size and the default seed.
    pub fn from_parts(file: Option<&Path>, size: Option<TableSize>, seed: Option<String>) -> Result<Self> {
        let Some(file) = file else {
            return Ok(Self::Seeded {
                seed: seed.unwrap_or(DEFAULT_SEED.into()),
                size: size.unwrap_or(TableSize::PAPER),
            });
        };
        ensure!(
            size.is_none() && seed.is_none(),
            "a table file has its own size and no seed",
            "give only the file"
        );
        TableFile::open(file).map(Self::File)
    }

    pub fn size(&self) -> TableSize {
        match self {
            Self::Seeded { size, .. } | Self::File(TableFile { size, .. }) => *size,
        }
    }

    pub fn seed(&self) -> Option<&str> {
        match self {
            Self::Seeded { seed, .. } => Some(seed),
            Self::File(_) => None,
        }
    }

    /// Any part of the table, counting from the start of `A0`.
    pub fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        match self {
            Self::Seeded { seed, .. } => {
                keystream::write(seed, offset, out);
                Ok(())
            }
            Self::File(file) => file.read_at(offset, out),
        }
    }

    /// The SHA-256 of the whole table.
    pub fn id(&self) -> Result<String> {
        let id = stream(
            self.size(),
            |offset, piece| self.read_at(offset, piece).map_err(io::Error::other),
            &mut io::sink(),
        );
        id.map_err(|error| error.downcast().unwrap_or_else(|_| Error::interrupted()))
    }

    pub fn fingerprint(&self) -> Result<Fingerprint> {
        let size = self.size().bytes().0;
        let mut hash = Sha256::new_with_prefix("mbfbench fingerprint 1").chain_update(size.to_le_bytes());
        let mut sample = [0; 64];
        for number in 0..=FINGERPRINT_SAMPLES {
            // The first is of `A0`, and the last ends the table.
            let end = A0_BYTES + size * number / FINGERPRINT_SAMPLES;
            self.read_at(end - sample.len() as u64, &mut sample)?;
            hash.update(sample);
        }
        Ok(Fingerprint(hex::encode(&hash.finalize()[..16])))
    }
}

/// Writes a table from the seed, or else from the OS's randomness, and returns its id.
pub fn write_table(seed: Option<&str>, size: TableSize, out: &mut dyn Write) -> io::Result<String> {
    match seed {
        Some(seed) => {
            let source = TableSource::Seeded { seed: seed.into(), size };
            stream(size, |offset, piece| source.read_at(offset, piece).map_err(io::Error::other), out)
        }
        None => stream(size, |_, piece| SysRng.try_fill_bytes(piece).map_err(io::Error::other), out),
    }
}

fn stream(
    size: TableSize,
    mut fill: impl FnMut(u64, &mut [u8]) -> io::Result<()>,
    out: &mut dyn Write,
) -> io::Result<String> {
    let mut buffer = vec![0; PIECE_BYTES];
    let mut hash = Sha256::new();
    let total = A0_BYTES + size.bytes().0;
    for offset in (0..total).step_by(PIECE_BYTES) {
        interrupt::check().map_err(io::Error::other)?;
        let piece = &mut buffer[..(total - offset).min(PIECE_BYTES as u64) as usize];
        fill(offset, piece)?;
        hash.update(&*piece);
        out.write_all(piece)?;
    }
    Ok(hex::encode(hash.finalize()))
}
