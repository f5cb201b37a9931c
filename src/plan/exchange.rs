//! One proof or vote under a plan: its nonce, its terms and its clock.

use super::challenge::{IssuedChallenge, Role};
use super::time::Time;
use super::{PlanFile, ProofTerms};
use crate::base::error::{Result, ensure};
use crate::base::units::Walks;
use crate::base::warning::{Warning, WarningKind};
use crate::proof::challenge::Challenge;
use crate::vote::listing::ContentSize;
use crate::walk::Nonce;

/// Copies of one unit differ a little, and that is no cause for a warning.
const TOLERATED_GROWTH: f64 = 1.1;

/// One proof or vote under a plan, as an [`IssuedChallenge`] asks for it. Both sides build the same one.
///
/// ```
/// use std::time::SystemTime;
///
/// use mbfbench::{Difference, IssuedChallenge, Plan, Vote, Watch};
///
/// # let (voters_copy, pollers_copy) = (tempfile::tempdir()?, tempfile::tempdir()?);
/// # std::fs::write(voters_copy.path().join("index.html"), "text")?;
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
}

impl Exchange {
    /// A bare nonce has the plan's full terms.
    pub(crate) fn of_nonce(plan: PlanFile, role: Role, nonce: Nonce, issued: Option<Time>) -> Result<Self> {
        let terms = plan.own_terms(role)?;
        let challenge = Challenge { nonce, length: plan.length, scheme: terms.scheme };
        Ok(Self { plan, role, challenge, terms, issued, content: None })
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
        })
    }

    /// Warns if the terms are too small for this side's copy, or where that is not known, for the challenge's own.
    pub(crate) fn shortfall(&self, own: Option<ContentSize>) -> Option<Warning> {
        let content = own.or(self.content);
        let Ok(due) = self.plan.terms_of(self.role, content) else {
            let (content, planned) = (content?, self.plan.content()?);
            return Some(Warning::new(
                WarningKind::BeyondPlan,
                format!(
                    "the content is {content}, beyond the plan's {planned}, so the proof may be too cheap for it, and the deadline too short"
                ),
                "make a plan for it with `mbfbench calibrate --content PATH`",
            ));
        };
        let (due, asked) = (Walks(due.scheme.mean_walks()), Walks(self.terms.scheme.mean_walks()));
        if due.as_f64() <= asked.as_f64() * TOLERATED_GROWTH {
            return None;
        }
        let content = content.map_or("its full size".into(), |content| content.to_string());
        Some(Warning::new(
            WarningKind::BeyondPlan,
            format!(
                "the challenge is for less content: it asks {asked}, where the plan asks {due} for {content}"
            ),
            "the poller should issue it with --content and a whole copy, and check with the file that it kept",
        ))
    }
}
