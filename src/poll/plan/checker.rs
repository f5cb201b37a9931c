//! The one checker of proofs and votes. It makes the cheapest test first: the clock, then the walks,
//! and only then the content.

use super::exchange::Exchange;
use super::time::Time;
use super::time::{CLOCK_SKEW, Timing};
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, Walks};
use crate::base::warning::{Warning, WarningKind};
use crate::poll::vote::Poll;
use crate::poll::vote::content::Content;
use crate::poll::vote::finding::{Finding, Tally};
use crate::poll::vote::wire::{Hashes, Vote};
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::claimed::ClaimedTerms;
use crate::proof::verify::{Fault, Verdict, Verifier};
use crate::proof::wire::Proof;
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
    /// `None` where there is no plan, and so no deadline.
    pub timing: Option<Timing>,
    /// Whether the time of arrival is only the ctime of the answer's file.
    pub is_timed_by_file: bool,
    /// For reading the content.
    pub threads: usize,
    pub on_step: &'a (dyn Fn(Step) + Sync),
}

impl<'a> Checker<'a> {
    pub fn new(table: &'a Table, verifier: Verifier) -> Self {
        Self {
            table,
            verifier,
            exchange: None,
            timing: None,
            is_timed_by_file: false,
            threads: 1,
            on_step: &|_| (),
        }
    }

    /// With a plan's checks and its deadline.
    pub fn under(exchange: &'a Exchange, table: &'a Table, received: Time) -> Result<Self> {
        let issued = exchange.issued()?;
        exchange.check_price()?;
        let planned = &exchange.plan.table;
        ensure!(
            table.size() == planned.size && table.fingerprint()? == planned.fingerprint,
            "this table is not the plan's",
            "use the one that `Plan::open_table` gives"
        );
        Ok(Self {
            exchange: Some(exchange),
            timing: Some(Timing::between(issued, received, exchange.terms.deadline)?),
            threads: exchange.plan.prover.prover().threads,
            ..Self::new(table, exchange.terms.verifier()?)
        })
    }

    /// What the checker's own flags have done to the check.
    pub fn doubts(&self, scheme: Scheme) -> Option<Warning> {
        let Some(exchange) = self.exchange else { return self.verifier.weakness(scheme) };
        (self.timing?.taken > Time::now().since(exchange.issued?) + CLOCK_SKEW).then(|| {
            Warning::new(
                WarningKind::Late,
                "the time of arrival is in the future, which counts against the prover",
                "check its time zone",
            )
        })
    }

    pub fn proof(&self, challenge: &Challenge, proof: &Proof) -> Result<Verdict> {
        self.verdict(challenge, proof, &self.own_terms(challenge)?)
    }

    /// `open` gives the poller's own copy. It is called only for a vote that is valid.
    pub fn vote<'c>(
        &self,
        poll: &Poll,
        vote: &Vote,
        open: impl FnOnce() -> Result<Content<'c>>,
    ) -> Result<Finding> {
        let own_terms = self.own_terms(&poll.asked)?.of_vote(&poll.voter, poll.block);
        let verdict = self.verdict(&poll.challenge, &vote.proof, &own_terms)?;
        let mut finding = match verdict.reason().or_else(|| fault_in_list(vote)) {
            Some(reason) => Finding::invalid(reason),
            None => self.compare(poll, vote, open()?, &own_terms)?,
        };
        finding.walks = verdict.walks;
        finding.warnings.extend(self.doubts(poll.challenge.scheme));
        Ok(finding)
    }

    fn own_terms(&self, challenge: &Challenge) -> Result<ClaimedTerms> {
        Ok(ClaimedTerms::expected(challenge, self.table.size().bytes(), self.table.fingerprint()?))
    }

    fn verdict(&self, challenge: &Challenge, proof: &Proof, own_terms: &ClaimedTerms) -> Result<Verdict> {
        if let Some(Timing { taken, deadline }) = self.timing.filter(|timing| timing.is_late()) {
            let fault = if self.is_timed_by_file {
                Fault::LateByItsFile { taken, deadline }
            } else {
                Fault::Late { taken, deadline }
            };
            return Ok(Verdict { fault: Some(fault), walks: Walks(0) });
        }
        let most = self.verifier.most_walks(challenge.scheme, proof);
        let on_walks = |done| (self.on_step)(Step::Walked { done, most });
        let verdict = self.verifier.run(self.table, challenge, proof, &on_walks)?;
        let fault = verdict.fault.map(|fault| self.explained(fault, challenge.scheme, proof, own_terms));
        Ok(Verdict { fault, ..verdict })
    }

    /// An honest answer to other terms fails like a forged one.
    fn explained(&self, fault: Fault, scheme: Scheme, proof: &Proof, own_terms: &ClaimedTerms) -> Fault {
        let claimed = proof.claimed.as_deref().cloned().unwrap_or_default();
        match (self.other_terms(&claimed, own_terms), fault) {
            (Some(other_terms), _) => other_terms,
            (None, Fault::TooFew { listed, minimum })
                if self.exchange.is_none() && claimed.may_be_the_papers(scheme, listed) =>
            {
                Fault::AsFewAsThePapers { listed, minimum }
            }
            (None, fault) => fault,
        }
    }

    fn other_terms(&self, claimed: &ClaimedTerms, own_terms: &ClaimedTerms) -> Option<Fault> {
        let mut differences = claimed.differences_from(own_terms)?;
        // No flag may contradict a plan.
        if let (None, Some(flags)) = (self.exchange, claimed.flags_beside(own_terms)) {
            differences += &format!("; if you asked for those, check it with `{flags}`");
        }
        Some(Fault::OtherTerms(differences))
    }

    fn compare(
        &self,
        poll: &Poll,
        vote: &Vote,
        content: Content,
        own_terms: &ClaimedTerms,
    ) -> Result<Finding> {
        let total = content.size().map(|size| size.bytes);
        let finding = content.compare(poll, vote, self.threads, &|done| {
            (self.on_step)(Step::Read { done, total });
            Ok(())
        })?;
        // Content of less than a block agrees at any size, so the stated size counts only now.
        let claimed = vote.proof.claimed.as_ref().map(|claimed| claimed.block_size_alone());
        Ok(match claimed.and_then(|claimed| self.other_terms(&claimed, own_terms)) {
            Some(fault) if matches!(finding.tally, Tally::Disagree(_)) => Finding::invalid(fault.to_string()),
            _ => finding,
        })
    }
}

fn fault_in_list(vote: &Vote) -> Option<String> {
    let Hashes::Files(files) = &vote.hashes else { return None };
    let path = excerpt(files.paths.first_out_of_order()?);
    Some(format!("the file '{path}' is repeated or out of order: the paths must ascend by their bytes"))
}
