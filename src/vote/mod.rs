//! Votes: a proof of effort that keys the hashes of some content's blocks.

pub mod blocks;
pub mod listing;
pub mod wire;

use std::io::Read;

use sha2::{Digest, Sha256};

use self::blocks::{Content, Hashing, OnBytes};
use self::wire::Vote;
use crate::base::error::{Error, ensure};
use crate::base::units::Bytes;
use crate::proof::OnWalks;
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;
use crate::proof::verify::{Verdict, Verifier};
use crate::proof::wire::Proof;
use crate::walk::Nonce;
use crate::walk::on_demand::Table;

pub const DEFAULT_BLOCK: Bytes = Bytes::mib(1);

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
    /// With the nonce of this voter.
    pub(crate) challenge: Challenge,
    pub(crate) block: Bytes,
}

/// What a poller concludes from a vote.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Tally {
    /// The two copies are the same.
    Agree,
    /// The numbers of the blocks that differ, or that only one side has, from 0.
    Disagree(Vec<u64>),
    /// Why the proof was rejected. No content was read.
    Invalid(String),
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
            challenge: Challenge { nonce: Nonce::of_hash(hash.finalize().into()), ..*challenge },
            block: DEFAULT_BLOCK,
        }
    }

    /// Instead of 1 MiB. A vote has at most 1,048,576 blocks.
    pub fn block_size(self, bytes: u64) -> Result<Self, Error> {
        ensure!(bytes > 0, "a block cannot be empty", "give a size like 1MiB");
        Ok(Self { block: Bytes(bytes), ..self })
    }

    /// Proves, then hashes the content on the prover's threads. `None` if the search was abandoned or came out empty.
    pub fn vote(&self, prover: &Prover, table: &Table, content: impl Read) -> Result<Option<Vote>, Error> {
        match prover.prove(table, &self.challenge)? {
            Some(proof) if !proof.indices().is_empty() => {
                self.seal(proof, Content::Stream(Box::new(content)), prover.threads, &|_| ()).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Verifies the proof, and only then reads the poller's own copy.
    ///
    /// Unless the verifier has been given an audit, it makes the one that enforces 80% of the effort.
    pub fn check(
        &self,
        verifier: &Verifier,
        table: &Table,
        vote: &Vote,
        content: impl Read,
    ) -> Result<Tally, Error> {
        match self.verify(verifier, table, vote, &|_| ())?.reason() {
            Some(reason) => Ok(Tally::Invalid(reason)),
            None => self.compare(vote, Content::Stream(Box::new(content)), 1, &|_| ()),
        }
    }

    pub(crate) fn seal(
        &self,
        proof: Proof,
        content: Content,
        threads: usize,
        on_bytes: OnBytes,
    ) -> Result<Vote, Error> {
        let mut key = Sha256::new_with_prefix(self.challenge.nonce.bytes());
        for index in proof.indices() {
            key.update(index.to_le_bytes());
        }
        let hashing = Hashing { key: key.finalize().into(), block: self.block, threads };
        Ok(Vote::new(proof, hashing.hashes(content, on_bytes)?))
    }

    pub(crate) fn verify(
        &self,
        verifier: &Verifier,
        table: &Table,
        vote: &Vote,
        on_walks: OnWalks,
    ) -> Result<Verdict, Error> {
        verifier.enforcing(self.challenge.scheme).run(table, &self.challenge, vote.proof(), on_walks)
    }

    pub(crate) fn compare(
        &self,
        vote: &Vote,
        content: Content,
        threads: usize,
        on_bytes: OnBytes,
    ) -> Result<Tally, Error> {
        let own = self.seal(vote.proof().clone(), content, threads, on_bytes)?;
        let mut differing = Vec::new();
        for at in 0..own.blocks().len().max(vote.blocks().len()) {
            if own.blocks().get(at) != vote.blocks().get(at) {
                differing.push(at as u64);
            }
        }
        Ok(if differing.is_empty() { Tally::Agree } else { Tally::Disagree(differing) })
    }
}

#[cfg(test)]
mod tests;
