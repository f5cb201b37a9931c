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

use super::purpose::{DAY, Goal, Purpose};
use crate::base::error::Result;
use crate::base::units::{Rate, Seconds, StepsPerSecond};
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, Scheme, SchemeKind};
use crate::proof::geometric::Geometric;
use crate::proof::terms::Terms;
use crate::walk::Length;

/// The largest proof within a budget is found to one walk in this many.
const BUDGET_PRECISION: u64 = 1000;
/// Beyond this, more trials allow no larger m.
const TRIALS_FOR_ANY_M: u64 = 1 << 21;
/// They leave the trials at most 0.4% above what is needed.
const BISECTIONS: usize = 8;

#[derive(Clone, Copy)]
pub struct Model<'a> {
    pub purpose: &'a Purpose,
    pub length: Length,
    pub kind: SchemeKind,
    pub false_reject: Rate,
}

impl Model<'_> {
    pub fn most_walks(&self) -> u64 {
        match self.kind {
            SchemeKind::Mbound => 1 << LARGEST_E,
            SchemeKind::Range => MOST_TRIALS,
        }
    }

    /// The walks that a deadline must leave time for. MBound overruns them at the late rate.
    pub fn walks_allowed(&self, scheme: Scheme) -> f64 {
        match scheme {
            Scheme::Mbound { e } => Geometric::new(e).walks_leaving(self.purpose.late_rate().0).as_f64(),
            Scheme::Range { trials, .. } => trials as f64,
        }
    }

    /// The walks to ask for, so that even a cheat makes more than `demand`.
    fn walks_enforcing(&self, demand: f64) -> f64 {
        let share = if self.kind == SchemeKind::Range { self.purpose.enforced_share.0 } else { 1.0 };
        (demand / share).floor() + 1.0
    }

    /// A proof of these walks. MBound rounds up to a power of two.
    fn exactly(&self, walks: u64) -> Result<Terms> {
        let share = self.purpose.enforced_share;
        let scheme = match (self.kind, self.purpose.m) {
            (SchemeKind::Mbound, _) => {
                Scheme::mbound(walks.min(self.most_walks()).next_power_of_two().ilog2())?
            }
            (SchemeKind::Range, Some(m)) => Scheme::range(walks, m)?,
            (SchemeKind::Range, None) => return Terms::cheapest_range(walks, self.false_reject, share),
        };
        Ok(Terms::auditing(scheme, self.false_reject, share))
    }

    /// The smallest proof that meets a demand, or the nearest there is. `demand` takes the verifier's walks.
    pub fn enforcing(&self, demand: impl Fn(f64) -> f64) -> Result<Terms> {
        let Purpose { m, enforced_share, .. } = *self.purpose;
        let will_do = |terms: Terms| {
            let more_would_enforce = m.is_none()
                && terms.scheme.mean_walks() < TRIALS_FOR_ANY_M
                && !terms.can_enforce(enforced_share);
            // A small MBound search is often given up before its deadline.
            let gives_up = self.walks_allowed(terms.scheme) > terms.scheme.end() as f64;
            terms.walks() >= self.walks_enforcing(demand(terms.checking_walks()))
                && !more_would_enforce
                && !gives_up
        };
        let least_for_m = m.map_or(1, |m| 2 << m.min(31));
        let least = (self.walks_enforcing(demand(0.0)) as u64).max(least_for_m).min(self.most_walks());
        let nearest = self.exactly(least)?;
        if will_do(nearest) {
            return Ok(nearest);
        }
        // Verifying costs more as the proof grows, and less again at each power of two. The trials that
        // are tried do not depend on the demand, so a larger demand can never end at a smaller proof.
        for power in least.next_power_of_two().ilog2()..=self.most_walks().ilog2() {
            let mut best = self.exactly(1 << power)?;
            if !will_do(best) {
                continue;
            }
            let mut too_few = best.scheme.mean_walks() / 2;
            for _ in 0..BISECTIONS {
                let middle = too_few.midpoint(best.scheme.mean_walks());
                if middle >= least
                    && let terms = self.exactly(middle)?
                    && will_do(terms)
                {
                    best = terms;
                } else {
                    too_few = middle;
                }
            }
            return Ok(best);
        }
        Ok(nearest)
    }

    pub fn smallest(&self) -> Result<Terms> {
        self.enforcing(|_| 0.0)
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

    /// `content` is what the prover must read before the deadline.
    fn deadline(&self, walks: f64, content: Option<ContentSize>) -> Seconds {
        let needs = self.purpose.peers.iter().map(|peer| peer.allowed.need(walks, content));
        needs.fold(Seconds(0.0), Seconds::max) + self.purpose.network_seconds
    }

    pub fn timed(&self, terms: Terms, content: Option<ContentSize>) -> Terms {
        Terms { deadline: self.deadline(self.walks_allowed(terms.scheme), content), ..terms }
    }

    /// The poller's proof, where there is content to vote on.
    pub fn request_for(&self, vote: Terms) -> Result<Option<Terms>> {
        let Some(content) = self.purpose.goal.content() else { return Ok(None) };
        let request = self.enforcing(|checking| self.request_demand(content, vote.walks(), checking))?;
        Ok(Some(self.timed(request, None)))
    }

    fn longest_deadline(&self, proof: Terms) -> Result<Seconds> {
        let own = self.timed(proof, self.purpose.goal.content()).deadline;
        Ok(self.request_for(proof)?.map_or(own, |request| request.deadline.max(own)))
    }

    /// The proof that meets the goal, whatever it costs the peers. A deadline alone asks for the most there is.
    pub fn wanted(&self) -> Result<Terms> {
        match self.purpose.goal {
            Goal::Walks(walks) => self.exactly(walks),
            Goal::DeadlineSeconds(_) => self.exactly(self.most_walks()),
            _ => self.enforcing(|checking| self.demand(checking)),
        }
    }

    /// The proof or vote that meets the goal. Over a budget, it is the largest that fits, or else the smallest.
    pub fn solve(&self) -> Result<Terms> {
        let mut best = self.wanted()?;
        if let Some(budget) = self.purpose.max_deadline_seconds
            && self.longest_deadline(best)? > budget
            && let smallest = self.smallest()?
            && smallest.walks() < best.walks()
        {
            let (mut enough, mut too_many) = (smallest.scheme.mean_walks(), best.scheme.mean_walks());
            best = smallest;
            while too_many - enough > (enough / BUDGET_PRECISION).max(1) {
                let middle = ((enough as f64 * too_many as f64).sqrt() as u64).max(enough + 1);
                let terms = self.exactly(middle)?;
                if self.longest_deadline(terms)? <= budget {
                    (best, enough) = (terms, middle);
                } else {
                    too_many = middle;
                }
            }
        }
        Ok(self.timed(best, self.purpose.goal.content()))
    }

    /// The walks of the goal's largest proof and its longest deadline, whether or not a proof can be that large.
    pub fn goal_needs(&self) -> Result<(f64, Seconds)> {
        let is_budget = matches!(self.purpose.goal, Goal::DeadlineSeconds(_));
        let proof = if is_budget { self.smallest()? } else { self.wanted()? };
        // Where a proof has reached the limit on its walks, this goes on beyond it.
        let tail = self.walks_allowed(proof.scheme) / proof.walks();
        let mut walks = proof.walks().max(self.walks_enforcing(self.demand(proof.checking_walks())));
        let content = self.purpose.goal.content();
        let mut deadline = self.longest_deadline(proof)?.max(self.deadline(tail * walks, content));
        if let Some(content) = content {
            walks = self.walks_enforcing(self.request_demand(content, walks, 0.0));
            deadline = deadline.max(self.deadline(tail * walks, None));
        }
        Ok((walks, deadline))
    }
}
