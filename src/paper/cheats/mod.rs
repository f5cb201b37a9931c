//! Each cheat, predicted and then tried against the real prover and verifier.

mod agreement;
mod strategy;

use rand::SeedableRng;
use rand::rngs::StdRng;
use serde::Serialize;
use sha2::{Digest, Sha256};

use self::agreement::{Attempt, compare};
pub use self::agreement::{CheatResult, Compared};
pub use self::strategy::Strategy;
use crate::base::error::{Result, ensure};
use crate::base::units::{Rate, Walks};
use crate::measure::OnProgress;
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::cheating::{Expected, PartialList, cut_search, partial_list};
use crate::proof::generate::search;
use crate::proof::geometric::Geometric;
use crate::proof::verify::{Inspection, Verifier};
use crate::proof::wire::Proof;
use crate::walk::interleaved::Kernel;
use crate::walk::on_demand::InMemory;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;
use crate::walk::{Length, Nonce, tuning};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Setting {
    pub e: u32,
    pub m: u32,
    pub abandon_after: Walks,
    pub perturb_after: Walks,
    pub searched_share: Rate,
    pub padding: u64,
    pub minimum_count: u64,
    /// Null is all.
    pub check: Option<u64>,
    pub audit: Option<u64>,
    #[serde(skip)]
    verifier: Verifier,
}

/// Where and how often the cheats are tried.
pub struct TrialSetup<'a> {
    pub table: TableView<'a>,
    pub nonce: &'a Nonce,
    pub length: Length,
    pub attempts: u64,
}

impl Setting {
    /// What is left out follows from E: abandon at E, perturb at E/8, pad to the expected count.
    pub fn new(
        e: u32,
        m: u32,
        give_up: Option<u64>,
        searched_share: Rate,
        padding: Option<u64>,
        verifier: Verifier,
    ) -> Result<Self> {
        Scheme::mbound(e)?;
        let range = Scheme::range(1 << e, m)?;
        ensure!(m < e, "with m = e every index hits, and there is nothing to cheat at", "give an m below e");
        ensure!(m <= 12, "m = {m} is too large to predict padding quickly", "give an m up to 12");
        let checks = verifier.checks(range);
        let setting = Self {
            e,
            m,
            abandon_after: Walks(give_up.unwrap_or(1 << e)),
            perturb_after: Walks(give_up.unwrap_or((1u64 << e).div_ceil(8))),
            searched_share,
            padding: padding.unwrap_or(((1.0 - searched_share.0) * range.hits().mean()).ceil() as u64),
            minimum_count: checks.minimum_count,
            check: Some(checks.check).filter(|check| *check < u64::MAX),
            audit: Some(checks.audit).filter(|audit| *audit < u64::MAX),
            verifier,
        };
        let room = ((1 << e) - setting.list(Strategy::Partial).searched).min(10_000);
        ensure!(
            setting.padding <= room,
            "the padding is more than the unsearched indices or 10,000",
            "give --padding up to {room}"
        );
        Ok(setting)
    }

    fn scheme(&self, strategy: Strategy) -> Scheme {
        match strategy {
            Strategy::HonestMbound | Strategy::Abandon | Strategy::Perturb | Strategy::OtherStart => {
                Scheme::Mbound { e: self.e }
            }
            _ => Scheme::Range { trials: 1 << self.e, m: self.m },
        }
    }

    /// The indices that one MBound search covers.
    fn indices(&self, strategy: Strategy) -> std::ops::Range<u64> {
        let end = self.scheme(strategy).end();
        match strategy {
            Strategy::Abandon => 0..self.abandon_after.0.min(end),
            Strategy::Perturb => 0..self.perturb_after.0.min(end),
            Strategy::OtherStart => end / 2..end,
            _ => 0..end,
        }
    }

    fn list(&self, strategy: Strategy) -> PartialList {
        let part = (self.searched_share.0 * f64::from(self.e).exp2()) as u64;
        let (searched, guesses) = match strategy {
            Strategy::HonestRange => (1 << self.e, 0),
            Strategy::Partial => (part, 0),
            Strategy::Pad => (part, self.padding),
            _ => (0, 0),
        };
        PartialList { searched, guesses }
    }

    fn expect(&self, strategy: Strategy) -> Expected {
        let scheme = self.scheme(strategy);
        let indices = self.indices(strategy);
        let mut checks = self.verifier.checks(scheme);
        let model = Geometric::new(self.e);
        if strategy == Strategy::EmptyAudited {
            checks.minimum_count = 0;
            checks.audit = u64::MAX;
        }
        match (strategy, scheme) {
            (Strategy::Perturb, _) => cut_search(model, f64::INFINITY),
            (_, Scheme::Mbound { .. }) => cut_search(model, (indices.end - indices.start) as f64),
            _ => partial_list(scheme.hits(), self.list(strategy), checks),
        }
    }

    /// As predicted, for a cheat that always sends a proof.
    fn attempt(
        &self,
        strategy: Strategy,
        table: TableView,
        mut challenge: Challenge,
        kernel: &mut Kernel,
        rng: &mut StdRng,
    ) -> Attempt {
        let mut attempt = Attempt::default();
        let proof = if let Scheme::Range { trials, .. } = challenge.scheme {
            let PartialList { searched, guesses } = self.list(strategy);
            let outcome = search(table, &challenge, 0..searched, kernel);
            let guessed = rand::seq::index::sample(rng, (trials - searched) as usize, guesses as usize);
            let mut indices: Vec<u64> = guessed.iter().map(|guess| searched + guess as u64).collect();
            if let Some(found) = &outcome.proof {
                indices.extend(found.indices());
            }
            indices.sort_unstable();
            attempt.walks = outcome.walks.0;
            Some(Proof::new(indices))
        } else {
            loop {
                let outcome = search(table, &challenge, self.indices(strategy), kernel);
                attempt.walks += outcome.walks.0;
                if outcome.proof.is_some() || strategy != Strategy::Perturb {
                    break outcome.proof;
                }
                challenge = challenge.variant(0);
            }
        };
        let Some(proof) = proof else { return attempt };
        // A serial verifier stops at the very walk that shows the fault, as the prediction does.
        let mut walks = InMemory { params: challenge.params(table), walker: &mut Serial(Plain) };
        let mut inspection = Inspection::new(challenge.scheme, &mut walks, &|_| ());
        let (accepted, walks) = if strategy == Strategy::EmptyAudited {
            (inspection.audit(&[], u64::MAX, rng).is_none(), inspection.walks.0)
        } else {
            let verdict = self.verifier.run_with(&mut inspection, &proof, rng);
            (verdict.accepted(), verdict.walks())
        };
        Attempt { sent: true, accepted, verifier_walks: walks, ..attempt }
    }

    pub fn examine(&self, strategy: Strategy, setup: &TrialSetup, on_progress: OnProgress) -> CheatResult {
        let family = Challenge {
            nonce: setup.nonce.variant(strategy as u64),
            length: setup.length,
            scheme: self.scheme(strategy),
        };
        let mut kernel = Kernel::new(tuning::guess(setup.table));
        let mut rng = StdRng::from_seed(Sha256::digest(family.nonce.bytes()).into());
        let mut attempts = Vec::new();
        for number in 0..setup.attempts {
            on_progress(number as f64 / setup.attempts as f64);
            attempts.push(self.attempt(strategy, setup.table, family.variant(number), &mut kernel, &mut rng));
        }
        compare(strategy, self.expect(strategy), &attempts)
    }
}

#[cfg(test)]
mod tests {
    use clap::ValueEnum;

    use super::*;
    use crate::walk::table::LoadedTable;

    #[test]
    fn every_cheat_does_as_predicted_and_a_wrong_prediction_is_noticed() {
        let table = LoadedTable::from_seed("cheats", 4096).unwrap();
        let nonce = Nonce::new(b"n").unwrap();
        let setup = TrialSetup { table: table.view(), nonce: &nonce, length: Length::of(4), attempts: 1500 };
        for verifier in
            [Verifier::default().check(2).audit(12), Verifier::default().audit(0).false_reject(0.1).unwrap()]
        {
            let setting = Setting::new(6, 3, None, Rate(0.5), None, verifier).unwrap();
            for &strategy in Strategy::value_variants() {
                let result = setting.examine(strategy, &setup, &|_| ());
                assert_eq!(result.agrees(), Some(true), "{result:#?}");
            }
        }
        let halved = Expected { cheat_walks: 32.0, sent: 1.0, accepted: 1.0, verifier_walks: 1.0 };
        let honest = Attempt { walks: 64, sent: true, accepted: true, verifier_walks: 1 };
        assert_eq!(compare(Strategy::Abandon, halved, &[honest; 100]).agrees(), Some(false));
    }
}
