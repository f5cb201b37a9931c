//! A price, and the other prices that may be paid in its place.

use crate::base::units::Rate;
use crate::proof::challenge::Scheme;
use crate::proof::verify::Verifier;

/// No audit enforces the whole of a search, and one for this share already walks every gap.
const MOST_AUDITED_SHARE: f64 = 0.999;

#[derive(Clone, Copy, Debug)]
pub struct Price {
    pub scheme: Scheme,
    pub verifier: Verifier,
    /// The same effort with the paper's m, which the earliest builds of 0.1.0 stamp with where no m is given.
    pub with_papers_m: Option<Scheme>,
}

impl Price {
    /// Unless the verifier has been given an audit, it gets the one that enforces the usual share.
    pub fn new(scheme: Scheme, verifier: Verifier, m_is_given: bool) -> Self {
        let papers = Scheme::from_parts(scheme.kind(), None, Some(scheme.mean_walks()), None).ok();
        let with_papers_m = if m_is_given { None } else { papers };
        Self { scheme, verifier: verifier.enforcing(scheme), with_papers_m }
    }

    pub fn schemes(&self) -> impl Iterator<Item = Scheme> {
        [self.scheme].into_iter().chain(self.with_papers_m)
    }

    /// The walks that a cheat cannot avoid.
    pub fn enforced_walks(&self) -> f64 {
        self.verifier.enforced_share(self.scheme) * self.scheme.mean_walks() as f64
    }

    /// How to check a stamp of `paid`, which `verifier` is meant for, so that a cheat gains nothing
    /// by paying that instead of this price. `None` where no check can see to it.
    pub fn verifier_for(&self, paid: Scheme, verifier: Verifier) -> Option<Verifier> {
        if paid == self.scheme {
            return Some(self.verifier);
        }
        let share = self.enforced_walks() / paid.mean_walks() as f64;
        if paid.mean_walks() < self.scheme.mean_walks() {
            None
        } else if verifier.enforced_share(paid) >= share {
            Some(verifier)
        } else if paid.zeros() == 0 {
            None
        } else {
            Some(verifier.raised_to(paid, Rate(share.min(MOST_AUDITED_SHARE))))
        }
    }
}
