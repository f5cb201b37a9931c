//! The one checker of proofs and votes. It makes the cheapest test first: the clock, then the walks,
//! and only then the content.

use super::deadline::Timing;
use crate::base::error::Result;
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Walks};
use crate::proof::challenge::Challenge;
use crate::proof::claimed;
use crate::proof::verify::{Fault, Verdict, Verifier};
use crate::proof::wire::Proof;
use crate::vote::Poll;
use crate::vote::content::Content;
use crate::vote::finding::{Finding, Tally};
use crate::vote::wire::{Hashes, Vote};
use crate::walk::on_demand::Table;

/// How far a check has come.
#[derive(Clone, Copy)]
pub enum Step {
    Walked {
        done: Walks,
        most: Walks,
    },
    /// A stream has no total.
    Read {
        done: Bytes,
        total: Option<Bytes>,
    },
}

pub struct Checker<'a> {
    pub table: &'a Table,
    pub verifier: Verifier,
    /// `None` where the time of issue is not known, so that no deadline is checked.
    pub timing: Option<Timing>,
    /// For reading the content.
    pub threads: usize,
    pub on_step: &'a (dyn Fn(Step) + Sync),
}

impl<'a> Checker<'a> {
    pub fn new(table: &'a Table, verifier: Verifier) -> Self {
        Self { table, verifier, timing: None, threads: 1, on_step: &|_| () }
    }

    pub fn proof(&self, challenge: &Challenge, proof: &Proof) -> Result<Verdict> {
        self.verdict(self.verifier, challenge, proof, || self.own_terms(challenge))
    }

    /// `open` gives the poller's own copy. It is called only for a vote that is valid.
    pub fn vote<'c>(
        &self,
        poll: &Poll,
        vote: &Vote,
        open: impl FnOnce() -> Result<Content<'c>>,
    ) -> Result<Finding> {
        let verifier = self.verifier.enforcing(poll.challenge.scheme);
        let own_terms = || Ok(self.own_terms(&poll.asked)?.of_vote(&poll.voter, poll.block));
        let verdict = self.verdict(verifier, &poll.challenge, &vote.proof, own_terms)?;
        let mut finding = match verdict.reason().or_else(|| fault_in_list(vote)) {
            Some(reason) => Finding::invalid(reason),
            None => self.compare(poll, vote, open()?)?,
        };
        finding.walks = verdict.walks;
        finding.warnings.extend(verifier.weakness(poll.challenge.scheme));
        Ok(finding)
    }

    fn own_terms(&self, challenge: &Challenge) -> Result<claimed::Terms> {
        Ok(claimed::Terms::expected(challenge, self.table.size().bytes(), self.table.fingerprint()?))
    }

    fn verdict(
        &self,
        verifier: Verifier,
        challenge: &Challenge,
        proof: &Proof,
        own_terms: impl FnOnce() -> Result<claimed::Terms>,
    ) -> Result<Verdict> {
        if let Some(Timing { taken, deadline }) = self.timing.filter(|timing| timing.is_late()) {
            return Ok(Verdict { fault: Some(Fault::Late { taken, deadline }), walks: Walks(0) });
        }
        let most = verifier.most_walks(challenge.scheme, proof);
        let mut verdict = verifier
            .run(self.table, challenge, proof, &|done| (self.on_step)(Step::Walked { done, most }))?;
        if !verdict.accepted()
            && let Some(claimed) = &proof.claimed
            && let Some(differences) = claimed.differences_from(&own_terms()?)
        {
            verdict.fault = Some(Fault::OtherTerms(differences));
        }
        Ok(verdict)
    }

    fn compare(&self, poll: &Poll, vote: &Vote, content: Content) -> Result<Finding> {
        let kinds = match (&vote.hashes, content.is_folder()) {
            (Hashes::Files(_), false) => Some("it is on a folder, and this copy is one file"),
            (Hashes::Blocks(_), true) => Some("it is on one file, and this copy is a folder"),
            _ => None,
        };
        if let Some(kinds) = kinds {
            return Ok(other_terms(kinds.into()));
        }
        let total = content.size().map(|size| size.bytes);
        let own = content.hash(poll.hashing(&vote.proof, self.threads), &|done| {
            (self.on_step)(Step::Read { done, total });
            Ok(())
        })?;
        let finding = Finding::of_comparison(own, vote, poll.block);
        // Content of less than a block agrees at any size, so the stated size counts only now.
        let other_size = vote.proof.claimed.as_ref().and_then(|claimed| claimed.other_block_size(poll.block));
        Ok(match other_size {
            Some(difference) if finding.tally != Tally::Agree => other_terms(difference),
            _ => finding,
        })
    }
}

fn other_terms(difference: String) -> Finding {
    Finding::invalid(Fault::OtherTerms(difference).to_string())
}

fn fault_in_list(vote: &Vote) -> Option<String> {
    let Hashes::Files(files) = &vote.hashes else { return None };
    let path = excerpt(files.paths.first_out_of_order()?);
    Some(format!("the file '{path}' is repeated or out of order: the paths must ascend by their bytes"))
}
