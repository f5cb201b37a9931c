//! One proof or vote under a plan: its nonce, its terms and its clock.

use std::fmt::Display;

use super::challenge::{IssuedChallenge, Role};
use super::time::Time;
use super::{PlanFile, ProofTerms};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::grouped;
use crate::base::units::{Bytes, Walks};
use crate::poll::vote::Limits;
use crate::poll::vote::exclusions::Exclusions;
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::Challenge;
use crate::proof::verify::Fault;
use crate::walk::Nonce;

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
    pub(crate) plan: PlanFile,
    pub(crate) role: Role,
    pub(crate) challenge: Challenge,
    pub(crate) terms: ProofTerms,
    /// Unknown for a bare nonce, unless the checker was told.
    pub(crate) issued: Option<Time>,
    /// What a challenge says that its terms are for.
    pub(crate) content: Option<ContentSize>,
    pub(crate) exclusions: Exclusions,
}

impl Exchange {
    /// A bare nonce has the plan's full terms.
    pub(crate) fn of_nonce(plan: PlanFile, role: Role, nonce: Nonce, issued: Option<Time>) -> Result<Self> {
        let terms = plan.own_terms(role)?;
        let challenge = Challenge { nonce, length: plan.length, scheme: terms.scheme };
        Ok(Self { plan, role, challenge, terms, issued, content: None, exclusions: Exclusions::default() })
    }

    /// Refuses a challenge that this plan could not have given.
    pub(crate) fn of_challenge(plan: PlanFile, issued: &IssuedChallenge) -> Result<Self> {
        const FIX: &str = "ask its issuer for one that `mbfbench challenge` wrote under this plan";
        ensure!(
            issued.plan == plan.identity(),
            "it was issued under another plan",
            "both sides need the same plan: copy the issuer's, or ask for a challenge under yours"
        );
        let most = plan.own_terms(issued.role)?;
        let terms = issued.terms;
        let (asked, allowed) = (terms.scheme, most.scheme);
        ensure!(
            asked.kind() == allowed.kind() && asked.mean_walks() <= allowed.mean_walks(),
            "it asks for {asked}, which is dearer than the plan allows: {allowed}",
            "{FIX}"
        );
        let (given, longest) = (terms.deadline, most.deadline);
        ensure!(given <= longest, "its deadline of {given} is longer than the plan's {longest}", "{FIX}");
        let due = plan.terms_of(issued.role, issued.content).ok().filter(|due| due.scheme == asked);
        ensure!(
            terms.false_reject.0 >= most.false_reject.0
                && terms.check >= most.check
                && due.is_none_or(|due| terms.audit >= due.audit),
            "its check, audit or false_reject makes the check weaker than the plan's",
            "{FIX}"
        );
        let challenge = Challenge { nonce: issued.nonce.clone(), length: plan.length, scheme: terms.scheme };
        Ok(Self {
            plan,
            role: issued.role,
            challenge,
            terms,
            issued: Some(issued.issued),
            content: issued.content,
            exclusions: Exclusions::default(),
        })
    }

    pub(crate) fn issued(&self) -> Result<Time> {
        self.issued.ok_or_else(|| {
            Error::new(
                "the plan's deadline cannot be checked, as a nonce does not say when it was issued",
                "give --challenge in place of --nonce, or the time as --issued",
            )
        })
    }

    /// Refuses a challenge that was altered to cost less than the plan asks for its content.
    pub(crate) fn check_price(&self) -> Result<()> {
        let due = enforced_walks(self.plan.terms_of(self.role, self.content)?)?;
        let asked = enforced_walks(self.terms)?;
        ensure!(
            due.as_f64() <= asked.as_f64() * TOLERANCE,
            "the challenge enforces {asked}, where the plan enforces {due}",
            "check with the file that `mbfbench challenge` wrote for you, and not with the prover's copy"
        );
        Ok(())
    }

    fn underpriced(&self, own: impl Display) -> Error {
        let issued_for = self.content.map_or("less".into(), |content| content.to_string());
        Error::new(
            format!("this copy is {own}, but the challenge's price and deadline are for {issued_for}"),
            "the poller, whose own copy may be incomplete, should issue one without --content",
        )
    }
}

fn enforced_walks(terms: ProofTerms) -> Result<Walks> {
    let share = terms.verifier()?.enforced_share(terms.scheme);
    Ok(Walks((share * terms.scheme.mean_walks() as f64) as u64))
}

impl Limits for Exchange {
    fn overdue(&self) -> Option<Fault> {
        let (taken, deadline) = (Time::now().since(self.issued?), self.terms.deadline);
        (taken > deadline).then_some(Fault::Late { taken, deadline })
    }

    fn admit(&self, own: ContentSize) -> Result<()> {
        let shrunk = |count: u64| (count as f64 / TOLERANCE) as u64;
        let least = ContentSize { bytes: Bytes(shrunk(own.bytes.0)), files: shrunk(own.files) };
        if self.content.is_some_and(|issued| least.bytes <= issued.bytes && least.files <= issued.files) {
            return Ok(());
        }
        // The error is to name the real size.
        let due = self.plan.terms_of(self.role, Some(least));
        let due = due.or_else(|_| self.plan.terms_of(self.role, Some(own)))?;
        if due.scheme.mean_walks() > self.terms.scheme.mean_walks() {
            return Err(self.underpriced(own));
        }
        Ok(())
    }

    fn admit_start(&self, read: Bytes) -> Result<()> {
        self.admit(ContentSize { bytes: read, files: 1 }).map_err(|_| match self.plan.content() {
            Some(planned) if read > planned.bytes => Error::new(
                format!("the content has over {} bytes, the most that the plan is for", grouped(planned.bytes.0)),
                "run the plan's `mbfbench calibrate` again with the size of the whole stream as --content-size",
            ),
            _ => self.underpriced(format!("{read} or more")),
        })
    }
}
