//! One proof or vote under a plan: its nonce, its terms and its clock.

use std::sync::Arc;
use std::time::Duration;

use super::challenge::IssuedChallenge;
use super::time::Time;
use super::{Plan, Role};
use crate::base::error::{Error, ensure};
use crate::base::units::{Bytes, Walks};
use crate::poll::vote::listing::ContentSize;
use crate::poll::vote::{Limits, Poll};
use crate::proof::challenge::Challenge;
use crate::proof::terms::Terms;
use crate::proof::verify::Fault;

/// Copies of one unit differ a little, and a vote must still be able to show where.
const TOLERANCE: f64 = 1.1;

/// One proof or vote under a plan, as an [`IssuedChallenge`] asks for it. Both sides build the same one.
///
/// ```
/// use std::time::SystemTime;
///
/// use mbfbench::{Difference, IssuedChallenge, Plan, Vote, Watch};
///
/// # let (voters_copy, pollers_copy) = (tempfile::tempdir()?, tempfile::tempdir()?);
/// # for (copy, name) in [(&voters_copy, "index.html"), (&voters_copy, "page"), (&pollers_copy, "page")] {
/// #     std::fs::write(copy.path().join(name), "text")?;
/// # }
/// # let path = "tests/data/small-plan/plan.toml";
/// let plan = Plan::load(path)?.for_votes().expect("the plan was made for content");
/// let table = plan.open_table()?;
///
/// // The poller keeps the challenge, and sends a copy.
/// let kept = plan.issue_for(&pollers_copy)?;
/// let sent = kept.to_json();
///
/// // The voter refuses one that is dearer than the plan allows.
/// let poll = plan.exchange(&IssuedChallenge::from_json(sent)?)?.poll("peer 7")?;
/// let vote = poll.vote_on(&plan.prover(), &table, &voters_copy, &Watch::default())?;
/// let answer = vote.expect("the proof is not empty").to_json();
///
/// // The poller's check always enforces the deadline.
/// let (vote, received) = (Vote::from_json(answer)?, SystemTime::now());
/// let finding = plan.exchange(&kept)?.check_vote(&table, "peer 7", &vote, &pollers_copy, received)?;
/// let file = finding.differing_files().next().expect("the poller has lost a file");
/// assert_eq!((file.path, file.difference), ("index.html", Difference::Missing));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Exchange {
    /// In the role that is asked for.
    pub(crate) plan: Plan,
    pub(crate) challenge: Challenge,
    pub(crate) terms: Terms,
    /// Unknown for a bare nonce, unless the checker was told.
    pub(crate) issued: Option<Time>,
    /// What a challenge says that its terms are for.
    content: Option<ContentSize>,
}

impl Plan {
    /// Takes up a challenge, to answer it or to check its answer. It is an error if the challenge is of
    /// another plan, or dearer than this one allows.
    pub fn exchange(&self, challenge: &IssuedChallenge) -> Result<Exchange, Error> {
        const FIX: &str = "ask its issuer for one that `mbfbench challenge` wrote under this plan";
        let IssuedChallenge { role, issued, terms, content, .. } = *challenge;
        ensure!(
            challenge.plan == self.identity(),
            "the challenge was issued under another plan",
            "both sides need the same plan: copy the issuer's, or ask for a challenge under yours"
        );
        let plan = self.clone().in_role(role)?;
        let most = plan.terms();
        let (asked, allowed) = (terms.scheme, most.scheme);
        ensure!(
            asked.kind() == allowed.kind() && asked.mean_walks() <= allowed.mean_walks(),
            "the challenge asks for {asked}, which is dearer than the plan allows: {allowed}",
            "{FIX}"
        );
        let (given, longest) = (terms.deadline, most.deadline);
        ensure!(given <= longest, "the challenge's {given} are longer than the plan's {longest}", "{FIX}");
        let due = plan.terms_for(content).ok().filter(|due| due.scheme == asked);
        ensure!(
            terms.false_reject.0 >= most.false_reject.0
                && terms.check >= most.check
                && due.is_none_or(|due| terms.audit >= due.audit),
            "the challenge's check, audit or false_reject makes the check weaker than the plan's",
            "{FIX}"
        );
        let challenge = Challenge { nonce: challenge.nonce.clone(), length: plan.length, scheme: asked };
        Ok(Exchange { plan, challenge, terms, issued: Some(issued), content })
    }

    /// What a poller asks of one voter. It is an error unless this plan came from [`Self::for_votes`].
    pub fn poll(&self, nonce: &[u8], voter: &str) -> Result<Poll, Error> {
        self.exchange_of_nonce(nonce, None)?.poll(voter)
    }

    /// A bare nonce has the plan's full terms.
    pub(crate) fn exchange_of_nonce(&self, nonce: &[u8], issued: Option<Time>) -> Result<Exchange, Error> {
        let challenge = self.challenge(nonce)?;
        Ok(Exchange { plan: self.clone(), challenge, terms: self.terms(), issued, content: None })
    }
}

impl Exchange {
    /// What a prover answers. It is an error if the challenge is for a vote.
    pub fn challenge(&self) -> Result<&Challenge, Error> {
        ensure!(self.plan.role == Role::Request, "the challenge is for a vote", "answer it through `poll`");
        Ok(&self.challenge)
    }

    /// What a voter answers. It is an error unless the challenge is for a vote.
    ///
    /// The poll refuses content that is more than the challenge pays for. Its own checks take a vote to
    /// have arrived just now, so use [`Self::check_vote`] for one that has waited.
    pub fn poll(&self, voter: &str) -> Result<Poll, Error> {
        let Plan { role, block, exclusions, .. } = &self.plan;
        ensure!(*role == Role::Vote, "these are not the terms of a vote", "use the plan from `for_votes`");
        let poll = Poll::new(&self.challenge, voter).block_size(block.0)?;
        Ok(Poll { exclusions: exclusions.clone(), limits: Some(Arc::new(self.clone())), ..poll })
    }

    /// Until the deadline, by this machine's clock. `None` once that has passed.
    pub fn time_left(&self) -> Option<Duration> {
        Duration::try_from_secs_f64(self.terms.deadline.0 - Time::now().since(self.issued?).0).ok()
    }

    pub(crate) fn issued(&self) -> Result<Time, Error> {
        self.issued.ok_or(Error::new(
            "the plan's deadline cannot be checked, as a nonce does not say when it was issued",
            "give --challenge in place of --nonce, or the time as --issued",
        ))
    }

    /// Refuses a challenge that was altered to cost less than the plan asks for its content.
    pub(crate) fn check_price(&self) -> Result<(), Error> {
        let enforced = |terms: Terms| Walks((terms.enforced_share() * terms.walks()) as u64);
        let (due, asked) = (enforced(self.plan.terms_for(self.content)?), enforced(self.terms));
        ensure!(
            due.as_f64() <= asked.as_f64() * TOLERANCE,
            "the challenge enforces {asked}, where the plan enforces {due}",
            "check with the file that `mbfbench challenge` wrote for you, and not with the prover's copy"
        );
        Ok(())
    }
}

impl Limits for Exchange {
    fn overdue(&self) -> Option<Fault> {
        let (taken, deadline) = (Time::now().since(self.issued?), self.terms.deadline);
        (taken > deadline).then_some(Fault::Late { taken, deadline })
    }

    fn admit(&self, own: ContentSize) -> Result<(), Error> {
        let shrunk = |count: u64| (count as f64 / TOLERANCE) as u64;
        let least = ContentSize { bytes: Bytes(shrunk(own.bytes.0)), files: shrunk(own.files) };
        if self.content.is_some_and(|issued| least.bytes <= issued.bytes && least.files <= issued.files) {
            return Ok(());
        }
        // The error is to name the real size.
        let due = self.plan.terms_for(Some(least)).or_else(|_| self.plan.terms_for(Some(own)))?;
        let issued_for = self.content.map_or("less".into(), |content| content.to_string());
        ensure!(
            due.walks() <= self.terms.walks(),
            "this copy is {own}, but the challenge's price and deadline are for {issued_for}",
            "the poller, whose own copy may be incomplete, should issue one without --content"
        );
        Ok(())
    }
}
