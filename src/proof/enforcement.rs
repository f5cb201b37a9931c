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
/// A wide binomial is smooth enough to be summed at this many points in each standard deviation.
const TERMS_PER_DEVIATION: f64 = 40.0;
/// Chances under e to this power add nothing to a sum.
const NEGLIGIBLE_LOG: f64 = -70.0;
/// They find a share to four decimals.
const BISECTIONS: usize = 14;

/// The chance that the best cheat passes, having walked only `searched` indices.
pub fn best_cheat_passes(range: Hits, searched: u64, checks: Checks) -> f64 {
    if range.chance >= 1.0 {
        return 1.0;
    }
    let real = Hits { trials: searched, ..range };
    let unsearched = range.trials - searched;
    let stride = (real.deviation() / TERMS_PER_DEVIATION).max(1.0) as usize;
    let mut sum = 0.0;
    for found in real.likely().step_by(stride) {
        let fewest =
            list_passes(range, unsearched, found, checks.minimum_count.saturating_sub(found), checks);
        let most = list_passes(range, unsearched, found, unsearched, checks);
        sum += real.exactly(found) * fewest.max(most);
    }
    (sum * stride as f64).min(1.0)
}

/// The chance that a list of `found` real hits and some guesses passes.
fn list_passes(range: Hits, unsearched: u64, found: u64, guesses: u64, checks: Checks) -> f64 {
    let listed = found + guesses;
    if guesses > unsearched || listed < checks.minimum_count {
        return 0.0;
    }
    let unlisted = range.trials - listed;
    let hidden = (unsearched - guesses) as f64;
    let survives_audit = if checks.audit < unlisted {
        none_in(checks.audit as f64, range.chance * hidden / unlisted as f64)
    } else {
        none_in(hidden, range.chance)
    };
    survives_audit * guesses_pass(found, guesses, checks.check.min(listed), range.chance)
}

/// The chance that every guess among `checked` random entries happens to hit.
fn guesses_pass(real: u64, guesses: u64, checked: u64, luck: f64) -> f64 {
    let ways = ln_binomial(real + guesses, checked);
    (checked.saturating_sub(real)..=checked.min(guesses))
        .take_while(|drawn| *drawn as f64 * luck.ln() > NEGLIGIBLE_LOG)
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
    let mut caught = 0.0;
    let mut passes = 1.0;
    for _ in 0..BISECTIONS {
        let middle = f64::midpoint(caught, passes);
        if best_cheat_passes(range, (middle * range.trials as f64) as u64, checks) <= 1.0 - CONFIDENCE {
            caught = middle;
        } else {
            passes = middle;
        }
    }
    if checks.check >= checks.minimum_count {
        range.share_enforced_by(checks.minimum_count).max(caught)
    } else {
        caught
    }
}
