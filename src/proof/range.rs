//! The range proof's odds: the number of hits among N trials is binomial.

use statrs::distribution::{Binomial, Discrete};
use statrs::function::beta::beta_reg;

use crate::base::significance::two_sided;
use crate::base::units::Rate;

/// The hits among some trials.
#[derive(Clone, Copy, Debug)]
pub struct Hits {
    pub trials: u64,
    /// The chance that one trial hits.
    pub chance: f64,
}

impl Hits {
    pub fn new(trials: u64, zeros: u32) -> Self {
        Self { trials, chance: (-f64::from(zeros)).exp2() }
    }

    pub fn mean(self) -> f64 {
        self.trials as f64 * self.chance
    }

    pub fn deviation(self) -> f64 {
        (self.mean() * (1.0 - self.chance)).sqrt()
    }

    pub fn exactly(self, count: u64) -> f64 {
        Binomial::new(self.chance, self.trials).map_or(0.0, |binomial| binomial.pmf(count))
    }

    /// The chance of no hit at all.
    pub fn empty(self) -> f64 {
        none_in(self.trials as f64, self.chance)
    }

    /// The counts outside which no probability is left that a double could add to 1.
    pub fn likely(self) -> std::ops::RangeInclusive<u64> {
        let reach = 9.0 * self.deviation() + 30.0;
        (self.mean() - reach).max(0.0) as u64..=((self.mean() + reach) as u64).min(self.trials)
    }

    /// P(count < bound).
    pub fn below(self, bound: u64) -> f64 {
        match bound {
            0 => 0.0,
            1 => self.empty(),
            _ if bound > self.trials => 1.0,
            // The incomplete beta function converges too slowly near the middle of a wide binomial.
            _ if self.deviation() > 8.0 && self.likely().contains(&bound) => self.sum_below(bound),
            _ => beta_reg((self.trials - bound + 1) as f64, bound as f64, 1.0 - self.chance),
        }
    }

    fn sum_below(self, bound: u64) -> f64 {
        let mut count = bound - 1;
        let mut term = self.exactly(bound - 1);
        let mut sum = 0.0;
        while term > sum * 1e-17 {
            sum += term;
            term *= count as f64 * (1.0 - self.chance) / ((self.trials - count + 1) as f64 * self.chance);
            count = count.saturating_sub(1);
        }
        sum.min(1.0)
    }

    /// The largest k, at least 1, that an honest list falls short of at no more than this rate.
    pub fn minimum_count(self, false_reject: Rate) -> u64 {
        let mut allowed = 1;
        let mut refused = self.trials + 1;
        while refused - allowed > 1 {
            let middle = allowed.midpoint(refused);
            if self.below(middle) <= false_reject.0 { allowed = middle } else { refused = middle }
        }
        allowed
    }

    /// The share of the range that a cheat searches, on average, if it stops at `minimum` hits.
    pub fn share_enforced_by(self, minimum: u64) -> f64 {
        // Where every index hits, the list can be written down without a walk.
        if self.chance >= 1.0 { 0.0 } else { (minimum as f64 / self.mean()).min(1.0) }
    }

    /// The audit that has this chance to catch a search of only a share of the range. It may exceed the range.
    pub fn audit_to_catch(self, searched: f64, chance: f64) -> u64 {
        ((-chance).ln_1p() / (-(1.0 - searched) * self.chance).ln_1p()).ceil() as u64
    }
}

/// The exact two-sided p-value of a binomial count.
pub fn count_p_value(count: u64, model: Hits) -> f64 {
    two_sided(model.below(count + 1), 1.0 - model.below(count))
}

/// (1 − chance)^tries.
pub fn none_in(tries: f64, chance: f64) -> f64 {
    if tries <= 0.0 { 1.0 } else { (tries * (-chance).ln_1p()).exp() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    impl Hits {
        /// The chance that an audit finds a hit left out by a search of only a share of the range.
        pub fn audit_catches(self, searched: f64, audited: u64) -> f64 {
            1.0 - none_in(audited as f64, (1.0 - searched) * self.chance)
        }
    }

    #[test]
    fn a_counts_p_value_is_two_sided() {
        assert_close(count_p_value(1, Hits::new(10, 1)), 22.0 / 1024.0, 1e-9);
        assert_eq!(count_p_value(0, Hits { trials: 10, chance: 0.0 }), 1.0);
        assert_eq!(count_p_value(1, Hits { trials: 10, chance: 0.0 }), 0.0);
    }

    #[test]
    fn minimum_counts_and_audits_match_the_known_values() {
        for (m, loose, strict, small_audit, large_audit) in
            [(4, 5, 1, 0.077, 0.551), (6, 41, 30, 0.274, 0.959), (8, 208, 184, 0.723, 1.0)]
        {
            let hits = Hits::new(1 << 15, 15 - m);
            assert_eq!([1e-3, 1e-6].map(|rate| hits.minimum_count(Rate(rate))), [loose, strict]);
            assert_close(hits.audit_catches(0.5, 328), small_audit, 0.0006);
            assert_close(hits.audit_catches(0.5, 3277), large_audit, 0.0006);
        }
        assert_close(Hits::new(1 << 15, 11).empty(), 1.121e-7, 1e-10);
    }

    #[test]
    fn the_extremes_of_the_range_hold() {
        assert_eq!(Hits::new(16, 0).minimum_count(Rate(1e-6)), 16);
        assert_eq!(Hits::new(16, 0).share_enforced_by(16), 0.0);
        assert_eq!(Hits::new(1, 0).minimum_count(Rate(0.5)), 1);
        assert_eq!(Hits::new(1 << 32, 28).minimum_count(Rate(1e-3)), 5);
        let wide = Hits::new(1 << 32, 13);
        assert_close(wide.minimum_count(Rate(0.025)) as f64, wide.mean() - 1.96 * wide.deviation(), 3.0);
        assert_close(wide.below(1 << 19), 0.5, 1e-3);
    }

    #[test]
    fn the_audit_budget_is_the_least_that_suffices() {
        let hits = Hits::new(1 << 15, 9);
        let budget = hits.audit_to_catch(0.8, 0.95);
        assert!(hits.audit_catches(0.8, budget) >= 0.95 && hits.audit_catches(0.8, budget - 1) < 0.95);
    }
}
