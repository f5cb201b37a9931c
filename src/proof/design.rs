//! Choosing m and the audit, so that honest range proofs pass and a cheat must still work.

use super::challenge::{Challenge, Scheme, SchemeKind};
use super::enforcement::{CONFIDENCE, best_cheat_passes};
use super::terms::{ALL, Terms};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Rate, Seconds};

/// The share of the effort that a check enforces unless told otherwise.
pub const USUAL_SHARE: Rate = Rate(0.8);

pub const DEFAULT_FALSE_REJECT: Rate = Rate(1e-6);

/// The m where none is given. Both sides work it out, so it must never change.
pub fn enforcing_m(trials: u64) -> Result<u32> {
    Ok(Terms::cheapest_range(trials, DEFAULT_FALSE_REJECT, USUAL_SHARE)?.scheme.m())
}

impl Challenge {
    /// A range proof of exactly `trials` walks of `length` steps, with the m that makes it cheapest to
    /// enforce 80% of them. It is an error if they are too few for that, as 64 or more never are.
    pub fn enforcing(nonce: &[u8], length: u64, trials: u64) -> std::result::Result<Self, Error> {
        let terms = Terms::cheapest_range(trials, DEFAULT_FALSE_REJECT, USUAL_SHARE)?;
        ensure!(
            terms.can_enforce(USUAL_SHARE),
            "no check can enforce 80% of only {trials} trials",
            "ask for at least 64, or accept less with `Challenge::range`"
        );
        Self::range(nonce, length, trials, terms.scheme.m())
    }
}

impl Scheme {
    /// [`Self::from_parts`], but a missing m is [`enforcing_m`] rather than the paper's.
    pub fn enforcing_from_parts(
        kind: SchemeKind,
        e: Option<u32>,
        trials: Option<u64>,
        m: Option<u32>,
    ) -> Result<Self> {
        match (Self::from_parts(kind, e, trials, m)?, m) {
            (Self::Range { trials, .. }, None) => Self::range(trials, enforcing_m(trials)?),
            (scheme, _) => Ok(scheme),
        }
    }
}

impl Terms {
    /// With the least audit that makes a cheat search this share, or else one of every gap.
    pub fn auditing(scheme: Scheme, false_reject: Rate, share: Rate) -> Self {
        let hits = scheme.hits();
        let mut audit = 0;
        if scheme.kind() == SchemeKind::Range
            && scheme.zeros() > 0
            && hits.share_enforced_by(hits.minimum_count(false_reject)) < share.0
        {
            let needed = hits.audit_to_catch(share.0, CONFIDENCE);
            audit = if needed as f64 + hits.mean() > hits.trials as f64 { hits.trials } else { needed };
        }
        Self { scheme, check: ALL, audit, false_reject, deadline: Seconds(f64::INFINITY) }
    }

    /// With the m that meets both rates with the fewest walks for the verifier.
    pub fn cheapest_range(trials: u64, false_reject: Rate, share: Rate) -> Result<Self> {
        let mut best = Self::auditing(Scheme::range(trials, 0)?, false_reject, share);
        let mut best_works = best.can_enforce(share);
        // At m = log2 N every index hits, and the list proves nothing.
        for scheme in (1..trials.ilog2()).map_while(|m| Scheme::range(trials, m).ok()) {
            if best_works && best.checking_walks() <= scheme.hits().mean() {
                break;
            }
            let terms = Self::auditing(scheme, false_reject, share);
            let works = terms.can_enforce(share);
            if !best_works || works && terms.checking_walks() < best.checking_walks() {
                (best, best_works) = (terms, works);
            }
        }
        Ok(best)
    }

    /// Of terms from [`Self::auditing`]: whether honest proofs pass as often as wanted, and a search of less than
    /// this share does not. MBound has nothing to skip.
    pub fn can_enforce(self, share: Rate) -> bool {
        let Scheme::Range { trials, .. } = self.scheme else { return true };
        let hits = self.scheme.hits();
        let caught = || 1.0 - best_cheat_passes(hits, (share.0 * trials as f64) as u64, self.checks());
        self.scheme.zeros() > 0
            && hits.empty() <= self.false_reject.0
            && (self.audit < trials || caught() >= CONFIDENCE)
    }

    /// The walks that a cheat must make under terms that were chosen for this share, and may have been edited.
    pub fn sure_walks(self, share: Rate) -> f64 {
        if self.scheme.kind() == SchemeKind::Mbound {
            return self.walks();
        }
        let chosen = Self::auditing(self.scheme, self.false_reject, share);
        let is_as_chosen = chosen.can_enforce(share)
            && self.audit >= chosen.audit
            && self.check >= self.checks().minimum_count;
        // The share is found by bisection, and can come out just under the one that they were chosen for.
        self.walks() * self.enforced_share().max(if is_as_chosen { share.0 } else { 0.0 })
    }
}
