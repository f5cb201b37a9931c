//! The one checker of proofs and votes. It makes the cheapest test first: the clock, then the walks,
//! and only then the content.

use std::path::Path;
use std::time::SystemTime;

use super::exchange::Exchange;
use super::time::{Time, Timing};
use crate::base::error::Error;
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Walks};
use crate::base::warning::Warning;
use crate::poll::vote::Poll;
use crate::poll::vote::content::Content;
use crate::poll::vote::finding::{Finding, Tally};
use crate::poll::vote::wire::{Hashes, Vote};
use crate::proof::challenge::{Challenge, DEFAULT_M, Scheme};
use crate::proof::claimed::ClaimedTerms;
use crate::proof::verify::{Fault, Verdict, Verifier};
use crate::proof::wire::Proof;
use crate::walk::on_demand::Table;

pub struct Checker<'a> {
    pub table: &'a Table,
    pub verifier: Verifier,
    /// `None` where the terms come from no plan, and so have no deadline.
    pub timing: Option<Timing>,
    /// Whether the time of arrival is only the ctime of the answer's file.
    pub is_timed_by_file: bool,
    /// For reading the content.
    pub threads: usize,
    /// Told the share of the walks that is done.
    pub on_walks: &'a (dyn Fn(f64) + Sync),
    /// Told how much content has been read, and its size unless it is a stream.
    pub on_read: &'a (dyn Fn(Bytes, Option<Bytes>) + Sync),
}

impl Exchange {
    /// Checks a proof as `mbfbench verify` does. One that was `received` after the deadline is rejected.
    pub fn check_proof(&self, table: &Table, proof: &Proof, received: SystemTime) -> Result<Verdict, Error> {
        self.checker(table, Time::of(received)?)?.proof(self.challenge()?, proof)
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
        let checker = self.checker(table, Time::of(received)?)?;
        checker.vote(&poll, vote, || Content::open(content.as_ref(), &poll, checker.threads))
    }

    pub(crate) fn checker<'a>(&self, table: &'a Table, received: Time) -> Result<Checker<'a>, Error> {
        self.check_price()?;
        self.plan.table.check(table.fingerprint()?)?;
        Ok(Checker {
            timing: Some(Timing::between(self.issued()?, received, self.terms.deadline)?),
            threads: self.plan.prover().threads,
            ..Checker::new(table, Verifier::of(self.terms))
        })
    }
}

impl<'a> Checker<'a> {
    pub fn new(table: &'a Table, verifier: Verifier) -> Self {
        let (on_walks, on_read) = (&|_| (), &|_, _| ());
        Self { table, verifier, timing: None, is_timed_by_file: false, threads: 1, on_walks, on_read }
    }

    /// What the checker's own flags have done to the check.
    pub fn doubts(&self, scheme: Scheme) -> Option<Warning> {
        self.verifier.weakness(scheme).filter(|_| self.timing.is_none())
    }

    pub fn proof(&self, challenge: &Challenge, proof: &Proof) -> Result<Verdict, Error> {
        self.verdict(challenge, proof, &ClaimedTerms::expected(challenge, self.table)?)
    }

    /// `open` gives the poller's own copy. It is called only for a vote that is valid.
    pub fn vote<'c>(
        &self,
        poll: &Poll,
        vote: &Vote,
        open: impl FnOnce() -> Result<Content<'c>, Error>,
    ) -> Result<Finding, Error> {
        let mut ours = ClaimedTerms::expected(&poll.asked, self.table)?;
        (ours.voter, ours.block_bytes) = (Some(poll.voter.clone()), Some(poll.block));
        let verdict = self.verdict(&poll.challenge, &vote.proof, &ours)?;
        let mut finding = match verdict.reason().or_else(|| fault_in_list(vote)) {
            Some(reason) => Finding::invalid(reason),
            None => self.compare(poll, vote, open()?)?,
        };
        finding.walks = verdict.walks;
        finding.warnings.extend(self.doubts(poll.challenge.scheme));
        Ok(finding)
    }

    fn verdict(&self, challenge: &Challenge, proof: &Proof, ours: &ClaimedTerms) -> Result<Verdict, Error> {
        if let Some(Timing { taken, deadline }) = self.timing.filter(|timing| timing.is_late()) {
            let mut fault = Fault::Late { taken, deadline };
            if self.is_timed_by_file {
                fault = Fault::Explained(format!(
                    "{fault}; that is when its file last changed, so if it came sooner, and was then moved, copied, linked or given another mode or owner, give that time as --received"
                ));
            }
            return Ok(Verdict { fault: Some(fault), walks: Walks(0) });
        }
        let most = self.verifier.most_walks(challenge.scheme, proof).as_f64();
        let verdict =
            self.verifier.run(self.table, challenge, proof, &|done| (self.on_walks)(done.as_f64() / most))?;
        // An honest answer to other terms fails like a forged one.
        let states_no_m = proof.claimed.as_ref().is_none_or(|claimed| claimed.m.is_none());
        let may_be_the_papers = states_no_m && self.timing.is_none() && challenge.scheme.m() > DEFAULT_M;
        let fault = verdict.fault.map(|fault| match fault {
            Fault::TooFew { .. } if may_be_the_papers => Fault::Explained(format!(
                "{fault}; if you asked for the paper's terms, check it with `-m {DEFAULT_M}`"
            )),
            _ => self.other_terms(proof, ours).map_or(fault, Fault::Explained),
        });
        Ok(Verdict { fault, ..verdict })
    }

    fn other_terms(&self, proof: &Proof, ours: &ClaimedTerms) -> Option<String> {
        // No flag may contradict a plan.
        proof.claimed.as_ref()?.differences_from(ours, self.timing.is_none())
    }

    fn compare(&self, poll: &Poll, vote: &Vote, content: Content) -> Result<Finding, Error> {
        let total = content.size().map(|size| size.bytes);
        let finding = content.compare(poll, vote, self.threads, &|done| {
            (self.on_read)(done, total);
            Ok(())
        })?;
        // Content of less than a block agrees at any size, so the stated size counts only now.
        let ours = ClaimedTerms { block_bytes: Some(poll.block), ..ClaimedTerms::default() };
        Ok(match self.other_terms(&vote.proof, &ours) {
            Some(reason) if matches!(finding.tally, Tally::Disagree(_)) => Finding::invalid(reason),
            _ => finding,
        })
    }
}

fn fault_in_list(vote: &Vote) -> Option<String> {
    let Hashes::Files(files) = &vote.hashes else { return None };
    let path = excerpt(files.paths.first_out_of_order()?);
    Some(format!("the file '{path}' is repeated or out of order: the paths must ascend by their bytes"))
}
