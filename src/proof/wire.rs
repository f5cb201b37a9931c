//! A proof, and its two encodings. Whatever arrives is hostile, and is bounded before it is parsed.

use serde::Deserialize;

use super::challenge::MOST_INDICES;
use super::claimed::ClaimedTerms;
use crate::base::error::{Error, ensure};
use crate::base::json::{self, AtMost};
use crate::base::units::Bytes;

pub const LARGEST_FILE: Bytes = Bytes::mib(12);

/// The indices that a prover claims. Holding one says nothing of its truth.
#[derive(Clone, Debug)]
pub struct Proof {
    indices: Vec<u64>,
    /// What its file said that it was made for.
    pub(crate) claimed: Option<Box<ClaimedTerms>>,
}

impl PartialEq for Proof {
    fn eq(&self, other: &Self) -> bool {
        self.indices == other.indices
    }
}

impl Eq for Proof {}

impl Proof {
    /// Wraps indices that arrived in an encoding of your own.
    pub fn new(indices: Vec<u64>) -> Self {
        Self { indices, claimed: None }
    }

    /// One index for MBound, and every hit in ascending order for a range.
    pub fn indices(&self) -> &[u64] {
        &self.indices
    }

    /// Four little-endian bytes per index. Only an MBound search of over 2^32 walks does not fit.
    pub fn to_compact(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::with_capacity(4 * self.indices.len());
        for &index in &self.indices {
            ensure!(
                index <= u32::MAX.into(),
                "index {index} does not fit the compact form",
                "use the JSON form"
            );
            bytes.extend((index as u32).to_le_bytes());
        }
        Ok(bytes)
    }

    /// Reads the compact form, of at most 1,000,000 indices.
    pub fn from_compact(bytes: &[u8]) -> Result<Self, Error> {
        let (words, rest) = bytes.as_chunks();
        let length = bytes.len();
        ensure!(
            words.len() <= MOST_INDICES,
            "it lists more than {MOST_INDICES} indices",
            "no proof is that long"
        );
        ensure!(rest.is_empty(), "its {length} bytes are not 4 per index", "copy it again in binary mode");
        Ok(Self::new(words.iter().map(|word| u32::from_le_bytes(*word).into()).collect()))
    }

    /// What `mbfbench verify` reads.
    pub fn to_json(&self) -> String {
        serde_json::json!({ "indices": self.indices }).to_string()
    }

    /// Reads what `mbfbench prove` writes. Only `indices` is ever judged. The limits are 12 MiB and
    /// 1,000,000 indices.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        #[serde(expecting = "a proof")]
        struct Stored {
            indices: AtMost<u64, MOST_INDICES>,
            #[serde(flatten)]
            claimed: Option<Box<ClaimedTerms>>,
        }
        const FIX: &str = "give the output of `prove --format json`, or pass --compact for the 4-byte form";
        let Stored { indices, claimed } = json::read(bytes.into().as_slice(), LARGEST_FILE, FIX)?;
        Ok(Self { indices: indices.0, claimed })
    }
}
