//! The model: from a purpose to the terms of its proofs.
//!
//! ```text
//! price    = an effort, a day over the mails, or what checking the content costs a poller
//! N        = price / the adversary's time for a walk / the enforced share
//! m, audit = the cheapest check that enforces that share
//! request  = the same, priced at what a vote costs the voter
//! deadline = the longest need of any peer + the network
//! a budget : the largest N whose deadlines fit
//! ```

use super::effort::{Effort, Rules};
use super::purpose::{DAY, Goal, Purpose};
use super::{PlanFile, ProofTerms};
use crate::base::error::Result;
use crate::base::units::{Rate, Seconds, StepsPerSecond};
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::SchemeKind;
use crate::walk::Length;

/// The largest proof within a budget is found to one walk in this many.
const BUDGET_PRECISION: u64 = 1000;

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub purpose: &'a Purpose,
    pub length: Length,
    pub rules: Rules,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    /// For content, the vote's.
    pub proof: ProofTerms,
    /// The poller's, where there is content to vote on.
    pub request: Option<ProofTerms>,
}

/// What a goal needs of its largest proof, whether or not a proof can be that large.
pub struct GoalNeeds {
    pub walks: f64,
    pub deadline: Seconds,
}

impl Terms {
    pub fn longest_deadline(&self) -> Seconds {
        self.request.map_or(self.proof.deadline, |request| request.deadline.max(self.proof.deadline))
    }
}

impl PlanFile {
    pub fn terms(&self) -> Terms {
        match self.vote {
            Some(vote) => Terms { proof: vote.proof, request: Some(self.proof) },
            None => Terms { proof: self.proof, request: None },
        }
    }

    /// This plan's kind of proof, for its own purpose or another.
    pub fn model<'a>(&self, purpose: &'a Purpose) -> Model<'a> {
        Model::new(purpose, self.length, self.proof.scheme.kind(), self.proof.false_reject)
    }
}

impl<'a> Model<'a> {
    pub fn new(purpose: &'a Purpose, length: Length, kind: SchemeKind, false_reject: Rate) -> Self {
        let Purpose { m, enforced_share, .. } = *purpose;
        let rules = Rules { kind, m, false_reject, enforced_share, late_rate: purpose.late_rate() };
        Self { purpose, length, rules }
    }

    pub fn time_at(&self, speed: StepsPerSecond, walks: f64) -> Seconds {
        Seconds(self.length.steps() as f64 / speed.0).times(walks)
    }

    pub fn adversary_time(&self, walks: f64) -> Seconds {
        self.time_at(self.purpose.adversary.steps_per_second, walks)
    }

    /// The time that a proof must cost the adversary, if the goal names one.
    pub fn price(&self, checking_walks: f64) -> Option<Seconds> {
        match self.purpose.goal {
            Goal::Walks(_) | Goal::DeadlineSeconds(_) | Goal::Unrecorded => None,
            Goal::EffortSeconds(time) => Some(time),
            Goal::MailsPerDay(mails) => Some(Seconds(DAY.0 / mails)),
            Goal::Content(content) => {
                let speeds = self.purpose.peers.iter().map(|peer| peer.typical);
                let costs = speeds.map(|speed| {
                    speed.content.time_for(content) + speed.checking_walk_seconds.times(checking_walks)
                });
                costs.reduce(Seconds::max)
            }
        }
    }

    /// The proofs that the adversary can make within one deadline.
    pub fn time_shift(&self, proof: &ProofTerms) -> f64 {
        proof.deadline.0 / self.adversary_time(proof.scheme.mean_walks() as f64).0
    }

    /// The walks that a proof must enforce.
    fn demand(&self, checking_walks: f64) -> f64 {
        self.price(checking_walks).unwrap_or_default().0 / self.adversary_time(1.0).0
    }

    /// The walks that a request must enforce: more than it makes any voter spend.
    pub fn request_demand(&self, content: ContentSize, vote_walks: f64, checking_walks: f64) -> f64 {
        let speeds = self.purpose.peers.iter().map(|peer| peer.typical);
        let reading = speeds.map(|speed| speed.content.time_for(content).0 / speed.walk_seconds.0);
        vote_walks + reading.fold(0.0, f64::max) + checking_walks
    }

    pub fn deadline(&self, walks: f64, content: Option<ContentSize>) -> Seconds {
        let needs = self.purpose.peers.iter().map(|peer| peer.allowed.need(walks, content));
        needs.fold(Seconds(0.0), Seconds::max) + self.purpose.network_seconds
    }

    /// `content` is what the prover must read before the deadline.
    fn timed(&self, effort: Effort, content: Option<ContentSize>) -> ProofTerms {
        ProofTerms {
            scheme: effort.scheme,
            check: u64::MAX,
            audit: effort.audit,
            false_reject: self.rules.false_reject,
            deadline: self.deadline(self.rules.walks_allowed(effort.scheme), content),
        }
    }

    fn with_request(&self, proof: Effort) -> Result<Terms> {
        let content = self.purpose.goal.content();
        let request = content
            .map(|content| {
                self.rules.enforcing(|checking| self.request_demand(content, proof.walks(), checking))
            })
            .transpose()?;
        Ok(Terms {
            proof: self.timed(proof, content),
            request: request.map(|effort| self.timed(effort, None)),
        })
    }

    /// The proof that meets the goal, whatever it costs the peers. A deadline alone asks for the most there is.
    fn wanted(&self) -> Result<Effort> {
        match self.purpose.goal {
            Goal::Walks(walks) => self.rules.exactly(walks),
            Goal::DeadlineSeconds(_) => self.rules.exactly(self.rules.most_walks()),
            _ => self.rules.enforcing(|checking| self.demand(checking)),
        }
    }

    /// The terms that meet the goal whatever the budget, but with no larger a proof than this one.
    pub fn solve_up_to(&self, most: &ProofTerms) -> Result<Terms> {
        let wanted = self.wanted()?;
        let is_smaller = wanted.scheme.mean_walks() < most.scheme.mean_walks();
        self.with_request(if is_smaller { wanted } else { self.rules.assess(most).0 })
    }

    /// The terms that meet the goal. Over a budget, they are the largest that fit, or else the smallest there are.
    pub fn solve(&self) -> Result<Terms> {
        let wanted = self.with_request(self.wanted()?)?;
        let fits = |terms: &Terms| {
            self.purpose.max_deadline_seconds.is_none_or(|limit| terms.longest_deadline() <= limit)
        };
        let smallest = self.rules.enforcing(|_| 0.0)?;
        let mut enough = smallest.scheme.mean_walks();
        let mut too_many = wanted.proof.scheme.mean_walks();
        if fits(&wanted) || too_many <= enough {
            return Ok(wanted);
        }
        let mut best = self.with_request(smallest)?;
        while too_many - enough > (enough / BUDGET_PRECISION).max(1) {
            let middle = ((enough as f64 * too_many as f64).sqrt() as u64).max(enough + 1);
            let terms = self.with_request(self.rules.exactly(middle)?)?;
            if fits(&terms) {
                best = terms;
                enough = middle;
            } else {
                too_many = middle;
            }
        }
        Ok(best)
    }

    pub fn goal_needs(&self) -> Result<GoalNeeds> {
        let proof = match self.purpose.goal {
            Goal::DeadlineSeconds(_) => self.rules.enforcing(|_| 0.0)?,
            _ => self.wanted()?,
        };
        let terms = self.with_request(proof)?;
        // Where a proof has reached the limit on its walks, this goes on beyond it.
        let tail = self.rules.walks_allowed(proof.scheme) / proof.walks();
        let mut walks = proof.walks().max(self.rules.walks_enforcing(self.demand(proof.checking_walks)));
        let content = self.purpose.goal.content();
        let mut deadline = terms.longest_deadline().max(self.deadline(tail * walks, content));
        if let Some(content) = content {
            walks = self.rules.walks_enforcing(self.request_demand(content, walks, 0.0));
            deadline = deadline.max(self.deadline(tail * walks, None));
        }
        Ok(GoalNeeds { walks, deadline })
    }
}
