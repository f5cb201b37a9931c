//! How much a proof that passes shows, against the best cheat.

use serde::Serialize;

use super::challenge::{Challenge, Scheme};
use super::design::USUAL_SHARE;
use super::enforcement::best_cheat_passes;
use super::verify::Verifier;
use super::wire::Proof;
use crate::base::text::percent;
use crate::base::warning::{Warning, WarningKind};

/// The bisection that finds a share stops this near to it.
const PRECISION: f64 = 1e-3;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Assurance {
    pub minimum_count: u64,
    pub checked: u64,
    pub audited: u64,
    /// The chance that a search of half the range would have been caught, however it was padded.
    pub half_search_caught: f64,
    /// The share of the range that a cheat must search.
    pub effort_enforced: f64,
}

impl Verifier {
    /// The share of the challenge's walks that even the best cheat must make to pass these checks, from 0 to 1.
    pub fn effort_enforced(&self, challenge: &Challenge) -> f64 {
        self.enforced_share(challenge.scheme)
    }

    /// For a range proof that was accepted.
    pub(crate) fn assurance(&self, scheme: Scheme, proof: &Proof) -> Option<Assurance> {
        let Scheme::Range { trials, .. } = scheme else { return None };
        let checks = self.checks(scheme);
        let listed = proof.indices().len() as u64;
        Some(Assurance {
            minimum_count: checks.minimum_count,
            checked: checks.check.min(listed),
            audited: checks.audit.min(trials - listed),
            half_search_caught: 1.0 - best_cheat_passes(scheme.hits(), trials / 2, checks),
            effort_enforced: self.enforced_share(scheme),
        })
    }

    pub(crate) fn enforced_share(&self, scheme: Scheme) -> f64 {
        self.terms(scheme).enforced_share()
    }

    /// For terms that are obeyed, though they enforce less than the usual share.
    pub(crate) fn weakness(&self, scheme: Scheme) -> Option<Warning> {
        let share = self.enforced_share(scheme);
        if share >= USUAL_SHARE.0 - PRECISION {
            return None;
        }
        let remedy = match scheme {
            Scheme::Mbound { .. } => "raise e",
            Scheme::Range { trials: ..64, .. } => {
                "ask for at least 64 trials, which is e = 6, and leave out m"
            }
            Scheme::Range { .. } => "leave out m, check and audit",
        };
        let cause = if scheme.zeros() == 0 { ", as every index hits" } else { "" };
        let message = format!("these terms, {scheme}, enforce only {} of the effort{cause}", percent(share));
        Some(Warning::new(WarningKind::WeakTerms, message, remedy))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::base::error::Result;
    use crate::proof::challenge::SchemeKind;
    use crate::proof::design::enforcing_m;
    use crate::proof::range::Hits;
    use crate::proof::range::count_p_value;
    use crate::proof::verify::Inspection;
    use crate::walk::Digest;
    use crate::walk::on_demand::WalkSource;

    const ATTEMPTS: u64 = 600;

    /// Walks that hit by the toss of a coin, so that the real verifier can be tried many times over.
    struct Tossed(Vec<bool>);

    impl WalkSource for Tossed {
        fn width(&self) -> usize {
            64
        }

        fn walk(&mut self, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) -> Result<()> {
            for index in indices {
                done(*index, Digest([u8::from(!self.0[*index as usize]); 32]));
            }
            Ok(())
        }
    }

    /// How many lists pass. `cheat` is given the true hits.
    fn passes(verifier: Verifier, scheme: Scheme, cheat: impl Fn(&[bool]) -> Vec<u64>) -> u64 {
        let mut rng = StdRng::seed_from_u64(12);
        let attempt = |_: &u64| {
            let mut walks =
                Tossed((0..scheme.end()).map(|_| rng.random_bool(scheme.hits().chance)).collect());
            let proof = Proof::new(cheat(&walks.0));
            verifier.run_with(&mut Inspection::new(scheme, &mut walks, &|_| ()), &proof, &mut rng).accepted()
        };
        (0..ATTEMPTS).filter(attempt).count() as u64
    }

    /// Searches a share, scattered over the range, and pads its hits to `length` from the rest.
    fn padded(hits: &[bool], share: f64, length: u64) -> Vec<u64> {
        let searched = |index: &u64| ((index + 1) as f64 * share).floor() > (*index as f64 * share).floor();
        let all = || 0..hits.len() as u64;
        let mut list: Vec<_> = all().filter(|index| searched(index) && hits[*index as usize]).collect();
        list.extend(
            all().filter(|index| !searched(index)).take((length as usize).saturating_sub(list.len())),
        );
        list.sort_unstable();
        list
    }

    fn best_of_cheats(verifier: Verifier, scheme: Scheme, share: f64) -> u64 {
        let lengths = [verifier.checks(scheme).minimum_count, scheme.end()];
        lengths
            .map(|length| passes(verifier, scheme, |hits| padded(hits, share, length)))
            .into_iter()
            .max()
            .unwrap()
    }

    #[track_caller]
    fn assert_as_stated(count: u64, chance: f64) {
        assert!(
            count_p_value(count, Hits { trials: ATTEMPTS, chance }) > 1e-3,
            "{count} of {ATTEMPTS}, stated {chance}"
        );
    }

    #[test]
    fn each_assurance_is_what_its_cheat_really_meets() {
        let usual = Verifier::default();
        for (m, verifier) in [
            (8, usual.check(2).audit(0)),
            (4, usual.audit(100)),
            (6, usual.check(5).audit(20)),
            (9, usual.check(1).audit(999)),
        ] {
            let scheme = Scheme::range(1024, m).unwrap();
            let stated = verifier.assurance(scheme, &Proof::new((0..1 << m).collect())).unwrap();
            assert_as_stated(best_of_cheats(verifier, scheme, 0.5), 1.0 - stated.half_search_caught);
            for verifier in [verifier, verifier.audit(0)] {
                let share = verifier.enforced_share(scheme);
                if share > 0.1 {
                    assert_as_stated(best_of_cheats(verifier, scheme, share), 0.05);
                }
            }
        }
    }

    #[test]
    fn one_forged_entry_is_caught_as_often_as_any_entry_is_checked() {
        let scheme = Scheme::range(1024, 6).unwrap();
        let verifier = Verifier::default().check(9).audit(0);
        let forge = |hits: &[bool]| {
            let such =
                |hit: bool, count| (0..1024).filter(move |index| hits[*index as usize] == hit).take(count);
            std::collections::BTreeSet::from_iter(such(true, 35).chain(such(false, 1)))
                .into_iter()
                .collect::<Vec<_>>()
        };
        assert_as_stated(passes(verifier, scheme, forge), 1.0 - 9.0 / 36.0);
    }

    #[test]
    fn the_planned_audit_catches_the_search_that_it_is_for() {
        let scheme = Scheme::range(2048, 6).unwrap();
        let verifier = Verifier::default();
        assert_as_stated(
            best_of_cheats(verifier, scheme, 0.8),
            1.0 - scheme.hits().audit_catches(0.8, verifier.checks(scheme).audit),
        );
    }

    #[test]
    fn the_default_m_is_part_of_the_protocol() {
        assert_eq!([6, 10, 12, 15, 20, 32].map(|e| enforcing_m(1 << e).unwrap()), [5, 7, 8, 10, 10, 10]);
    }

    proptest! {
        #![proptest_config(crate::base::seeded_cases(60))]

        #[test]
        fn default_terms_enforce_the_usual_share(power in 6.0..32f64) {
            let scheme = Scheme::enforcing_from_parts(SchemeKind::Range, None, Some(power.exp2() as u64), None).unwrap();
            prop_assert_eq!(Verifier::default().weakness(scheme), None);
        }
    }
}
