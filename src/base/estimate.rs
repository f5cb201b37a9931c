//! Figures with their 95% intervals.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use statrs::distribution::{Beta, ContinuousCDF, StudentsT};
use statrs::statistics::{Data, OrderStatistics, Statistics};

use crate::base::text::{decimals, figure};

/// A value and its 95% interval. The bounds are null where no interval can be given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Estimate {
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

/// One trial's part in a ratio of sums.
#[derive(Clone, Copy, Debug)]
pub struct Fraction {
    pub top: f64,
    pub bottom: f64,
}

/// Consecutive parts of a run, whose disagreement shows how far the machine drifts.
const BLOCKS: usize = 5;
/// With fewer, t is so large that an interval says nothing.
const FEWEST_BLOCKS: usize = 3;

impl Estimate {
    pub fn bare(value: f64) -> Self {
        Self { value, low: None, high: None }
    }

    pub fn between(value: f64, low: f64, high: f64) -> Self {
        Self { value, low: Some(low.min(value)), high: Some(high.max(value)) }
    }

    fn around(value: f64, reach: f64) -> Self {
        Self::between(value, value - reach, value + reach)
    }

    pub fn bounds(self) -> Option<Interval> {
        Some(Interval { low: self.low?, high: self.high? })
    }

    /// The bounds, or the value twice where there are none.
    pub fn span(self) -> Interval {
        self.bounds().unwrap_or(Interval { low: self.value, high: self.value })
    }

    /// Half the interval's width, as a share of the value.
    pub fn relative_reach(self) -> Option<f64> {
        self.bounds().map(|Interval { low, high }| (high - low) / 2.0 / self.value)
    }

    /// Applies a rising function to the value and the bounds.
    pub fn map(self, rising: impl Fn(f64) -> f64) -> Self {
        Self { value: rising(self.value), low: self.low.map(&rising), high: self.high.map(&rising) }
    }

    pub fn times(self, factor: f64) -> Self {
        self.map(|value| value * factor)
    }

    pub fn inverse(self) -> Self {
        Self { value: 1.0 / self.value, low: self.high.map(f64::recip), high: self.low.map(f64::recip) }
    }

    /// For a product of two independent factors: the logarithms of their errors add in quadrature.
    pub fn with_errors_of(self, first: Self, second: Option<Self>) -> Self {
        let (Some(a), Some(b)) = (first.log_errors(), second.and_then(Self::log_errors)) else { return self };
        Self::between(
            self.value,
            self.value / a.low.hypot(b.low).exp(),
            self.value * a.high.hypot(b.high).exp(),
        )
    }

    /// How far the interval reaches on each side, as logarithms of factors.
    fn log_errors(self) -> Option<Interval> {
        if self.value <= 0.0 {
            return None;
        }
        let Interval { low, high } = self.bounds()?;
        Some(Interval { low: (self.value / low).ln(), high: (high / self.value).ln() })
    }

    fn not_negative(self) -> Self {
        self.map(|value| value.max(0.0))
    }

    /// The quotient of two positive figures whose errors are independent.
    pub fn over(self, other: Self) -> Self {
        Self::bare(self.value / other.value).with_errors_of(self, Some(other.inverse()))
    }

    /// The median of samples in the order taken, with an interval that allows for drift.
    ///
    /// A machine's speed wanders on every time scale, so samples are not independent. The interval
    /// is t times the deviation of the medians of consecutive blocks. Nor are blocks independent, so
    /// it is narrowed by √2 rather than √5, and not at all for a short series. It always holds the
    /// samples' interquartile range. `scripts/intervals.py` tests all this against repeated runs.
    pub fn of_series(samples: &[f64]) -> Option<Self> {
        Self::of_signed_series(samples).map(Self::not_negative)
    }

    fn of_signed_series(samples: &[f64]) -> Option<Self> {
        let value = median(samples)?;
        let blocks = BLOCKS.min(samples.len());
        if blocks < FEWEST_BLOCKS {
            return Some(Self::bare(value));
        }
        let mut medians = Vec::new();
        for block in 0..blocks {
            medians.extend(median(
                &samples[block * samples.len() / blocks..(block + 1) * samples.len() / blocks],
            ));
        }
        let narrowing = ((samples.len() / blocks).min(2) as f64).sqrt();
        let middle_half = quantile(samples, 0.75)? - quantile(samples, 0.25)?;
        Some(Self::around(value, (student(blocks - 1) * medians.std_dev() / narrowing).max(middle_half)))
    }

    /// [`Self::of_series`] for times and speeds, whose noise is a factor and which cannot reach 0.
    pub fn of_timings(samples: &[f64]) -> Option<Self> {
        let logs: Vec<f64> =
            samples.iter().filter(|sample| **sample > 0.0).map(|sample| sample.ln()).collect();
        Some(Self::of_signed_series(&logs)?.map(f64::exp))
    }

    /// The mean of independent samples of something that cannot be negative.
    pub fn of_mean(samples: &[f64]) -> Option<Self> {
        Self::of_ratio(&samples.iter().map(|&top| Fraction { top, bottom: 1.0 }).collect::<Vec<_>>())
    }

    /// Σ top / Σ bottom over independent pairs, by the delta method.
    pub fn of_ratio(pairs: &[Fraction]) -> Option<Self> {
        let top: f64 = pairs.iter().map(|pair| pair.top).sum();
        let bottom: f64 = pairs.iter().map(|pair| pair.bottom).sum();
        let value = (bottom > 0.0).then(|| top / bottom)?;
        if pairs.len() < 2 {
            return Some(Self::bare(value).not_negative());
        }
        let deviation = pairs.iter().map(|Fraction { top, bottom }| top - value * bottom).std_dev();
        let reach = student(pairs.len() - 1) * deviation * (pairs.len() as f64).sqrt() / bottom;
        Some(Self::around(value, reach).not_negative())
    }

    /// A share of independent trials, with Clopper and Pearson's exact interval.
    pub fn of_share(count: u64, trials: u64) -> Option<Self> {
        let hits = count as f64;
        let others = (trials - count) as f64;
        let low = Beta::new(hits, others + 1.0).map_or(0.0, |beta| beta.inverse_cdf(0.025));
        let high = Beta::new(hits + 1.0, others).map_or(1.0, |beta| beta.inverse_cdf(0.975));
        (trials > 0).then(|| Self::between(hits / trials as f64, low, high))
    }
}

impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.bounds() {
            Some(Interval { low, high }) if (0.1..1000.0).contains(&self.value) => {
                let places = decimals(self.value);
                write!(f, "{:.places$} ({low:.places$}–{high:.places$})", self.value)
            }
            Some(Interval { low, high }) => {
                write!(f, "{} ({}–{})", figure(self.value), figure(low), figure(high))
            }
            None => f.write_str(&figure(self.value)),
        }
    }
}

pub fn quantile(samples: &[f64], share: f64) -> Option<f64> {
    (!samples.is_empty()).then(|| Data::new(samples.to_vec()).quantile(share))
}

pub fn median(samples: &[f64]) -> Option<f64> {
    quantile(samples, 0.5)
}

/// Student's t for a two-sided 95% interval.
fn student(freedom: usize) -> f64 {
    StudentsT::new(0.0, 1.0, freedom.min(10_000) as f64).map_or(f64::NAN, |t| t.inverse_cdf(0.975))
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::base::assert_close;

    #[test]
    fn intervals_match_the_textbook() {
        let mean = Estimate::of_mean(&[8.0, 9.0, 10.0, 11.0, 12.0]).unwrap();
        assert_close(mean.high.unwrap(), 11.963, 0.001);
        let share = Estimate::of_share(1, 10).unwrap();
        assert_close(share.low.unwrap(), 0.0025, 0.0001);
        assert_close(share.high.unwrap(), 0.4450, 0.0001);
        assert_eq!(Estimate::of_share(0, 10).unwrap().low, Some(0.0));
    }

    #[test]
    fn too_few_samples_give_no_interval() {
        assert_eq!(Estimate::of_series(&[]), None);
        assert_eq!(Estimate::of_series(&[1.0, 3.0]), Some(Estimate::bare(2.0)));
        assert_eq!(Estimate::bare(6.0).over(Estimate::between(2.0, 1.0, 3.0)), Estimate::bare(3.0));
    }

    #[test]
    fn a_drifting_series_is_covered_where_the_naive_interval_fails() {
        let mut rng = StdRng::seed_from_u64(1);
        let mut level = 0.0;
        let mut ours = 0;
        let mut naive = 0;
        for _ in 0..400 {
            let mut sample = |_| {
                level = 0.85 * level + rng.random_range(-1.0..1.0);
                100.0 + level
            };
            let run: Vec<f64> = (0..25).map(&mut sample).collect();
            let covers = |estimate: Option<Estimate>| {
                let Interval { low, high } = estimate.unwrap().span();
                u32::from((low..=high).contains(&100.0))
            };
            ours += covers(Estimate::of_timings(&run));
            naive += covers(Estimate::of_mean(&run));
        }
        assert!(ours >= 360 && naive < 240, "ours {ours}, naive {naive} of 400");
    }
}
