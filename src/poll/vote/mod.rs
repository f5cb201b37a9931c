//! Votes: a proof of effort that keys the hashes of some content's blocks.

pub mod blocks;
pub mod content;
pub mod differences;
pub mod exclusions;
mod files;
pub mod finding;
mod folder;
pub mod listing;
mod pairing;
mod state;
pub mod wire;

use std::ffi::OsStr;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use self::blocks::{Hashing, MOST_THREADS, check_count};
use self::exclusions::Exclusions;
use self::listing::ContentSize;
use crate::base::error::{Error, ensure};
use crate::base::units::Bytes;
use crate::proof::challenge::Challenge;
use crate::proof::verify::Fault;
use crate::proof::wire::Proof;
use crate::walk::Nonce;

pub const DEFAULT_BLOCK: Bytes = Bytes::mib(1);

/// What a plan or a challenge allows a poll.
pub trait Limits: Debug + Send + Sync + RefUnwindSafe {
    /// Refuses content that is more than the effort pays for.
    fn admit(&self, content: ContentSize) -> Result<(), Error>;

    /// The fault of an answer that arrives now, if its deadline is known to have passed.
    fn overdue(&self) -> Option<Fault>;
}

/// What a poller asks of one voter. Both sides build the same one.
///
/// ```
/// use mbfbench::{Challenge, Poll, Prover, Table, Tally, Verifier, Vote};
///
/// let table = Table::from_seed("example", 1 << 20)?;
/// let poll = Poll::new(&Challenge::range(b"the poller's nonce", 16, 4096, 8)?, "peer 7").block_size(4)?;
///
/// let vote = poll.vote(&Prover::default(), &table, &b"the same text"[..])?.expect("the proof is not empty");
/// let received = Vote::from_json(vote.to_json())?;
///
/// let tally = |copy: &[u8]| poll.check(&Verifier::default(), &table, &received, copy);
/// assert_eq!(tally(b"the same text")?, Tally::Agree);
/// assert_eq!(tally(b"the lame text")?, Tally::Disagree(vec![1]));
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Poll {
    /// With the poller's nonce.
    pub(crate) asked: Challenge,
    pub(crate) voter: String,
    /// With the nonce of this voter.
    pub(crate) challenge: Challenge,
    pub(crate) block: Bytes,
    pub(crate) exclusions: Exclusions,
    /// Only under a plan.
    pub(crate) limits: Option<Arc<dyn Limits>>,
}

impl Poll {
    /// The challenge holds the poller's fresh nonce. A vote is of no use under another voter's name.
    pub fn new(challenge: &Challenge, voter: &str) -> Self {
        let mut hash = Sha256::new_with_prefix("mbfbench vote 1");
        for field in [challenge.nonce.bytes(), voter.as_bytes()] {
            hash.update((field.len() as u64).to_le_bytes());
            hash.update(field);
        }
        Self {
            asked: challenge.clone(),
            voter: voter.into(),
            challenge: Challenge { nonce: Nonce::of_hash(hash.finalize().into()), ..*challenge },
            block: DEFAULT_BLOCK,
            exclusions: Exclusions::default(),
            limits: None,
        }
    }

    /// Instead of 1 MiB. The content may be at most 1,048,576 times as large.
    pub fn block_size(self, bytes: u64) -> Result<Self, Error> {
        ensure!(bytes > 0, "a block cannot be empty", "give a size like 1MiB");
        Ok(Self { block: Bytes(bytes), ..self })
    }

    /// Leaves out of a folder what these patterns match, as `--exclude` does. They are written as in gitignore.
    pub fn excluding(self, globs: &[impl AsRef<OsStr>]) -> Result<Self, Error> {
        Ok(Self { exclusions: Exclusions::new(globs)?, ..self })
    }

    /// Refuses content that is empty, or too large for this poll.
    pub(crate) fn admit(&self, content: ContentSize) -> Result<(), Error> {
        content.check_not_empty()?;
        check_count(content.bytes, self.block)?;
        self.limits.as_ref().map_or(Ok(()), |limits| limits.admit(content))
    }

    /// The hashes are keyed by the proof, so none can be made before it.
    pub(crate) fn hashing(&self, proof: &Proof, threads: usize) -> Hashing {
        let mut key = Sha256::new_with_prefix(self.challenge.nonce.bytes());
        for index in proof.indices() {
            key.update(index.to_le_bytes());
        }
        Hashing { key: key.finalize().into(), block: self.block, threads: threads.clamp(1, MOST_THREADS) }
    }
}

#[cfg(test)]
mod tests;
