//! A price, and the other prices that may be paid in its place.

use crate::base::units::Rate;
use crate::proof::challenge::Scheme;
use crate::proof::verify::Verifier;

#[derive(Clone, Copy, Debug)]
pub struct Terms {
    pub scheme: Scheme,
    pub verifier: Verifier,
    /// The same effort with the paper's m, which release 0.1.0 stamps with where no m is given.
    pub with_papers_m: Option<Scheme>,
}

impl Terms {
    /// Unless the verifier has been given an audit, it gets the one that enforces the usual share.
    pub fn new(scheme: Scheme, verifier: Verifier, m_is_given: bool) -> Self {
        let papers = Scheme::from_parts(scheme.kind(), None, Some(scheme.mean_walks()), None).ok();
        Self { scheme, verifier: verifier.enforcing(scheme), with_papers_m: papers.filter(|_| !m_is_given) }
    }

    pub fn schemes(&self) -> impl Iterator<Item = Scheme> {
        [self.scheme].into_iter().chain(self.with_papers_m)
    }

    /// How to check a stamp of `paid`, which `verifier` is meant for, so that a cheat gains nothing
    /// by paying that instead of these terms. `None` where no check can see to it.
    pub fn verifier_for(&self, paid: Scheme, verifier: Verifier) -> Option<Verifier> {
        if paid == self.scheme {
            return Some(self.verifier);
        }
        let due_walks = self.verifier.enforced_share(self.scheme) * self.scheme.mean_walks() as f64;
        let share = due_walks / paid.mean_walks() as f64;
        match verifier.enforced_share(paid) >= share {
            _ if paid.mean_walks() < self.scheme.mean_walks() => None,
            true => Some(verifier),
            false if paid.zeros() == 0 => None,
            false => Some(verifier.raised_to(paid, Rate(share.min(0.999)))),
        }
    }
}
