//! Whether a cheat's attempts agree with its prediction.

use serde::Serialize;

use super::strategy::Strategy;
use crate::base::estimate::{Estimate, Fraction};
use crate::proof::cheating::Expected;
use crate::proof::range::Hits;
use crate::proof::range::count_p_value;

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

impl Compared {
    fn of_share(chance: f64, count: u64, trials: u64) -> Self {
        let agrees = (trials > 0).then(|| count_p_value(count, Hits { trials, chance }) >= DISAGREE_BELOW);
        Self { predicted: Some(chance), tried: Estimate::of_share(count, trials), agrees }
    }

    /// A mean per event, where each attempt gives its walks over its events.
    fn of_mean(predicted: f64, attempts: &[Fraction]) -> Self {
        let events: f64 = attempts.iter().map(|attempt| attempt.bottom).sum();
        let mut compared = Self {
            predicted: predicted.is_finite().then_some(predicted),
            tried: Estimate::of_ratio(attempts),
            agrees: None,
        };
        if predicted.is_finite()
            && events >= FEWEST_ACCEPTED as f64
            && let Some(tried) = compared.tried
        {
            // An event too rare to have been seen leaves no spread, but still moves the mean.
            let unseen = -DISAGREE_BELOW.ln() * predicted / events;
            let allowed = (DISAGREE_BEYOND * (tried.span().high - tried.value)).max(unseen);
            compared.agrees = Some((predicted - tried.value).abs() <= allowed);
        }
        compared
    }
}

pub fn compare(cheat: Strategy, expected: Expected, attempts: &[Attempt]) -> CheatResult {
    let sent = attempts.iter().filter(|attempt| attempt.sent).count() as u64;
    let accepted = attempts.iter().filter(|attempt| attempt.accepted).count() as u64;
    let mut cheating = Vec::new();
    let mut checking = Vec::new();
    for attempt in attempts {
        cheating.push(Fraction { top: attempt.walks as f64, bottom: attempt.accepted.into() });
        checking.push(Fraction { top: attempt.verifier_walks as f64, bottom: attempt.sent.into() });
    }
    let caught = (1.0 - expected.accepted / expected.sent).clamp(0.0, 1.0);
    CheatResult {
        cheat,
        walks_per_accepted_proof: Compared::of_mean(expected.cheat_walks / expected.accepted, &cheating),
        accepted_share: Compared::of_share(expected.accepted, accepted, attempts.len() as u64),
        caught_chance: Compared::of_share(caught, sent - accepted, sent),
        verifier_walks_per_proof: Compared::of_mean(expected.verifier_walks / expected.sent, &checking),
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
