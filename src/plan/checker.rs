//! The one checker of proofs and votes. It makes the cheapest test first: the clock, then the walks,
//! and only then the content.

use super::deadline::{CLOCK_SKEW, Timing};
use super::exchange::Exchange;
use super::time::Time;
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Walks};
use crate::base::warning::{Warning, WarningKind};
use crate::proof::challenge::Challenge;
use crate::proof::claimed::ClaimedTerms;
use crate::proof::verify::{Fault, Verdict, Verifier};
use crate::proof::wire::Proof;
use crate::vote::Poll;
use crate::vote::content::Content;
use crate::vote::finding::{Finding, Tally};
use crate::vote::listing::ContentSize;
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
    /// `None` where the terms come from no plan.
    pub exchange: Option<&'a Exchange>,
    /// `None` where the time of issue is not known, so that no deadline is checked.
    pub timing: Option<Timing>,
    /// For reading the content.
    pub threads: usize,
    pub on_step: &'a (dyn Fn(Step) + Sync),
}

impl<'a> Checker<'a> {
    pub fn new(table: &'a Table, verifier: Verifier) -> Self {
        Self { table, verifier, exchange: None, timing: None, threads: 1, on_step: &|_| () }
    }

    /// With a plan's checks, for an answer that arrived at `received`.
    pub fn under(exchange: &'a Exchange, table: &'a Table, received: Time) -> Result<Self> {
        let timing = exchange.issued.map(|issued| Timing::between(issued, received, exchange.terms.deadline));
        Ok(Self {
            exchange: Some(exchange),
            timing: timing.transpose()?,
            threads: exchange.plan.prover.prover().threads,
            ..Self::new(table, exchange.terms.verifier()?)
        })
    }

    /// Where a check falls short of its plan. `own` is the size of the poller's copy, if that was read.
    pub fn doubts(&self, own: Option<ContentSize>) -> Vec<Warning> {
        let Some(exchange) = self.exchange else { return Vec::new() };
        let mut doubts = Vec::new();
        match (exchange.issued, self.timing) {
            (Some(issued), Some(timing)) if timing.taken > Time::now().since(issued) + CLOCK_SKEW => {
                doubts.push(Warning::new(
                    WarningKind::Late,
                    "the time of arrival is in the future, which counts against the prover",
                    "check its time zone",
                ));
            }
            (_, Some(_)) => {}
            (_, None) => doubts.push(Warning::new(
                WarningKind::NoDeadline,
                "no deadline was checked, as a nonce does not say when it was issued",
                "use `mbfbench challenge` and --challenge, or give --issued",
            )),
        }
        doubts.extend(exchange.shortfall(own));
        doubts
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
        if let (Some(Bytes(0)), Some(issued_for)) = (finding.size.map(|own| own.bytes), self.issued_for()) {
            ensure!(
                issued_for.bytes == Bytes(0),
                "this copy is empty, but the challenge was issued for {issued_for}",
                "check the path, or the command that gave the content"
            );
        }
        if matches!(verdict.fault, Some(Fault::Late { .. })) {
            finding.warnings.extend(self.excuse(vote, poll.block));
        }
        finding.walks = verdict.walks;
        finding.warnings.extend(verifier.weakness(poll.challenge.scheme));
        finding.warnings.extend(self.doubts(finding.size));
        Ok(finding)
    }

    fn issued_for(&self) -> Option<ContentSize> {
        self.exchange?.content
    }

    /// A poller that has lost content sets too short a deadline. The vote stays late, as anyone can pad one.
    fn excuse(&self, vote: &Vote, block: Bytes) -> Option<Warning> {
        let issued_for = self.issued_for()?;
        let files = if let Hashes::Files(files) = &vote.hashes { files.paths.count() as u64 } else { 1 };
        let most_blocks = issued_for.bytes.0 / block.0 + issued_for.files;
        (files > issued_for.files || vote.blocks().len() as u64 > most_blocks).then(|| {
            Warning::new(
                WarningKind::BeyondPlan,
                format!(
                    "the vote lists more content than the {issued_for} that the deadline was set for, so your copy may be incomplete and the voter not to blame"
                ),
                "issue another challenge without --content, which allows for the plan's full size",
            )
        })
    }

    fn own_terms(&self, challenge: &Challenge) -> Result<ClaimedTerms> {
        Ok(ClaimedTerms::expected(challenge, self.table.size().bytes(), self.table.fingerprint()?))
    }

    fn verdict(
        &self,
        verifier: Verifier,
        challenge: &Challenge,
        proof: &Proof,
        own_terms: impl FnOnce() -> Result<ClaimedTerms>,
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
            let mut finding = other_terms(kinds.into());
            finding.warnings.push(Warning::new(
                WarningKind::NoBlockAgrees,
                "one side named a file and the other a folder",
                "check your own path before you blame the voter",
            ));
            return Ok(finding);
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
