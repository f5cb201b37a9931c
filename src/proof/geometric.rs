//! MBound's cost: the number of walks W until the first hit is geometric.

use serde::Serialize;

use crate::base::units::Walks;

#[derive(Clone, Copy, Debug)]
pub struct Geometric {
    e: u32,
}

/// The proofs with 2^bin ≤ W < 2^(bin + 1).
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bin {
    pub bin: u32,
    pub proofs_share: f64,
    pub cost_share: f64,
}

impl Geometric {
    /// Each walk hits with probability 2^-e.
    pub fn new(e: u32) -> Self {
        Self { e }
    }

    /// E.
    pub fn mean(self) -> f64 {
        f64::from(self.e).exp2()
    }

    /// The variance of W / E, which is q.
    pub fn relative_variance(self) -> f64 {
        1.0 - 1.0 / self.mean()
    }

    /// ln q^n, with q^0 = 1 even where q = 0.
    fn ln_beyond(self, walks: f64) -> f64 {
        if walks <= 0.0 { 0.0 } else { walks * (-1.0 / self.mean()).ln_1p() }
    }

    /// P(W > walks).
    pub fn beyond(self, walks: f64) -> f64 {
        self.ln_beyond(walks).exp()
    }

    /// P(W ≤ walks).
    pub fn within(self, walks: f64) -> f64 {
        0.0 - self.ln_beyond(walks).exp_m1()
    }

    /// The share of all cost that is in proofs with W > walks.
    pub fn cost_beyond(self, walks: f64) -> f64 {
        (1.0 + walks / self.mean()) * self.beyond(walks)
    }

    /// The share of all cost that is in proofs with W ≤ walks.
    pub fn cost_within(self, walks: f64) -> f64 {
        0.0 - ((walks / self.mean()).ln_1p() + self.ln_beyond(walks)).exp_m1()
    }

    /// The fewest walks that leave at most this share of searches unfinished.
    pub fn walks_leaving(self, unfinished: f64) -> Walks {
        Walks((unfinished.ln() / self.ln_beyond(1.0)).ceil().max(1.0) as u64)
    }

    /// The paper's histogram: bins 0 to e + 7.
    pub fn bins(self) -> Vec<Bin> {
        (0..=self.e + 7).map(|bin| self.bin(bin)).collect()
    }

    fn bin(self, bin: u32) -> Bin {
        let before = f64::from(bin).exp2() - 1.0;
        let last = f64::from(bin + 1).exp2() - 1.0;
        // Subtract on the side where both terms are small, to keep the digits of each tail.
        let cost_share = if bin < self.e {
            self.cost_within(last) - self.cost_within(before)
        } else {
            self.cost_beyond(before) - self.cost_beyond(last)
        };
        Bin { bin, proofs_share: self.beyond(before) * self.within(last - before), cost_share }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    /// The appendix program applies q once too often and never resets its total cost.
    #[test]
    fn the_appendix_output_follows_from_its_two_slips() {
        let mut rows = csv::Reader::from_reader(&include_bytes!("../../tests/data/appendix-output.csv")[..]);
        let rows: Vec<(u32, usize, f64, f64)> = rows.deserialize().map(Result::unwrap).collect();
        assert_eq!(rows.len(), 111);
        for (e, bin, tries_percent, cost_percent) in rows {
            let model = Geometric::new(e);
            let running_total: f64 = (3..=e).step_by(3).map(|k| f64::from(k).exp2() - 1.0).sum();
            let bin = model.bins()[bin];
            assert_close(100.0 * bin.proofs_share * (1.0 - 1.0 / model.mean()), tries_percent, 0.001);
            assert_close(100.0 * bin.cost_share * (model.mean() - 1.0) / running_total, cost_percent, 0.001);
        }
    }

    #[test]
    fn shares_add_up_at_every_e() {
        for e in 0..=31 {
            let bins = Geometric::new(e).bins();
            assert!(bins.iter().all(|bin| bin.proofs_share >= 0.0 && bin.cost_share >= 0.0), "e = {e}");
            assert_close(bins.iter().map(|bin| bin.proofs_share).sum(), 1.0, 1e-12);
            assert_close(bins.iter().map(|bin| bin.cost_share).sum(), 1.0, 1e-12);
        }
        assert_close(Geometric::new(31).bins()[0].cost_share * 2f64.powi(62), 1.0, 1e-5);
    }

    #[test]
    fn quantiles_match_the_known_values() {
        assert_eq!(Geometric::new(15).walks_leaving(0.5), Walks(22713));
        assert_eq!(Geometric::new(15).walks_leaving(0.01), Walks(150_900));
        assert_eq!(Geometric::new(0).walks_leaving(0.01), Walks(1));
    }
}
