//! Whether samples fit a model.

use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF, Gamma};

use super::estimate::Estimate;

/// A model is rejected below this p-value, so a sound one is rejected once in a thousand tests.
pub const REJECT_BELOW: f64 = 0.001;

/// Pearson's chi-squared test.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Fit {
    pub chi_squared: f64,
    pub degrees_of_freedom: usize,
    pub p_value: f64,
    pub fits: bool,
}

/// How often an outcome was seen, and its share in the model.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    pub count: u64,
    pub share: f64,
}

/// Neighbouring cells, counted as one.
#[derive(Default)]
struct Pool {
    seen: f64,
    expected: f64,
}

/// Tests counts against the shares a model gives them. `None` where there are too few to tell.
pub fn goodness_of_fit(cells: &[Frequency]) -> Option<Fit> {
    /// The test's approximation needs this many expected in each cell.
    const LEAST_EXPECTED: f64 = 5.0;
    let total: u64 = cells.iter().map(|cell| cell.count).sum();
    let mut pooled: Vec<Pool> = Vec::new();
    let mut open = Pool::default();
    for Frequency { count, share } in cells {
        open.seen += *count as f64;
        open.expected += share * total as f64;
        if open.expected >= LEAST_EXPECTED {
            pooled.push(std::mem::take(&mut open));
        }
    }
    let last = pooled.last_mut()?;
    last.seen += open.seen;
    last.expected += open.expected;
    let chi_squared = pooled.iter().map(|pool| (pool.seen - pool.expected).powi(2) / pool.expected).sum();
    let degrees_of_freedom = pooled.len() - 1;
    let p_value = ChiSquared::new(degrees_of_freedom as f64).ok()?.sf(chi_squared);
    Some(Fit { chi_squared, degrees_of_freedom, p_value, fits: p_value >= REJECT_BELOW })
}

pub fn two_sided(at_most: f64, at_least: f64) -> f64 {
    (2.0 * at_most.min(at_least)).clamp(0.0, 1.0)
}

/// A mean of waiting times, each scaled to a mean of 1. It is skewed, so it is taken as a gamma.
#[derive(Clone, Copy, Debug)]
pub struct MeanWait(Gamma);

impl MeanWait {
    pub fn with_variance(variance: f64) -> Option<Self> {
        if variance <= 0.0 {
            return None;
        }
        Gamma::new(1.0 / variance, 1.0 / variance).ok().map(Self)
    }

    pub fn p_value(self, mean: f64) -> f64 {
        two_sided(self.0.cdf(mean), self.0.sf(mean))
    }

    /// The true mean, from the mean that was seen.
    pub fn estimate(self, mean: f64) -> Estimate {
        Estimate::between(mean, mean / self.0.inverse_cdf(0.975), mean / self.0.inverse_cdf(0.025))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    #[test]
    fn chi_squared_accepts_a_fair_die_and_rejects_a_loaded_one() {
        let die =
            |counts: [u64; 6]| goodness_of_fit(&counts.map(|count| Frequency { count, share: 1.0 / 6.0 }));
        let fair = die([5, 8, 9, 8, 10, 20]).unwrap();
        assert_close(fair.chi_squared, 13.4, 1e-9);
        assert_close(fair.p_value, 0.0199, 0.0001);
        assert!(fair.fits && !die([2, 2, 2, 2, 2, 50]).unwrap().fits);
        assert!(die([1, 0, 1, 0, 1, 0]).is_none());
    }

    #[test]
    fn p_values_are_two_sided() {
        let wait = MeanWait::with_variance(1.0 / 400.0).unwrap();
        assert!(wait.p_value(1.05) > 0.2 && wait.p_value(0.8) < REJECT_BELOW);
        assert_close(wait.estimate(1.0).span().high, 1.106, 0.002);
    }
}
