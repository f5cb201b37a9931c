//! The slowest of some machines over the fastest.

use serde::Serialize;

use crate::base::estimate::{Estimate, Interval, quantile};
use crate::fleet::{Member, PAPER_RATIO};
use crate::profile::Origin;
use crate::profile::cost::Outcome;

/// Percentiles of fewer machines are just the extremes again.
const FEWEST_FOR_PERCENTILES: usize = 20;

#[derive(Serialize)]
pub struct Ratio<'a> {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// Predicted if either end is. It then has no interval, as a prediction's error is not known.
    pub origin: Origin,
    pub slowest: &'a str,
    pub fastest: &'a str,
    pub machines: usize,
    /// The 95th percentile over the 5th.
    pub percentile_ratio: Option<f64>,
}

/// One machine's time for something.
#[derive(Clone, Copy)]
pub struct Figure<'a> {
    pub member: &'a Member,
    pub time: Estimate,
}

/// Whether a ratio is at most the limit. A measured one needs its whole interval on one side.
pub fn judge(ratio: Estimate, origin: Origin, limit: f64) -> Outcome {
    match ratio.span() {
        _ if origin == Origin::Measured && ratio.bounds().is_none() => Outcome::Open,
        Interval { high, .. } if high <= limit => Outcome::Holds,
        Interval { low, .. } if low > limit => Outcome::Fails,
        _ => Outcome::Open,
    }
}

impl Ratio<'_> {
    pub fn verdict(&self) -> Outcome {
        judge(self.estimate, self.origin, PAPER_RATIO)
    }
}

/// The end's own time, with the bounds that `pick` chooses from those of all the figures.
fn extreme(figures: &[Figure], end: &Figure, pick: fn(f64, f64) -> f64) -> Estimate {
    let Some(mut bounds) = end.time.bounds().filter(|_| !end.member.is_predicted()) else {
        return Estimate::bare(end.time.value);
    };
    for figure in figures {
        bounds.low = pick(bounds.low, figure.time.span().low);
        bounds.high = pick(bounds.high, figure.time.span().high);
    }
    Estimate::between(end.time.value, bounds.low, bounds.high)
}

/// The largest of `slow` over the smallest of `fast`. Any machine's interval may reach furthest,
/// so the ratio's interval comes from the extreme bounds, not from the extreme machines.
pub fn ratio<'a>(slow: &[Figure<'a>], fast: &[Figure<'a>]) -> Option<Ratio<'a>> {
    let slowest = slow.iter().max_by(|a, b| a.time.value.total_cmp(&b.time.value))?;
    let fastest = fast.iter().min_by(|a, b| a.time.value.total_cmp(&b.time.value))?;
    let is_predicted = slowest.member.is_predicted() || fastest.member.is_predicted();
    Some(Ratio {
        estimate: extreme(slow, slowest, f64::max).over(extreme(fast, fastest, f64::min)),
        origin: if is_predicted { Origin::Predicted } else { Origin::Measured },
        slowest: &slowest.member.name,
        fastest: &fastest.member.name,
        machines: slow.len(),
        percentile_ratio: None,
    })
}

/// Slowest over fastest of one figure, which needs two machines and cannot be under 1.
pub fn spread<'a>(figures: &[Figure<'a>]) -> Option<Ratio<'a>> {
    let ratio = ratio(figures, figures).filter(|_| figures.len() > 1)?;
    let values: Vec<f64> = figures.iter().map(|figure| figure.time.value).collect();
    let percentile_ratio = quantile(&values, 0.95)? / quantile(&values, 0.05)?;
    Some(Ratio {
        estimate: ratio.estimate.map(|ratio| ratio.max(1.0)),
        percentile_ratio: (figures.len() >= FEWEST_FOR_PERCENTILES).then_some(percentile_ratio),
        ..ratio
    })
}
