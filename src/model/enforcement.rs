//! What a verifier's checks enforce against the best cheat.
//!
//! A cheat searches part of the range and lists its real hits. It may add guesses, to reach the
//! minimum count or to hide indices from the audit. The logarithm of its chance is convex in the
//! number of guesses, so the fewest or the most are best.

use statrs::function::factorial::ln_binomial;

use super::cheating::Checks;
use super::range::{Hits, none_in};

/// A search is ruled out if it is caught this often.
pub const CONFIDENCE: f64 = 0.95;

/// The chance that the best cheat passes, having walked only `searched` indices.
pub fn best_cheat_passes(range: Hits, searched: u64, checks: Checks) -> f64 {
    let (real, unsearched) = (Hits { trials: searched, ..range }, range.trials - searched);
    if range.chance >= 1.0 {
        return 1.0;
    }
    let passes = |found: u64, guesses: u64| {
        let listed = found + guesses;
        if guesses > unsearched || listed < checks.minimum_count {
            return 0.0;
        }
        let (unlisted, hidden) = (range.trials - listed, (unsearched - guesses) as f64);
        let survives_audit = match checks.audit < unlisted {
            true => none_in(checks.audit as f64, range.chance * hidden / unlisted as f64),
            false => none_in(hidden, range.chance),
        };
        survives_audit * guesses_pass(found, guesses, checks.check.min(listed), range.chance)
    };
    let best =
        |found: u64| passes(found, checks.minimum_count.saturating_sub(found)).max(passes(found, unsearched));
    // A wide binomial is smooth enough to be summed at intervals.
    let stride = (real.deviation() / 40.0).max(1.0) as usize;
    let sum: f64 = real.likely().step_by(stride).map(|found| real.exactly(found) * best(found)).sum();
    (sum * stride as f64).min(1.0)
}

/// The chance that every guess among `checked` random entries happens to hit.
fn guesses_pass(real: u64, guesses: u64, checked: u64, luck: f64) -> f64 {
    let ways = ln_binomial(real + guesses, checked);
    (checked.saturating_sub(real)..=checked.min(guesses))
        .take_while(|drawn| *drawn as f64 * luck.ln() > -70.0)
        .map(|drawn| {
            (ln_binomial(guesses, drawn) + ln_binomial(real, checked - drawn) - ways
                + drawn as f64 * luck.ln())
            .exp()
        })
        .sum()
}

/// The share of the range that a cheat must search: any less is caught with [`CONFIDENCE`], or
/// holds too few hits on average for a list that is checked in full.
pub fn enforced_share(range: Hits, checks: Checks) -> f64 {
    let (mut caught, mut passes) = (0.0, 1.0);
    for _ in 0..14 {
        let middle = f64::midpoint(caught, passes);
        match best_cheat_passes(range, (middle * range.trials as f64) as u64, checks) <= 1.0 - CONFIDENCE {
            true => caught = middle,
            false => passes = middle,
        }
    }
    match checks.check >= checks.minimum_count {
        true => range.share_enforced_by(checks.minimum_count).max(caught),
        false => caught,
    }
}
