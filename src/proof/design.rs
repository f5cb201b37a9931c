//! Choosing m and the audit, so that honest range proofs pass and a cheat must still work.

use super::challenge::{Challenge, Scheme, SchemeKind};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Rate;
use crate::proof::cheating::Checks;
use crate::proof::enforcement::{CONFIDENCE, best_cheat_passes};

/// The share of the effort that a check enforces unless told otherwise.
pub const USUAL_SHARE: Rate = Rate(0.8);

pub const DEFAULT_FALSE_REJECT: Rate = Rate(1e-6);

/// The m where none is given. Both sides work it out, so it must never change.
pub fn enforcing_m(trials: u64) -> Result<u32> {
    Ok(trials.max(1).ilog2()
        - RangeDesign::choose(trials, None, DEFAULT_FALSE_REJECT, USUAL_SHARE)?.scheme.zeros())
}

impl Challenge {
    /// A range proof of exactly `trials` walks of `length` steps, with the m that makes it cheapest to
    /// enforce 80% of them. It is an error if they are too few for that, as 64 or more never are.
    pub fn enforcing(nonce: &[u8], length: u64, trials: u64) -> std::result::Result<Self, Error> {
        let design = RangeDesign::choose(trials, None, DEFAULT_FALSE_REJECT, USUAL_SHARE)?;
        ensure!(
            design.works(),
            "no check can enforce 80% of only {trials} trials",
            "ask for at least 64, or accept less with `Challenge::range`"
        );
        Self::range(nonce, length, trials, trials.ilog2() - design.scheme.zeros())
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

/// A range proof's parameters, and what its verifier does.
#[derive(Clone, Copy, Debug)]
pub struct RangeDesign {
    pub scheme: Scheme,
    pub minimum_count: u64,
    pub audit: u64,
    /// Whether honest proofs pass as often as wanted.
    pub reliable: bool,
    /// Whether the count or the audit enforces the wanted share.
    pub enforcing: bool,
}

impl RangeDesign {
    /// The m that meets both rates with the fewest walks for the verifier, unless `m` is given.
    pub fn choose(trials: u64, m: Option<u32>, false_reject: Rate, enforced: Rate) -> Result<Self> {
        let mut best = Self::new(Scheme::range(trials, m.unwrap_or(0))?, false_reject, enforced);
        if m.is_some() {
            return Ok(best);
        }
        // At m = log2 N every index hits, and the list proves nothing.
        for m in 1..trials.ilog2() {
            let Ok(scheme) = Scheme::range(trials, m) else { break };
            if best.works() && best.verifier_walks() <= scheme.hits().mean() {
                break;
            }
            let design = Self::new(scheme, false_reject, enforced);
            if !best.works() || design.works() && design.verifier_walks() < best.verifier_walks() {
                best = design;
            }
        }
        Ok(best)
    }

    pub fn new(scheme: Scheme, false_reject: Rate, enforced: Rate) -> Self {
        let hits = scheme.hits();
        let minimum_count = hits.minimum_count(false_reject);
        let by_count = hits.share_enforced_by(minimum_count) >= enforced.0;
        let needed =
            if by_count || scheme.zeros() == 0 { 0 } else { hits.audit_to_catch(enforced.0, CONFIDENCE) };
        let every_gap = needed as f64 + hits.mean() > hits.trials as f64;
        let mut design = Self {
            scheme,
            minimum_count,
            audit: if every_gap { hits.trials } else { needed },
            reliable: hits.below(minimum_count) <= false_reject.0,
            enforcing: scheme.zeros() > 0,
        };
        design.enforcing &= !every_gap || design.catches(enforced) >= CONFIDENCE;
        design
    }

    pub fn works(&self) -> bool {
        self.reliable && self.enforcing
    }

    pub fn checks(&self) -> Checks {
        Checks { minimum_count: self.minimum_count, check: u64::MAX, audit: self.audit }
    }

    /// The chance that the best cheat is caught if it searches this share.
    pub fn catches(&self, searched: Rate) -> f64 {
        let hits = self.scheme.hits();
        1.0 - best_cheat_passes(hits, (searched.0 * hits.trials as f64) as u64, self.checks())
    }

    pub fn verifier_walks(&self) -> f64 {
        (self.scheme.hits().mean() + self.audit as f64).min(self.scheme.mean_walks() as f64)
    }
}
