//! The slowest of some machines over the fastest.

use serde::Serialize;

use crate::fleet::Member;
use crate::model::estimate::{Estimate, Interval, quantile};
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

/// `own`, with the bounds that `pick` chooses from those of all the figures.
fn extreme(figures: &Figures, own: Estimate, pick: fn(f64, f64) -> f64) -> Estimate {
    let Some(mut bounds) = own.bounds() else { return own };
    for figure in figures {
        bounds.low = pick(bounds.low, figure.time.span().low);
        bounds.high = pick(bounds.high, figure.time.span().high);
    }
    Estimate::between(own.value, bounds.low, bounds.high)
}

/// A predicted step has no interval. It must not take away those of the measured ones beside it.
fn as_points<'a>(figures: &Figures<'a>, beside_intervals: bool) -> Figures<'a> {
    let mut figures = figures.clone();
    for figure in figures.iter_mut().filter(|figure| beside_intervals && figure.member.is_predicted()) {
        let Interval { low, high } = figure.time.span();
        figure.time = Estimate::between(figure.time.value, low, high);
    }
    figures
}

/// The largest of `slow` over the smallest of `fast`. Any machine's interval may reach furthest,
/// so the ratio's interval comes from the extreme bounds, not from the extreme machines.
pub fn ratio(slow: &Figures, fast: &Figures) -> Option<Ratio> {
    let has_interval = slow.iter().chain(fast).any(|figure| figure.time.bounds().is_some());
    let (slow, fast) = (&as_points(slow, has_interval), &as_points(fast, has_interval));
    let slowest = slow.iter().max_by(|a, b| a.time.value.total_cmp(&b.time.value))?;
    let fastest = fast.iter().min_by(|a, b| a.time.value.total_cmp(&b.time.value))?;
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
    if figures.len() < 2 {
        return None;
    }
    let ratio = ratio(figures, figures)?;
    Some(Ratio { estimate: ratio.estimate.map(|ratio| ratio.max(1.0)), ..ratio })
}

pub fn percentile_ratio(figures: &Figures) -> Option<f64> {
    if figures.len() < FEWEST_FOR_PERCENTILES {
        return None;
    }
    let values: Vec<f64> = figures.iter().map(|figure| figure.time.value).collect();
    Some(quantile(&values, 0.95)? / quantile(&values, 0.05)?)
}
