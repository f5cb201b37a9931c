//! A vote, and how it is written.

use std::io::{self, Write};

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::files::PerFile;
use crate::base::json_stream;
use crate::proof::wire::Proof;

/// A proof of effort, and a hash of each block of the voter's copy of a file or a folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vote {
    pub(crate) proof: Proof,
    pub(crate) hashes: Hashes,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hashes {
    /// Of one file or a stream.
    Blocks(Vec<[u8; 32]>),
    /// Of a folder.
    Files(PerFile<[u8; 32]>),
}

impl Hashes {
    pub fn blocks(&self) -> &[[u8; 32]] {
        match self {
            Self::Blocks(blocks) => blocks,
            Self::Files(files) => &files.items,
        }
    }
}

impl Vote {
    /// Wraps a vote on one file that arrived in an encoding of your own.
    pub fn new(proof: Proof, blocks: Vec<[u8; 32]>) -> Self {
        Self { proof, hashes: Hashes::Blocks(blocks) }
    }

    /// The proof that the hashes are keyed by.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// One hash for each block, in order. For a folder, they are those of one file after another.
    pub fn blocks(&self) -> &[[u8; 32]] {
        self.hashes.blocks()
    }

    /// Each file's path and hashes. `None` unless the vote is on a folder.
    pub fn files(&self) -> Option<impl ExactSizeIterator<Item = (&str, &[[u8; 32]])>> {
        match &self.hashes {
            Hashes::Blocks(_) => None,
            Hashes::Files(files) => Some(files.iter()),
        }
    }

    /// What `mbfbench vote check` reads.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&VoteFields(self)).unwrap_or_default()
    }

    /// [`Self::to_json`], without holding the text in memory.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        json_stream::write(&VoteFields(self), &mut out)
    }
}

/// Gives the keys that a poller reads.
pub fn fields<S: Serializer>(vote: &Vote, serializer: S) -> Result<S::Ok, S::Error> {
    let mut fields = serializer.serialize_map(Some(2))?;
    fields.serialize_entry("indices", vote.proof.indices())?;
    match &vote.hashes {
        Hashes::Blocks(blocks) => fields.serialize_entry("blocks", &InHex(blocks))?,
        Hashes::Files(files) => fields.serialize_entry("files", &Files(files))?,
    }
    fields.end()
}

#[derive(Serialize)]
struct VoteFields<'a>(#[serde(serialize_with = "fields")] &'a Vote);

struct Files<'a>(&'a PerFile<[u8; 32]>);

impl Serialize for Files<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct File<'a> {
            path: &'a str,
            blocks: InHex<'a>,
        }
        serializer.collect_seq(self.0.iter().map(|(path, blocks)| File { path, blocks: InHex(blocks) }))
    }
}

struct InHex<'a>(&'a [[u8; 32]]);

impl Serialize for InHex<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().copied().map(Hex))
    }
}

/// A hash as JSON has it.
pub struct Hex(pub [u8; 32]);

impl Serialize for Hex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut digits = [0; 64];
        hex::encode_to_slice(self.0, &mut digits).map_err(serde::ser::Error::custom)?;
        serializer.serialize_str(str::from_utf8(&digits).map_err(serde::ser::Error::custom)?)
    }
}
