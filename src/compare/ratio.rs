//! The slowest of some machines over the fastest.

use serde::Serialize;

use crate::fleet::Member;
use crate::model::estimate::{Estimate, quantile};
use crate::profile::Origin;

/// Percentiles of fewer machines are just the extremes again.
const FEWEST_FOR_PERCENTILES: usize = 20;

#[derive(Clone, Debug, Serialize)]
pub struct Ratio {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// Predicted if either end is.
    pub origin: Origin,
    pub slowest: String,
    pub fastest: String,
    pub machines: usize,
}

/// One machine's time for something.
#[derive(Clone, Copy)]
pub struct Figure<'a> {
    pub member: &'a Member,
    pub time: Estimate,
}

pub type Figures<'a> = Vec<Figure<'a>>;

/// The largest of `slow` over the smallest of `fast`. Any machine's interval may reach furthest,
/// so the ratio's interval comes from the extreme bounds, not from the extreme machines.
pub fn ratio(slow: &Figures, fast: &Figures) -> Option<Ratio> {
    let by_value = |a: &&Figure, b: &&Figure| a.time.value.total_cmp(&b.time.value);
    let (slowest, fastest) = (slow.iter().max_by(by_value)?, fast.iter().min_by(by_value)?);
    let extreme = |figures: &Figures, own: Estimate, pick: fn(f64, f64) -> f64| {
        let spans = || figures.iter().map(|figure| figure.time.span());
        let (low, high) = (
            spans().map(|span| span.low).fold(own.span().low, pick),
            spans().map(|span| span.high).fold(own.span().high, pick),
        );
        own.bounds().map_or(own, |_| Estimate::between(own.value, low, high))
    };
    Some(Ratio {
        estimate: extreme(slow, slowest.time, f64::max).over(extreme(fast, fastest.time, f64::min)),
        origin: if slowest.member.is_predicted() || fastest.member.is_predicted() {
            Origin::Predicted
        } else {
            Origin::Measured
        },
        slowest: slowest.member.name.clone(),
        fastest: fastest.member.name.clone(),
        machines: fast.len(),
    })
}

/// Slowest over fastest of one figure, which needs two machines and cannot be under 1.
pub fn spread(figures: &Figures) -> Option<Ratio> {
    let ratio = ratio(figures, figures).filter(|_| figures.len() > 1)?;
    Some(Ratio { estimate: ratio.estimate.map(|ratio| ratio.max(1.0)), ..ratio })
}

pub fn percentile_ratio(figures: &Figures) -> Option<f64> {
    let values = Vec::from_iter(figures.iter().map(|figure| figure.time.value));
    Some(quantile(&values, 0.95)? / quantile(&values, 0.05)?)
        .filter(|_| values.len() >= FEWEST_FOR_PERCENTILES)
}
