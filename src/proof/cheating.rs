//! What a cheat can expect from one attempt.

use statrs::function::factorial::ln_binomial;

use super::geometric::Geometric;
use super::range::{Hits, none_in};

/// Means over attempts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expected {
    pub cheat_walks: f64,
    /// The share of attempts that send a proof.
    pub sent: f64,
    /// The share of attempts that end in an accepted proof.
    pub accepted: f64,
    pub verifier_walks: f64,
}

/// An MBound search that is given up after some walks. Whatever it sends is a real hit.
pub fn cut_search(model: Geometric, walks: f64) -> Expected {
    let found = model.within(walks);
    Expected { cheat_walks: model.mean() * found, sent: found, accepted: found, verifier_walks: found }
}

/// A range search of the first `searched` indices, padded with guesses from the rest.
#[derive(Clone, Copy, Debug)]
pub struct PartialList {
    pub searched: u64,
    pub guesses: u64,
}

/// What the verifier does with a list.
#[derive(Clone, Copy, Debug)]
pub struct Checks {
    pub minimum_count: u64,
    pub check: u64,
    pub audit: u64,
}

pub fn partial_list(range: Hits, list: PartialList, checks: Checks) -> Expected {
    let real = Hits { trials: list.searched, ..range };
    let mut expected = Expected { cheat_walks: list.searched as f64, sent: 1.0, ..Expected::default() };
    for found in real.likely().filter(|found| found + list.guesses >= checks.minimum_count) {
        let listed = found + list.guesses;
        let Spot { passes, walks: check_walks } =
            check_guesses(listed, list.guesses, checks.check.min(listed), range.chance);
        let unlisted = range.trials - listed;
        let audited = checks.audit.min(unlisted) as f64;
        let unsearched_share = (range.trials - list.searched - list.guesses) as f64 / unlisted.max(1) as f64;
        // The audit is spread evenly, so this share of it falls where hits were left out.
        let survives = none_in(audited * unsearched_share, range.chance);
        let per_walk = 1.0 - none_in(unsearched_share, range.chance);
        let audit_walks = if per_walk > 0.0 { (1.0 - survives) / per_walk } else { audited };
        expected.accepted += real.exactly(found) * passes * survives;
        expected.verifier_walks += real.exactly(found) * (check_walks + passes * audit_walks);
    }
    expected.accepted = expected.accepted.min(1.0);
    expected
}

/// A spot check of listed indices, which stops at the first fault.
#[derive(Default)]
struct Spot {
    /// The chance that all of them hit.
    passes: f64,
    /// The mean walks until the verifier knows.
    walks: f64,
}

fn check_guesses(listed: u64, guesses: u64, checked: u64, luck: f64) -> Spot {
    let wrong = Hits { trials: guesses, chance: 1.0 - luck };
    let mut mean = Spot::default();
    for bogus in wrong.likely() {
        let chance = wrong.exactly(bogus);
        let spot = check_padding(listed, bogus, checked);
        mean.passes += chance * spot.passes;
        mean.walks += chance * spot.walks;
    }
    mean
}

/// It passes with the hypergeometric C(n − b, k) / C(n, k). Its walks are the sum of those chances for
/// each smaller k, in closed form.
fn check_padding(listed: u64, bogus: u64, checked: u64) -> Spot {
    let passes = (ln_binomial(listed - bogus, checked) - ln_binomial(listed, checked)).exp();
    let walks = ((listed + 1) as f64 - passes * (listed + 1 - checked) as f64) / (bogus + 1) as f64;
    Spot { passes, walks }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    #[test]
    fn abandoning_leaves_the_cost_of_a_proof_at_e() {
        let cut = cut_search(Geometric::new(15), 32768.0);
        assert_close(cut.sent, 0.632, 0.001);
        assert_close(cut.cheat_walks / cut.accepted, 32768.0, 1e-6);
    }

    #[test]
    fn padding_survives_with_the_hypergeometric_chance() {
        assert_close(check_padding(10, 2, 3).passes, 56.0 / 120.0, 1e-12);
        assert_eq!(check_padding(10, 1, 10).passes, 0.0);
        assert_close(check_padding(10, 1, 10).walks, 5.5, 1e-12);
        assert_close(check_padding(10, 2, 3).walks, 1.0 + 8.0 / 10.0 + 56.0 / 90.0, 1e-12);
        assert_close(check_padding(10, 0, 3).walks, 3.0, 1e-12);
    }

    #[test]
    fn half_a_search_is_caught_at_the_known_rate() {
        let half = PartialList { searched: 1 << 14, guesses: 0 };
        let checks = Checks { minimum_count: 1, check: u64::MAX, audit: 3277 };
        assert_close(partial_list(Hits::new(1 << 15, 9), half, checks).accepted, 1.0 - 0.959, 0.001);
    }
}
