//! A price, and the other prices that may be paid in its place.

use crate::base::error::Result;
use crate::base::units::Rate;
use crate::proof::challenge::Scheme;
use crate::proof::design::enforcing_m;
use crate::proof::verify::Verifier;

/// No audit enforces the whole of a search, and one for this share already walks every gap.
const MOST_AUDITED_SHARE: f64 = 0.999;

/// A price as it is written. Choosing its m and audit takes time, so that waits until a sender matches it.
#[derive(Clone, Copy)]
pub struct Tariff {
    /// With the paper's m where none is given.
    pub scheme: Scheme,
    pub m_is_given: bool,
    pub verifier: Verifier,
}

impl Tariff {
    /// With the m and the audit that enforce the usual share, unless they are given.
    pub fn price(&self) -> Result<Price> {
        let (scheme, with_papers_m) = match self.scheme {
            Scheme::Range { trials, .. } if !self.m_is_given => {
                (Scheme::range(trials, enforcing_m(trials)?)?, Some(self.scheme))
            }
            given => (given, None),
        };
        Ok(Price { scheme, verifier: self.verifier.enforcing(scheme), with_papers_m })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Price {
    pub scheme: Scheme,
    pub verifier: Verifier,
    /// The same effort with the paper's m, which stamps of release 0.1.0 have where no m is given.
    with_papers_m: Option<Scheme>,
}

/// What is asked of one sender.
pub struct Prices {
    pub due: Price,
    /// Every price that the sender might take for its own, from the one that is due to the default.
    pub known: Vec<Price>,
}

impl Price {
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
