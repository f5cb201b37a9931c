//! A vote, and its JSON. Whatever arrives is hostile, so each list is bounded as it streams past.

use std::io::{self, Read, Write};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::blocks::{Hash, MOST_BLOCKS};
use super::files::PerFile;
use super::listing::{MOST_FILES, check_limits};
use crate::base::error::Error;
use crate::base::json::{self, AtMost};
use crate::base::units::Bytes;
use crate::proof::challenge::MOST_INDICES;
use crate::proof::claimed::ClaimedTerms;
use crate::proof::wire::Proof;

/// Holds the most blocks and the most indices.
pub const LARGEST_ON_FILE: Bytes = Bytes::mib(96);
/// Holds the most files too, whatever their paths need as escapes.
pub const LARGEST_ON_FOLDER: Bytes = Bytes::mib(2048);
/// Each file may end in a short block.
const MOST_BLOCKS_OF_FOLDER: usize = MOST_BLOCKS + MOST_FILES;

/// A proof of effort, and a hash of each block of the voter's copy of a file or a folder.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Vote {
    #[serde(rename = "indices", serialize_with = "write_indices")]
    pub(crate) proof: Proof,
    #[serde(flatten)]
    pub(crate) hashes: Hashes,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Hashes {
    /// Of one file or a stream.
    Blocks(#[serde(serialize_with = "write_blocks")] Vec<Hash>),
    /// Of a folder.
    Files(PerFile<Hash>),
}

#[derive(Deserialize)]
#[serde(expecting = "a vote")]
struct Received {
    indices: AtMost<u64, MOST_INDICES>,
    blocks: Option<AtMost<Hex, MOST_BLOCKS>>,
    files: Option<PerFile<Hash>>,
    #[serde(flatten)]
    claimed: Option<Box<ClaimedTerms>>,
}

impl Hashes {
    pub fn blocks(&self) -> &[Hash] {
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
        serde_json::to_string(self).expect("a vote has only numbers and text")
    }

    /// [`Self::to_json`], without holding the text in memory.
    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        json::write(self, &mut out)
    }

    /// Reads what `mbfbench vote make` writes. Only `indices`, and `blocks` or `files`, are ever judged.
    ///
    /// The limits are 1,000,000 indices, and 1,048,576 blocks or 2,000,000 files, in at most 2 GiB.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::read_json(bytes.into().as_slice())
    }

    /// [`Self::from_json`], without holding the text in memory.
    pub fn read_json(source: impl Read) -> Result<Self, Error> {
        Self::read_within(source, LARGEST_ON_FOLDER)
    }

    pub(crate) fn read_within(source: impl Read, limit: Bytes) -> Result<Self, Error> {
        const FIX: &str = "give the output of `vote make --format json`";
        let Received { indices, blocks, files, claimed } = json::read(source, limit, FIX)?;
        let hashes = match (blocks.filter(|blocks| files.is_none() || !blocks.0.is_empty()), files) {
            (Some(blocks), None) => Hashes::Blocks(blocks.0.into_iter().map(|Hex(hash)| hash).collect()),
            (None, Some(files)) => Hashes::Files(files),
            _ => return Err(Error::new("it must have blocks or files, and not both", FIX)),
        };
        let mut proof = Proof::new(indices.0);
        proof.claimed = claimed;
        Ok(Self { proof, hashes })
    }
}

fn write_indices<S: Serializer>(proof: &Proof, serializer: S) -> Result<S::Ok, S::Error> {
    proof.indices().serialize(serializer)
}

fn write_blocks<S: Serializer>(blocks: &[Hash], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(blocks.iter().copied().map(Hex))
}

impl Serialize for PerFile<Hash> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct File<'a> {
            path: &'a str,
            #[serde(serialize_with = "write_blocks")]
            blocks: &'a [Hash],
        }
        serializer.collect_seq(self.iter().map(|(path, blocks)| File { path, blocks }))
    }
}

impl<'de> Deserialize<'de> for PerFile<Hash> {
    fn deserialize<D: Deserializer<'de>>(list: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        struct File {
            path: String,
            blocks: AtMost<Hex, MOST_BLOCKS>,
        }
        let mut files = Self::default();
        json::each(list, |File { path, blocks }| {
            files.push(&path, blocks.0.into_iter().map(|Hex(hash)| hash));
            if files.items.len() > MOST_BLOCKS_OF_FOLDER {
                return Err(format!("more than {MOST_BLOCKS_OF_FOLDER} blocks"));
            }
            check_limits(&files.paths).map_err(|error| error.to_string())
        })?;
        Ok(files)
    }
}

/// A hash as JSON has it.
struct Hex(Hash);

impl Serialize for Hex {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut digits = [0; 64];
        hex::encode_to_slice(self.0, &mut digits).map_err(serde::ser::Error::custom)?;
        serializer.serialize_str(str::from_utf8(&digits).map_err(serde::ser::Error::custom)?)
    }
}

impl<'de> Deserialize<'de> for Hex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let hash = hex::FromHex::from_hex(String::deserialize(deserializer)?);
        hash.map(Self).map_err(|_| serde::de::Error::custom("a hash is 64 hex digits"))
    }
}
