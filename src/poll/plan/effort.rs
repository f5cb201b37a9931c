//! The smallest proof that costs what is demanded, even against the cheat that its checks allow.

use super::ProofTerms;
use crate::base::error::Result;
use crate::base::units::Rate;
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, Scheme, SchemeKind};
use crate::proof::cheating::Checks;
use crate::proof::design::RangeDesign;
use crate::proof::enforcement::enforced_share;
use crate::proof::geometric::Geometric;

/// Beyond this, more trials allow no larger m.
const TRIALS_FOR_ANY_M: u64 = 1 << 21;
/// They leave the trials at most 0.4% above what is needed.
const BISECTIONS: usize = 8;

/// The kind of proof, and what its checks must achieve.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub kind: SchemeKind,
    /// Chosen for each proof, unless it is given.
    pub m: Option<u32>,
    pub false_reject: Rate,
    pub enforced_share: Rate,
    /// MBound is allowed the walks that leave this share of searches unfinished.
    pub late_rate: Rate,
}

/// A proof and its checks.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub scheme: Scheme,
    pub audit: u64,
    pub checking_walks: f64,
    /// Whether honest proofs pass, and a cheat must make the wanted share of the walks.
    pub is_enforced: bool,
}

impl Effort {
    fn range(design: RangeDesign) -> Self {
        Self {
            scheme: design.scheme,
            audit: design.audit,
            checking_walks: design.verifier_walks(),
            is_enforced: design.works(),
        }
    }

    /// MBound has nothing to skip.
    fn mbound(scheme: Scheme) -> Self {
        Self { scheme, audit: 0, checking_walks: 1.0, is_enforced: true }
    }

    pub fn walks(&self) -> f64 {
        self.scheme.mean_walks() as f64
    }
}

impl Rules {
    pub fn most_walks(&self) -> u64 {
        match self.kind {
            SchemeKind::Mbound => 1 << LARGEST_E,
            SchemeKind::Range => MOST_TRIALS,
        }
    }

    /// The walks that a deadline must leave time for.
    pub fn walks_allowed(&self, scheme: Scheme) -> f64 {
        match scheme {
            Scheme::Mbound { e } => Geometric::new(e).walks_leaving(self.late_rate.0).as_f64(),
            Scheme::Range { trials, .. } => trials as f64,
        }
    }

    /// The walks to ask for, so that even a cheat makes more than `demand`.
    pub fn walks_enforcing(&self, demand: f64) -> f64 {
        let share = if self.kind == SchemeKind::Range { self.enforced_share.0 } else { 1.0 };
        (demand / share).floor() + 1.0
    }

    /// A proof of these walks. MBound rounds up to a power of two.
    pub fn exactly(&self, walks: u64) -> Result<Effort> {
        Ok(match self.kind {
            SchemeKind::Mbound => {
                Effort::mbound(Scheme::mbound(walks.min(self.most_walks()).next_power_of_two().ilog2())?)
            }
            SchemeKind::Range => {
                Effort::range(RangeDesign::choose(walks, self.m, self.false_reject, self.enforced_share)?)
            }
        })
    }

    /// The smallest proof that meets a demand, or the nearest there is. `demand` takes the verifier's walks.
    pub fn enforcing(&self, demand: impl Fn(f64) -> f64) -> Result<Effort> {
        let will_do = |effort: &Effort| {
            let more_would_enforce =
                self.m.is_none() && effort.scheme.mean_walks() < TRIALS_FOR_ANY_M && !effort.is_enforced;
            // A small MBound search is often given up before its deadline.
            let gives_up = self.walks_allowed(effort.scheme) > effort.scheme.end() as f64;
            effort.walks() >= self.walks_enforcing(demand(effort.checking_walks))
                && !more_would_enforce
                && !gives_up
        };
        let least_for_m = self.m.map_or(1, |m| 2 << m.min(31));
        let least = (self.walks_enforcing(demand(0.0)) as u64).max(least_for_m).min(self.most_walks());
        let nearest = self.exactly(least)?;
        if will_do(&nearest) {
            return Ok(nearest);
        }
        // Verifying costs more as the proof grows, and less again at each power of two. The trials that
        // are tried do not depend on the demand, so a larger demand can never end at a smaller proof.
        for power in least.next_power_of_two().ilog2()..=self.most_walks().ilog2() {
            let mut best = self.exactly(1 << power)?;
            if !will_do(&best) {
                continue;
            }
            let mut too_few = best.scheme.mean_walks() / 2;
            for _ in 0..BISECTIONS {
                let middle = too_few.midpoint(best.scheme.mean_walks());
                if middle >= least
                    && let effort = self.exactly(middle)?
                    && will_do(&effort)
                {
                    best = effort;
                } else {
                    too_few = middle;
                }
            }
            return Ok(best);
        }
        Ok(nearest)
    }

    /// What a plan's own checks achieve, and the walks that they make a cheat spend. They may have been edited.
    pub fn assess(&self, terms: &ProofTerms) -> (Effort, f64) {
        if terms.scheme.kind() == SchemeKind::Mbound {
            return (Effort::mbound(terms.scheme), terms.scheme.mean_walks() as f64);
        }
        let wanted = self.enforced_share.0;
        let design = RangeDesign::new(terms.scheme, terms.false_reject, self.enforced_share);
        let checks = Checks { check: terms.check, audit: terms.audit, ..design.checks() };
        let mut share = enforced_share(terms.scheme.hits(), checks);
        if design.works() && terms.audit >= design.audit && terms.check >= design.minimum_count {
            // The share is found by bisection, and can come out just under the one that was designed for.
            share = share.max(wanted);
        }
        let effort = Effort {
            is_enforced: design.works() && share >= wanted,
            ..Effort::range(RangeDesign { audit: terms.audit, ..design })
        };
        (effort, share * effort.walks())
    }
}
