//! Choosing which unlisted indices to audit, without repeats and without storing them.

use rand::{Rng, RngExt};

/// Cuts the gaps into `budget` equal parts from a random origin, and draws one index from each.
///
/// Every unlisted index is equally likely, and no part of the range can be missed, as it could be
/// by a few long parts. `listed` must be strictly ascending and below `trials`.
pub fn choose<'a>(
    listed: &'a [u64],
    trials: u64,
    budget: u64,
    rng: &'a mut impl Rng,
) -> impl Iterator<Item = u64> + 'a {
    let unlisted = trials - listed.len() as u64;
    let parts = budget.min(unlisted);
    let origin = rng.random_range(0..unlisted.max(1));
    let stride = golden_stride(parts);
    (0..parts).map(move |turn| {
        let part = turn * stride % parts;
        let start = edge(part, parts, unlisted);
        let end = edge(part + 1, parts, unlisted);
        nth_unlisted(listed, (origin + rng.random_range(start..end)) % unlisted)
    })
}

/// Where a part begins, if `total` is cut into equal parts.
fn edge(part: u64, parts: u64, total: u64) -> u64 {
    (u128::from(part) * u128::from(total) / u128::from(parts)) as u64
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// A stride that visits every part once and scatters the early visits, so a fault shows soon.
fn golden_stride(count: u64) -> u64 {
    const GOLDEN_SECTION: f64 = 0.618_034;
    let from = (count as f64 * GOLDEN_SECTION) as u64;
    (from..count).find(|stride| greatest_common_divisor(*stride, count) == 1).unwrap_or(1)
}

fn nth_unlisted(listed: &[u64], rank: u64) -> u64 {
    // listed[k] − k unlisted indices lie below the kth listed one.
    let mut below = 0;
    let mut above = listed.len();
    while below < above {
        let middle = below.midpoint(above);
        if listed[middle] - middle as u64 <= rank { below = middle + 1 } else { above = middle }
    }
    rank + below as u64
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;
    use rand::SeedableRng;
    use rand::rngs::StdRng;

    use super::choose;

    proptest! {
        #![proptest_config(crate::base::seeded_cases(200))]

        #[test]
        fn audits_are_distinct_unlisted_and_within_budget(
            listed in prop::collection::btree_set(0u64..120, 0..120), budget in 0u64..150, seed: u64,
        ) {
            let list: Vec<u64> = listed.iter().copied().collect();
            let chosen: Vec<u64> = choose(&list, 120, budget, &mut StdRng::seed_from_u64(seed)).collect();
            let distinct: BTreeSet<u64> = chosen.iter().copied().collect();
            prop_assert_eq!([chosen.len(), distinct.len()], [(budget as usize).min(120 - list.len()); 2]);
            prop_assert!(distinct.is_disjoint(&listed) && chosen.iter().all(|index| *index < 120));
        }
    }

    #[test]
    fn every_unlisted_index_is_equally_likely() {
        let mut rng = StdRng::seed_from_u64(1);
        let mut seen = [0u32; 12];
        for _ in 0..10_000 {
            for index in choose(&[0, 5], 12, 6, &mut rng) {
                seen[index as usize] += 1;
            }
        }
        assert_eq!(seen.iter().filter(|count| (5800..6200).contains(*count)).count(), 10, "{seen:?}");
    }
}
