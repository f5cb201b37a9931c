//! Whether a cheat's attempts agree with its prediction.

use serde::Serialize;

use super::Strategy;
use crate::model::cheating::Expected;
use crate::model::estimate::{Estimate, Fraction};
use crate::model::range::Hits;
use crate::model::significance::count_p_value;

/// A run makes some thirty comparisons, so each must be strict for all to pass 99.7% of the time.
const DISAGREE_BELOW: f64 = 1e-4;
/// The same level, in half-widths of a 95% interval.
const DISAGREE_BEYOND: f64 = 2.0;
/// A mean per accepted proof is too skewed to judge from fewer.
const FEWEST_ACCEPTED: u64 = 50;

/// A figure both ways. Either is null where no proof is accepted to divide by.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Compared {
    pub predicted: Option<f64>,
    pub tried: Option<Estimate>,
    /// Null where too little was tried to tell.
    pub agrees: Option<bool>,
}

#[derive(Debug, Serialize)]
pub struct CheatResult {
    pub cheat: Strategy,
    pub walks_per_accepted_proof: Compared,
    /// Of all attempts.
    pub accepted_share: Compared,
    /// Of the proofs sent.
    pub caught_chance: Compared,
    pub verifier_walks_per_proof: Compared,
}

#[derive(Clone, Copy, Default)]
pub struct Attempt {
    pub walks: u64,
    pub sent: bool,
    pub accepted: bool,
    pub verifier_walks: u64,
}

pub fn compare(cheat: Strategy, expected: Expected, attempts: &[Attempt]) -> CheatResult {
    let count = |which: fn(&Attempt) -> bool| attempts.iter().filter(|attempt| which(attempt)).count() as u64;
    let (sent, accepted) = (count(|attempt| attempt.sent), count(|attempt| attempt.accepted));
    let share = |chance: f64, count: u64, trials: u64| Compared {
        predicted: Some(chance),
        tried: Estimate::of_share(count, trials),
        agrees: (trials > 0).then(|| count_p_value(count, Hits { trials, chance }) >= DISAGREE_BELOW),
    };
    let mean = |predicted: f64, events: u64, pair: fn(&Attempt) -> Fraction| {
        let pairs = Vec::from_iter(attempts.iter().map(pair));
        let (predicted, tried) =
            (Some(predicted).filter(|walks| walks.is_finite()), Estimate::of_ratio(&pairs));
        let agrees = predicted.zip(tried).filter(|_| events >= FEWEST_ACCEPTED).map(|(predicted, tried)| {
            // An event too rare to have been seen leaves no spread, but still moves the mean.
            let unseen = -DISAGREE_BELOW.ln() * predicted / events as f64;
            (predicted - tried.value).abs()
                <= (DISAGREE_BEYOND * (tried.span().high - tried.value)).max(unseen)
        });
        Compared { predicted, tried, agrees }
    };
    CheatResult {
        cheat,
        walks_per_accepted_proof: mean(expected.cheat_walks / expected.accepted, accepted, |attempt| {
            Fraction { top: attempt.walks as f64, bottom: attempt.accepted.into() }
        }),
        accepted_share: share(expected.accepted, accepted, attempts.len() as u64),
        caught_chance: share(
            (1.0 - expected.accepted / expected.sent).clamp(0.0, 1.0),
            sent - accepted,
            sent,
        ),
        verifier_walks_per_proof: mean(expected.verifier_walks / expected.sent, sent, |attempt| Fraction {
            top: attempt.verifier_walks as f64,
            bottom: attempt.sent.into(),
        }),
    }
}

impl CheatResult {
    /// `None` where nothing was tried.
    pub fn agrees(&self) -> Option<bool> {
        let all = [
            self.walks_per_accepted_proof,
            self.accepted_share,
            self.caught_chance,
            self.verifier_walks_per_proof,
        ];
        all.iter().filter_map(|figure| figure.agrees).reduce(|so_far, agrees| so_far && agrees)
    }
}
