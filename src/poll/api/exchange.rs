//! Both sides of a challenge.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use crate::base::error::{Error, ensure};
use crate::poll::plan::challenge::Role;
use crate::poll::plan::checker::Checker;
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::time::Time;
use crate::poll::vote::Poll;
use crate::poll::vote::content::Content;
use crate::poll::vote::finding::Finding;
use crate::poll::vote::wire::Vote;
use crate::proof::challenge::Challenge;
use crate::proof::verify::Verdict;
use crate::proof::wire::Proof;
use crate::walk::on_demand::Table;

impl Exchange {
    /// What a prover answers. It is an error if the challenge is for a vote.
    pub fn challenge(&self) -> Result<&Challenge, Error> {
        ensure!(self.role == Role::Request, "the challenge is for a vote", "answer it through `poll`");
        Ok(&self.challenge)
    }

    /// What a voter answers. It is an error unless the challenge is for a vote.
    ///
    /// The poll refuses content that is more than the challenge pays for. Its own checks take a vote to
    /// have arrived just now, so use [`Self::check_vote`] for one that has waited.
    pub fn poll(&self, voter: &str) -> Result<Poll, Error> {
        ensure!(
            self.role == Role::Vote,
            "these are not the terms of a vote",
            "use the plan that `for_votes` returns"
        );
        let poll = Poll::new(&self.challenge, voter).block_size(self.plan.vote_terms()?.block.0)?;
        Ok(Poll { exclusions: self.exclusions.clone(), limits: Some(Arc::new(self.clone())), ..poll })
    }

    /// Until the deadline, by this machine's clock. `None` once that has passed.
    pub fn time_left(&self) -> Option<Duration> {
        let taken = Time::now().since(self.issued?);
        Duration::try_from_secs_f64(self.terms.deadline.0 - taken.0).ok()
    }

    /// Checks a proof as `mbfbench verify` does. One that was `received` after the deadline is rejected.
    pub fn check_proof(&self, table: &Table, proof: &Proof, received: SystemTime) -> Result<Verdict, Error> {
        let received = Time::of(received)?;
        Checker::under(self, table, received)?.proof(self.challenge()?, proof)
    }

    /// Checks a vote against a file or a folder, as `mbfbench vote check` does. One that was `received`
    /// after the deadline is invalid.
    pub fn check_vote(
        &self,
        table: &Table,
        voter: &str,
        vote: &Vote,
        content: impl AsRef<Path>,
        received: SystemTime,
    ) -> Result<Finding, Error> {
        let poll = self.poll(voter)?;
        let received = Time::of(received)?;
        let checker = Checker::under(self, table, received)?;
        checker.vote(&poll, vote, || Content::open(content.as_ref(), &poll, checker.threads))
    }
}
