//! What the measurements say of how often a peer is late. Nothing here is assumed of times that were not measured,
//! except that they are like those that were.

use statrs::distribution::{Beta, ContinuousCDF};

use super::Evidence;
use crate::base::units::{Rate, Seconds};
use crate::model::geometric::Geometric;
use crate::proof::challenge::Scheme;

/// One repetition says nothing of how a machine varies.
const FEWEST_REPETITIONS: usize = 2;

/// The slowest peer's own deadline must not come out a rounding error short.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Lateness {
    /// The share of the repetitions in which a proof would have been late.
    pub observed: f64,
    /// With the chance, 1 in n + 1, that the next repetition is slower than all n.
    pub chance: f64,
    /// With 95% confidence.
    pub at_most: f64,
    /// The longest that a repetition would have taken for the walks allowed, with its table and its stall.
    pub worst: Seconds,
}

/// The chance that a proof needs more than this many walks.
pub fn beyond(scheme: Scheme, walks: f64) -> f64 {
    let walks = (walks * (1.0 + ROUNDING)).floor();
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).beyond(walks),
        Scheme::Range { trials, .. } => f64::from(walks < trials as f64),
    }
}

/// The lowest late rate that this many independent repetitions can support.
pub fn rate_supported(repetitions: usize) -> Option<f64> {
    if repetitions < FEWEST_REPETITIONS { None } else { Some(1.0 / (repetitions + 1) as f64) }
}

pub fn repetitions_needed(rate: Rate) -> f64 {
    (1.0 / rate.0 - 1.0 - ROUNDING).ceil().max(FEWEST_REPETITIONS as f64)
}

impl Lateness {
    /// `budget` is the time for the table and the proof, and `walks` are those that the deadline allows.
    pub fn of(peer: &Evidence, scheme: Scheme, walks: f64, budget: Seconds) -> Self {
        let mut chances = Vec::new();
        let mut worst = Seconds(0.0);
        for record in peer.records() {
            for observation in &record.observations {
                let not_walking = observation.table_load.unwrap_or_default() + observation.stall;
                let walking = record.walking_time(observation, walks);
                chances.push(beyond(scheme, walks * (budget.0 - not_walking.0) / walking.0));
                worst = worst.max(not_walking + walking);
            }
        }
        let observed = chances.iter().sum::<f64>() / chances.len() as f64;
        let independent = peer.independent_repetitions as f64;
        let chance = observed + (1.0 - observed) / (independent + 1.0);
        // Clopper and Pearson's bound, which is Wilks's where none was late.
        let bound = Beta::new(observed * independent + 1.0, (1.0 - observed) * independent)
            .map_or(1.0, |beta| beta.inverse_cdf(0.95));
        Self { observed, chance, at_most: bound.max(chance), worst }
    }
}
