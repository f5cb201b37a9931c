//! The smallest range proof that costs what is demanded, even against the cheat that its checks allow.

use crate::base::error::Result;
use crate::base::units::Rate;
use crate::model::enforcement::enforced_share;
use crate::proof::challenge::{MOST_TRIALS, Scheme};
use crate::proof::design::RangeDesign;

/// Beyond this, more trials allow no larger m.
const TRIALS_FOR_ANY_M: u64 = 1 << 21;
/// They leave the trials at most 0.4% above what is needed.
const BISECTIONS: usize = 8;

/// What the checks of a range proof must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rules {
    /// Chosen for each proof, unless it is given.
    pub m: Option<u32>,
    pub false_reject: Rate,
    pub enforced_share: Rate,
}

/// The proof for a demand, or the nearest there is.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub scheme: Scheme,
    /// `None` for MBound, which has nothing to skip.
    pub design: Option<RangeDesign>,
    /// The mean walks that an honest prover must be asked for. Above the scheme's, the demand is not met.
    pub needed: f64,
}

impl Rules {
    /// The trials of which the enforced share is more than these walks.
    pub fn trials_enforcing(&self, walks: f64) -> f64 {
        (walks / self.enforced_share.0).floor() + 1.0
    }
}

impl Effort {
    /// A proof of just these trials. `needed` takes the verifier's walks, and gives the trials that it should have.
    pub fn range(trials: u64, needed: impl Fn(f64) -> f64, rules: &Rules) -> Result<Self> {
        let design = RangeDesign::choose(trials, rules.m, rules.false_reject, rules.enforced_share)?;
        Ok(Self { scheme: design.scheme, design: Some(design), needed: needed(design.verifier_walks()) })
    }

    /// `demand` takes the verifier's walks, and gives those that even a cheat must exceed.
    pub fn enforcing(demand: impl Fn(f64) -> f64, rules: &Rules) -> Result<Self> {
        let needed = |checking| rules.trials_enforcing(demand(checking));
        let least = (needed(0.0) as u64).max(rules.m.map_or(1, |m| 2 << m.min(31))).min(MOST_TRIALS);
        let nearest = Self::range(least, needed, rules)?;
        if nearest.will_do(rules) {
            return Ok(nearest);
        }
        // Verifying costs more as the proof grows, and less again at each power of two. The trials that
        // are tried do not depend on the demand, so a larger demand can never end at a smaller proof.
        for power in least.next_power_of_two().ilog2()..=MOST_TRIALS.ilog2() {
            let effort = Self::range(1 << power, needed, rules)?;
            if effort.will_do(rules) {
                return effort.bisected(least, &needed, rules);
            }
        }
        Ok(nearest)
    }

    /// The fewest trials that will do, between half of these and these, and no fewer than `least`.
    fn bisected(mut self, least: u64, needed: &dyn Fn(f64) -> f64, rules: &Rules) -> Result<Self> {
        let mut too_few = self.scheme.mean_walks() / 2;
        for _ in 0..BISECTIONS {
            let middle = too_few.midpoint(self.scheme.mean_walks());
            if middle >= least
                && let effort = Self::range(middle, needed, rules)?
                && effort.will_do(rules)
            {
                self = effort;
            } else {
                too_few = middle;
            }
        }
        Ok(self)
    }

    /// Whether more trials would be of no use.
    fn will_do(&self, rules: &Rules) -> bool {
        let more_would_enforce =
            rules.m.is_none() && self.scheme.mean_walks() < TRIALS_FOR_ANY_M && !self.is_enforced();
        self.is_enough() && !more_would_enforce
    }

    pub fn mean_walks(&self) -> f64 {
        self.scheme.mean_walks() as f64
    }

    pub fn is_enough(&self) -> bool {
        self.mean_walks() >= self.needed
    }

    pub fn is_enforced(&self) -> bool {
        self.design.is_none_or(|design| design.works())
    }

    pub fn verifier_walks(&self) -> f64 {
        self.design.map_or(1.0, |design| design.verifier_walks())
    }

    /// The share of the walks that even a cheat must make.
    pub fn enforced_share(&self) -> f64 {
        self.design.map_or(1.0, |design| enforced_share(design.scheme.hits(), design.checks()))
    }

    pub fn enforced_walks(&self) -> f64 {
        self.enforced_share() * self.mean_walks()
    }
}
