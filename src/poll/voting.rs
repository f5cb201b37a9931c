//! Making and checking votes.

use std::io::Read;
use std::path::Path;

use crate::base::error::Error;
use crate::poll::plan::checker::Checker;
use crate::poll::vote::Poll;
use crate::poll::vote::content::Content;
use crate::poll::vote::finding::{Finding, Tally};
use crate::poll::vote::wire::Vote;
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::proof::watch::Watch;
use crate::walk::on_demand::Table;

impl Poll {
    /// Proves, then hashes the content on the prover's threads. `None` if the search was abandoned or came out empty.
    ///
    /// Empty content is an error, here and in a check, as a disk that is not mounted looks the same.
    pub fn vote(&self, prover: &Prover, table: &Table, content: impl Read) -> Result<Option<Vote>, Error> {
        self.make(prover, table, Content::Stream(Box::new(content)), &Watch::default())
    }

    /// [`Self::vote`] on a file or a folder, which also gives `None` if the watch is cancelled.
    ///
    /// It is an error if the content changes while it is read, or if a folder holds a link or a special file
    /// that [`Self::excluding`] does not leave out.
    pub fn vote_on(
        &self,
        prover: &Prover,
        table: &Table,
        content: impl AsRef<Path>,
        watch: &Watch,
    ) -> Result<Option<Vote>, Error> {
        self.make(prover, table, Content::open(content.as_ref(), self, prover.threads)?, watch)
    }

    /// Verifies the proof, and only then reads the poller's own copy.
    ///
    /// Only a poll from an `Exchange` has a deadline. Once that has passed, every vote is invalid.
    pub fn check(
        &self,
        verifier: &Verifier,
        table: &Table,
        vote: &Vote,
        content: impl Read,
    ) -> Result<Tally, Error> {
        Ok(self.judge(verifier, table, vote, || Ok(Content::Stream(Box::new(content))))?.tally)
    }

    /// [`Self::check`] against a file or a folder.
    pub fn check_against(
        &self,
        verifier: &Verifier,
        table: &Table,
        vote: &Vote,
        content: impl AsRef<Path>,
    ) -> Result<Finding, Error> {
        self.judge(verifier, table, vote, || Content::open(content.as_ref(), self, 1))
    }

    fn judge<'c>(
        &self,
        verifier: &Verifier,
        table: &Table,
        vote: &Vote,
        open: impl FnOnce() -> Result<Content<'c>, Error>,
    ) -> Result<Finding, Error> {
        match self.limits.as_ref().and_then(|limits| limits.overdue()) {
            Some(late) => Ok(Finding::invalid(late.to_string())),
            None => Checker::new(table, *verifier).vote(self, vote, open),
        }
    }

    fn make(
        &self,
        prover: &Prover,
        table: &Table,
        content: Content,
        watch: &Watch,
    ) -> Result<Option<Vote>, Error> {
        let proof = prover.prove_watched(table, &self.challenge, watch)?;
        let Some(proof) = proof.filter(|proof| !proof.indices().is_empty()) else { return Ok(None) };
        match content.hash(self, &proof, prover.threads, &|done| watch.on_bytes(done)) {
            Ok((hashes, _)) => Ok(Some(Vote { proof, hashes })),
            Err(error) if error.is_interrupt() => Ok(None),
            Err(error) => Err(error),
        }
    }
}
