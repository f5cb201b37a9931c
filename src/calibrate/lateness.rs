//! The chance of missing a deadline, from the paces that a peer was seen to keep.

use statrs::distribution::{Beta, ContinuousCDF};

use crate::model::estimate::median;
use crate::model::geometric::Geometric;
use crate::proof::challenge::Scheme;

/// No measurement can support a smaller chance.
const LEAST_CHANCE: f64 = 1e-6;

/// The tail beyond the slowest pace seen falls by e for at least this much more, in logarithms.
const NARROWEST_TAIL: f64 = 0.08;

/// Points at which the drift since the look is tried, either way from none.
const DRIFT_STEPS: i32 = 8;

#[derive(Clone, Copy, Debug)]
pub struct Lateness {
    pub chance: f64,
    /// With 95% confidence, and assuming nothing of the times that were not watched.
    pub at_most: f64,
}

/// The chance that a proof needs more than this many walks.
pub fn beyond(scheme: Scheme, walks: f64) -> f64 {
    // The slowest peer's own deadline must not come out a rounding error short.
    let walks = (walks * (1.0 + 1e-12)).floor();
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).beyond(walks),
        Scheme::Range { trials, .. } => f64::from(walks < trials as f64),
    }
}

/// `looks` hold seconds per walk, and `budget` is the seconds that the walks may take.
///
/// The next proof is like one of the n looks, or, once in n + 1 times, slower than all of them. The
/// machine may also have drifted since, either way, by up to the factor `drift`.
pub fn lateness(scheme: Scheme, looks: &[Vec<f64>], budget: f64, drift: f64) -> Lateness {
    let (count, paces) = (looks.len() as f64, looks.concat());
    let late_looks = |factor: f64| -> f64 {
        let late = |look: &Vec<f64>| {
            look.iter().map(|pace| beyond(scheme, budget / (pace * factor))).sum::<f64>() / look.len() as f64
        };
        looks.iter().map(late).sum()
    };
    let slowest = paces.iter().copied().fold(0.0, f64::max);
    let tail = median(&paces)
        .map_or(0.0, |median| (slowest / median).ln() / (count / 2.0 + 1.0).ln())
        .max(NARROWEST_TAIL);
    let unseen = |factor: f64| {
        let walks = budget / (slowest * factor);
        match scheme {
            Scheme::Mbound { .. } => beyond(scheme, walks / tail.exp()),
            Scheme::Range { trials, .. } => (walks.max(0.0) / trials as f64).powf(-1.0 / tail).min(1.0),
        }
    };
    let factors =
        (-DRIFT_STEPS..=DRIFT_STEPS).map(|step| drift.powf(f64::from(step) / f64::from(DRIFT_STEPS)));
    let sum: f64 = factors.map(|factor| (late_looks(factor) + unseen(factor)) / (count + 1.0)).sum();
    let chance = (sum / f64::from(2 * DRIFT_STEPS + 1)).max(LEAST_CHANCE);
    let late = late_looks(1.0);
    let bound = Beta::new(late + 1.0, (count - late).max(0.01)).map_or(1.0, |beta| beta.inverse_cdf(0.95));
    Lateness { chance, at_most: bound.max(chance) }
}
