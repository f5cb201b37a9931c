//! A vote, and its JSON form. Whatever arrives is hostile, and is bounded before it is parsed.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::error::{Error, ensure};
use crate::base::input;
use crate::base::units::Bytes;
use crate::proof::wire::{Proof, bounded_indices};

/// A tebibyte at the default block size.
pub const MOST_BLOCKS: usize = 1 << 20;

/// Holds the most blocks and the most indices.
pub const LARGEST_FILE: Bytes = Bytes::mib(96);

/// A proof of effort, and a hash of each block of the voter's copy of some content.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vote {
    proof: Proof,
    blocks: Vec<[u8; 32]>,
}

struct Hex([u8; 32]);

impl<'de> Deserialize<'de> for Hex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut hash = [0; 32];
        let decoded = hex::decode_to_slice(String::deserialize(deserializer)?, &mut hash);
        decoded.map(|()| Self(hash)).map_err(|_| serde::de::Error::custom("a hash is 64 hex digits"))
    }
}

fn bounded_blocks<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Hex>, D::Error> {
    input::bounded_list::<MOST_BLOCKS, _, _>(deserializer, "blocks")
}

fn in_hex<S: Serializer>(blocks: &[[u8; 32]], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(blocks.iter().map(hex::encode))
}

/// The keys that a poller reads.
#[derive(Serialize)]
pub struct VoteFields<'a> {
    pub indices: &'a [u64],
    #[serde(serialize_with = "in_hex")]
    pub blocks: &'a [[u8; 32]],
}

impl Vote {
    /// Wraps a vote that arrived in an encoding of your own.
    pub fn new(proof: Proof, blocks: Vec<[u8; 32]>) -> Self {
        Self { proof, blocks }
    }

    /// The proof that the hashes are keyed by.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// One hash for each block, in order.
    pub fn blocks(&self) -> &[[u8; 32]] {
        &self.blocks
    }

    /// What `mbfbench vote check` reads.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&VoteFields { indices: self.proof.indices(), blocks: &self.blocks })
            .unwrap_or_default()
    }

    /// Reads `indices` and `blocks`, and ignores every other key. The limits are 96 MiB, 1,000,000
    /// indices and 1,048,576 blocks.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Stored {
            #[serde(deserialize_with = "bounded_indices")]
            indices: Vec<u64>,
            #[serde(deserialize_with = "bounded_blocks")]
            blocks: Vec<Hex>,
        }
        const FIX: &str = "give the output of `vote make --format json`";
        let bytes = bytes.into();
        ensure!(
            bytes.len() as u64 <= LARGEST_FILE.0,
            "it is larger than {LARGEST_FILE}, the limit for a vote",
            "{FIX}"
        );
        let text = input::into_unicode(bytes).map_err(|_| Error::new("it is not JSON text", FIX))?;
        let Stored { indices, blocks } = input::json(&text, FIX)?;
        Ok(Self::new(Proof::new(indices), blocks.into_iter().map(|Hex(hash)| hash).collect()))
    }
}
