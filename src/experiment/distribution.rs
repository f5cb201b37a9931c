//! The distribution of a proof's cost: the closed form, and real proofs beside it.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use serde::Serialize;
use statrs::statistics::Statistics;

use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, Walks};
use crate::machine::pin;
use crate::measure::OnProgress;
use crate::model::claims::{Claim, claims};
use crate::model::estimate::Estimate;
use crate::model::geometric::{Bin, Geometric};
use crate::model::significance::{Fit, Frequency, goodness_of_fit};
use crate::proof::challenge::{Challenge, Scheme};
use crate::proof::generate::{SearchResult, search};
use crate::walk::interleaved::Kernel;
use crate::walk::table::TableView;
use crate::walk::{Length, Nonce, tuning};

const QUANTILES: [f64; 9] = [0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999];
const MOST_SIZE_ROWS: u64 = 36;
/// About a day on one core.
const MOST_SAMPLED_STEPS: f64 = 1e13;

#[derive(Debug, Serialize)]
pub struct Distribution {
    pub e: u32,
    pub m: u32,
    pub mean_walks: Walks,
    pub median_walks: Walks,
    pub bins: Vec<Bin>,
    pub quantiles: Vec<Quantile>,
    /// The paper's claims, which are all about e = 15.
    pub claims: Vec<Claim>,
    pub range_empty_chance: f64,
    pub range_sizes: Vec<SizeBin>,
    pub sample: Option<Sample>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Quantile {
    pub share: f64,
    pub walks: Walks,
}

/// The range proofs that list from `least_indices` to `most_indices`.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct SizeBin {
    pub least_indices: u64,
    pub most_indices: u64,
    pub most_bytes: Bytes,
    pub proofs_share: f64,
}

#[derive(Debug, Serialize)]
pub struct Sample {
    pub proofs: u64,
    pub table_bytes: Bytes,
    pub length: Length,
    pub mbound: Sampled,
    pub range: Sampled,
    /// The share of range proofs in each of `range_sizes`.
    pub range_size_shares: Vec<Estimate>,
}

#[derive(Debug, Serialize)]
pub struct Sampled {
    pub mean_walks: Option<Estimate>,
    pub least_walks: Walks,
    pub most_walks: Walks,
    /// The standard deviation of a proof's time over its mean.
    pub time_variation: Option<f64>,
    /// The share of proofs in each of `bins`.
    pub bin_shares: Vec<Estimate>,
    /// Of MBound's walks, or of the range proof's size.
    pub fit: Option<Fit>,
}

impl Distribution {
    pub fn new(e: u32, m: Option<u32>) -> Result<Self> {
        Scheme::mbound(e)?;
        let m = m.unwrap_or(crate::proof::challenge::DEFAULT_M.min(e));
        let (model, hits) = (Geometric::new(e), Scheme::range(1 << e, m)?.hits());
        let reach = 4.0 * hits.deviation();
        let (least, most) =
            ((hits.mean() - reach).max(0.0) as u64, ((hits.mean() + reach).ceil() as u64).min(hits.trials));
        let width = (most - least + 1).div_ceil(MOST_SIZE_ROWS);
        let size_bin = |least_indices: u64| {
            let most_indices = least_indices + width - 1;
            let proofs_share = (least_indices..=most_indices).map(|count| hits.exactly(count)).sum();
            SizeBin { least_indices, most_indices, most_bytes: Bytes(4 * most_indices), proofs_share }
        };
        Ok(Self {
            e,
            m,
            mean_walks: Walks(1 << e),
            median_walks: model.walks_leaving(0.5),
            bins: model.bins(),
            quantiles: QUANTILES
                .map(|share| Quantile { share, walks: model.walks_leaving(1.0 - share) })
                .into(),
            claims: claims(),
            range_empty_chance: hits.empty(),
            range_sizes: (least..=most).step_by(width as usize).map(size_bin).collect(),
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
        let (e, steps) =
            (self.e, 2.0 * proofs as f64 * self.mean_walks.as_f64() * (length.steps() + 200) as f64);
        ensure!(
            steps <= MOST_SAMPLED_STEPS,
            "{proofs} proofs at e = {e} would take over a day",
            "lower --sample or -e"
        );
        let made = |number: u64, scheme: Scheme| {
            let challenge = Challenge { nonce: nonce.variant(number), length, scheme };
            make_proofs(table, &challenge, proofs, &|share| on_progress((number as f64 + share) / 2.0))
        };
        let (mbound, range) = (made(0, Scheme::mbound(e)?)?, made(1, Scheme::range(1 << e, self.m)?)?);
        let listing = |bin: &SizeBin| {
            range
                .iter()
                .filter(|proof| (bin.least_indices..=bin.most_indices).contains(&proof.indices))
                .count() as u64
        };
        let frequency = |bin: &SizeBin| Frequency { count: listing(bin), share: bin.proofs_share };
        let mut sizes = Vec::from_iter(self.range_sizes.iter().map(frequency));
        let range_size_shares =
            sizes.iter().filter_map(|size| Estimate::of_share(size.count, proofs)).collect();
        sizes.push(Frequency {
            count: proofs - sizes.iter().map(|size| size.count).sum::<u64>(),
            share: 1.0 - sizes.iter().map(|size| size.share).sum::<f64>(),
        });
        let costs = Vec::from_iter(
            self.bins.iter().map(|bin| Frequency { count: in_bin(&mbound, bin), share: bin.proofs_share }),
        );
        self.sample = Some(Sample {
            proofs,
            table_bytes: table.size().bytes(),
            length,
            mbound: self.summary(&mbound, goodness_of_fit(&costs)),
            range: self.summary(&range, goodness_of_fit(&sizes)),
            range_size_shares,
        });
        Ok(())
    }

    fn summary(&self, made: &[TimedProof], fit: Option<Fit>) -> Sampled {
        let (walks, seconds) =
            (|| made.iter().map(|proof| proof.walks), || made.iter().map(|proof| proof.seconds));
        Sampled {
            mean_walks: Estimate::of_mean(&Vec::from_iter(walks().map(Walks::as_f64))),
            least_walks: walks().min().unwrap_or_default(),
            most_walks: walks().max().unwrap_or_default(),
            time_variation: Some(seconds().std_dev() / seconds().mean())
                .filter(|variation| variation.is_finite()),
            bin_shares: self
                .bins
                .iter()
                .filter_map(|bin| Estimate::of_share(in_bin(made, bin), made.len() as u64))
                .collect(),
            fit,
        }
    }
}

struct TimedProof {
    walks: Walks,
    indices: u64,
    seconds: f64,
}

fn in_bin(made: &[TimedProof], bin: &Bin) -> u64 {
    made.iter().filter(|proof| proof.walks.0.checked_ilog2() == Some(bin.bin)).count() as u64
}

fn make_proofs(
    table: TableView,
    family: &Challenge,
    proofs: u64,
    on_progress: OnProgress,
) -> Result<Vec<TimedProof>> {
    // The model has no limit at 2^(2e), which matters only for the smallest e.
    let end = if let Scheme::Range { trials, .. } = family.scheme { trials } else { u64::MAX / 2 };
    let (next, mut config) = (AtomicU64::new(0), tuning::guess(table));
    config.lanes = config.lanes.min(family.scheme.mean_walks().div_ceil(8) as usize);
    let work = |_| {
        let mut kernel = Kernel::new(config);
        let make = |number: u64| {
            on_progress(number as f64 / proofs as f64);
            let start = Instant::now();
            let SearchResult { proof, walks } = search(table, &family.variant(number), 0..end, &mut kernel);
            TimedProof {
                walks,
                indices: proof.map_or(0, |proof| proof.indices().len() as u64),
                seconds: start.elapsed().as_secs_f64(),
            }
        };
        std::iter::repeat_with(|| next.fetch_add(1, Relaxed))
            .take_while(|number| *number < proofs)
            .map(make)
            .collect::<Vec<_>>()
    };
    Ok(pin::spread(pin::allowed().len(), work)?.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::walk::table::LoadedTable;

    #[test]
    fn real_proofs_fit_the_model_and_not_a_wrong_one() {
        let (table, nonce) = (LoadedTable::from_seed("sample", 4096).unwrap(), Nonce::new(b"n").unwrap());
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
