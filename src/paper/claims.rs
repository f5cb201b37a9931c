//! The paper's numerical claims, each tested against the closed form.

use std::ops::RangeInclusive;

use serde::Serialize;

use crate::base::text::{figure, grouped};
use crate::proof::geometric::Geometric;
use crate::proof::range::Hits;

/// The e that the paper's claims are about.
pub const PAPER_E: u32 = 15;

#[derive(Debug, Serialize)]
pub struct Claim {
    pub paper_says: &'static str,
    pub true_value: f64,
    /// The true value in words.
    pub in_fact: String,
    pub agrees: bool,
}

/// A digit more than elsewhere, as the paper's claims turn on it.
fn percent(share: f64) -> String {
    format!("{:.*}%", if share < 0.01 { 4 } else { 2 }, 100.0 * share)
}

/// `accepted` holds the true values that would make the paper right.
fn claim(paper_says: &'static str, true_value: f64, in_fact: String, accepted: RangeInclusive<f64>) -> Claim {
    Claim { paper_says, true_value, in_fact, agrees: accepted.contains(&true_value) }
}

fn share(paper_says: &'static str, true_value: f64, accepted: RangeInclusive<f64>) -> Claim {
    claim(paper_says, true_value, percent(true_value), accepted)
}

pub fn claims() -> Vec<Claim> {
    let model = Geometric::new(PAPER_E);
    let early = model.within(16383.0);
    let median = model.walks_leaving(0.5);
    let empty = Hits::new(1 << PAPER_E, 11).empty();
    let misprinted_digits = model.mean() * (15.0f64 / 16.0).log10();
    let misses = model.mean() * 2048.0;
    let abandoning = model.cost_within(model.mean()) + model.beyond(model.mean());
    let per_proof = abandoning / model.within(model.mean());
    vec![
        share("almost 0.1% of proofs take 32 walks or fewer", model.within(32.0), 0.0009..=0.001),
        share("almost 12% take 4096 walks or fewer", model.within(4096.0), 0.11..=0.12),
        share("40% of the cost is in proofs beyond 2E", model.cost_beyond(2.0 * model.mean()), 0.39..=0.41),
        share("9% of the cost is in proofs beyond 4E", model.cost_beyond(4.0 * model.mean()), 0.085..=0.095),
        claim(
            "over 63% take under 16384 walks",
            early,
            format!("{}; {} take under 32768", percent(early), percent(model.within(32767.0))),
            0.63..=1.0,
        ),
        claim(
            "the median is between 8192 and 16384 walks",
            median.as_f64(),
            median.to_string(),
            8192.0..=16384.0,
        ),
        claim("about 1e-7 of range proofs are empty (m = 4)", empty, figure(empty), 0.5e-7..=2e-7),
        claim(
            "that chance is (1 - 1/2^4)^(2^15)",
            empty,
            format!("(1 - 1/2^11)^(2^15); the paper's formula gives 1e{misprinted_digits:.0}"),
            0.0..=10f64.powf(misprinted_digits + 1.0),
        ),
        claim(
            "2^15 walks with l = 2048 match 2^27 misses",
            misses,
            format!("{} = 2^{}", grouped(misses as u64), misses.log2()),
            27f64.exp2()..=27f64.exp2(),
        ),
        claim(
            "abandoning long searches roughly halves the cost",
            per_proof,
            format!(
                "giving up at E costs {} E per attempt but {} E per proof",
                figure(abandoning),
                figure(per_proof)
            ),
            0.35..=0.7,
        ),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    #[test]
    fn the_true_values_are_the_known_ones() {
        let known = [
            (0.000976, true),
            (0.1175, true),
            (0.4060, true),
            (0.09157, true),
            (0.3935, false),
            (22713.0, false),
            (1.121e-7, true),
            (1.121e-7, false),
            (67_108_864.0, false),
            (1.0, false),
        ];
        assert_eq!(claims().len(), known.len());
        for (claim, (value, agrees)) in claims().iter().zip(known) {
            assert_close(claim.true_value / value, 1.0, 5e-4);
            assert_eq!(claim.agrees, agrees, "{}", claim.paper_says);
        }
    }
}
