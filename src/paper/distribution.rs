//! The distribution of a proof's cost: the closed form, and real proofs beside it.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::Serialize;

use crate::base::error::{Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::significance::{Fit, Frequency, goodness_of_fit};
use crate::base::units::{Bytes, Walks};
use crate::machine::pin;
use crate::measure::OnProgress;
use crate::paper::claims::{Claim, claims};
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::{SearchResult, search};
use crate::proof::geometric::{Bin, Geometric};
use crate::proof::range::Hits;
use crate::walk::interleaved::Kernel;
use crate::walk::table::TableView;
use crate::walk::{Length, Nonce, tuning};

/// About a day on one core.
const MOST_SAMPLED_STEPS: f64 = 1e13;
/// On a table in cache, a walk's hashes take about as long as this many interleaved steps.
const STEPS_FOR_HASHES: u64 = 200;

#[derive(Debug, Serialize)]
pub struct Distribution {
    pub e: u32,
    pub m: u32,
    pub mean_walks: Walks,
    pub median_walks: Walks,
    pub bins: Vec<Bin>,
    /// The paper's claims, which are all about e = 15.
    pub claims: Vec<Claim>,
    pub range_empty_chance: f64,
    pub sample: Option<Sample>,
}

#[derive(Debug, Serialize)]
pub struct Sample {
    pub proofs: u64,
    pub table_bytes: Bytes,
    pub length: Length,
    pub mbound: Sampled,
    pub range: Sampled,
}

#[derive(Debug, Serialize)]
pub struct Sampled {
    pub mean_walks: Option<Estimate>,
    pub least_walks: Walks,
    pub most_walks: Walks,
    /// The share of proofs in each of `bins`.
    pub bin_shares: Vec<Estimate>,
    /// Of MBound's walks, or of the range proof's size.
    pub fit: Option<Fit>,
}

impl Distribution {
    pub fn new(e: u32, m: Option<u32>) -> Result<Self> {
        Scheme::mbound(e)?;
        let m = m.unwrap_or(crate::proof::challenge::DEFAULT_M.min(e));
        let model = Geometric::new(e);
        let hits = Scheme::range(1 << e, m)?.hits();
        Ok(Self {
            e,
            m,
            mean_walks: Walks(1 << e),
            median_walks: model.walks_leaving(0.5),
            bins: model.bins(),
            claims: claims(),
            range_empty_chance: hits.empty(),
            sample: None,
        })
    }

    /// Makes this many real proofs of each scheme, on every CPU.
    pub fn add_sample(
        &mut self,
        table: TableView,
        nonce: &Nonce,
        length: Length,
        proofs: u64,
        on_progress: OnProgress,
    ) -> Result<()> {
        let e = self.e;
        let steps =
            2.0 * proofs as f64 * self.mean_walks.as_f64() * (length.steps() + STEPS_FOR_HASHES) as f64;
        ensure!(
            steps <= MOST_SAMPLED_STEPS,
            "{proofs} proofs at e = {e} would take over a day",
            "lower --sample or -e"
        );
        let mbound = Challenge { nonce: nonce.variant(0), length, scheme: Scheme::mbound(e)? };
        let mbound = make_proofs(table, &mbound, proofs, &|share| on_progress(share / 2.0))?;
        let range = Challenge { nonce: nonce.variant(1), length, scheme: Scheme::range(1 << e, self.m)? };
        let hits = range.scheme.hits();
        let range = make_proofs(table, &range, proofs, &|share| on_progress(0.5 + share / 2.0))?;
        let costs: Vec<_> = self
            .bins
            .iter()
            .map(|bin| Frequency { count: in_bin(&mbound, bin), share: bin.proofs_share })
            .collect();
        self.sample = Some(Sample {
            proofs,
            table_bytes: table.size().bytes(),
            length,
            mbound: self.summary(&mbound, goodness_of_fit(&costs)),
            range: self.summary(&range, goodness_of_fit(&sizes(&range, hits))),
        });
        Ok(())
    }

    fn summary(&self, made: &[MadeProof], fit: Option<Fit>) -> Sampled {
        let walks: Vec<f64> = made.iter().map(|proof| proof.walks.as_f64()).collect();
        Sampled {
            mean_walks: Estimate::of_mean(&walks),
            least_walks: made.iter().map(|proof| proof.walks).min().unwrap_or_default(),
            most_walks: made.iter().map(|proof| proof.walks).max().unwrap_or_default(),
            bin_shares: self
                .bins
                .iter()
                .filter_map(|bin| Estimate::of_share(in_bin(made, bin), made.len() as u64))
                .collect(),
            fit,
        }
    }
}

struct MadeProof {
    walks: Walks,
    indices: u64,
}

fn in_bin(made: &[MadeProof], bin: &Bin) -> u64 {
    made.iter().filter(|proof| proof.walks.0.checked_ilog2() == Some(bin.bin)).count() as u64
}

/// How many range proofs have each size near the mean, and how many have any other.
fn sizes(made: &[MadeProof], hits: Hits) -> Vec<Frequency> {
    let reach = 4.0 * hits.deviation();
    let near = (hits.mean() - reach).max(0.0) as u64..=((hits.mean() + reach).ceil() as u64).min(hits.trials);
    let mut counts = HashMap::new();
    for proof in made {
        *counts.entry(proof.indices).or_default() += 1;
    }
    let mut sizes =
        Vec::from_iter(near.map(|size| Frequency {
            count: counts.get(&size).copied().unwrap_or(0),
            share: hits.exactly(size),
        }));
    sizes.push(Frequency {
        count: made.len() as u64 - sizes.iter().map(|size| size.count).sum::<u64>(),
        share: 1.0 - sizes.iter().map(|size| size.share).sum::<f64>(),
    });
    sizes
}

fn make_proofs(
    table: TableView,
    family: &Challenge,
    proofs: u64,
    on_progress: OnProgress,
) -> Result<Vec<MadeProof>> {
    // The model has no limit at 2^(2e), which matters only for the smallest e.
    let end = if let Scheme::Range { trials, .. } = family.scheme { trials } else { u64::MAX / 2 };
    let next = AtomicU64::new(0);
    let mut config = tuning::guess(table);
    config.lanes = config.lanes.min(family.scheme.mean_walks().div_ceil(8) as usize);
    let by_thread = pin::spread(pin::allowed().len(), |_| {
        let mut kernel = Kernel::new(config);
        let mut made = Vec::new();
        loop {
            let number = next.fetch_add(1, Relaxed);
            if number >= proofs {
                return made;
            }
            on_progress(number as f64 / proofs as f64);
            let SearchResult { proof, walks } = search(table, &family.variant(number), 0..end, &mut kernel);
            let indices = proof.map_or(0, |proof| proof.indices().len() as u64);
            made.push(MadeProof { walks, indices });
        }
    })?;
    Ok(by_thread.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::walk::table::LoadedTable;

    #[test]
    fn real_proofs_fit_the_model_and_not_a_wrong_one() {
        let table = LoadedTable::from_seed("sample", 4096).unwrap();
        let nonce = Nonce::new(b"n").unwrap();
        let mut distribution = Distribution::new(6, None).unwrap();
        distribution.add_sample(table.view(), &nonce, Length::of(8), 1000, &|_| ()).unwrap();
        let Sample { mbound, range, .. } = distribution.sample.take().unwrap();
        assert!(mbound.fit.unwrap().fits && range.fit.unwrap().fits);
        assert_eq!(
            (range.least_walks, range.most_walks, range.bin_shares[6].value),
            (Walks(64), Walks(64), 1.0)
        );
        distribution.bins = Geometric::new(7).bins();
        distribution.add_sample(table.view(), &nonce, Length::of(8), 1000, &|_| ()).unwrap();
        assert!(!distribution.sample.unwrap().mbound.fit.unwrap().fits);
    }
}
