//! Whether the walks really spread over T, and whether T could be stored in less room.

use rand::RngExt;

use super::lines::LINE_BYTES;
use crate::base::estimate::Estimate;
use crate::base::random;
use crate::profile::misses::Coverage;
use crate::proof::range::none_in;
use crate::walk::interleaved::Kernel;
use crate::walk::table::TableView;
use crate::walk::{DEFAULT_LENGTH, Nonce, WalkParams, tuning};

const BATCHES: usize = 4;
const WALKS_PER_BATCH: usize = 128;
/// A mebibyte in all, at a quick level, finds any skew that is spread over the table.
const DEFLATED_BLOCKS: usize = 64;
const DEFLATED_BLOCK_BYTES: usize = 16 << 10;
const DEFLATE_LEVEL: u8 = 3;
/// Enough to meet a value's copy in the largest table.
const SAMPLED_VALUES: usize = 1 << 19;
/// This many equal values are a blank part, and not copies of the table.
const CROWD: usize = 64;

pub fn measure(table: TableView) -> Option<Coverage> {
    let steps = DEFAULT_LENGTH.steps() as usize;
    let lines = (size_of_val(table.t) / LINE_BYTES) as f64;
    let expected_distinct = lines * (1.0 - none_in(steps as f64, 1.0 / lines));
    let mut crowding = Vec::new();
    let mut distinct = Vec::new();
    for _ in 0..BATCHES {
        let mut walks = vec![Vec::new(); WALKS_PER_BATCH];
        let params = WalkParams { table, nonce: &Nonce::random(), length: DEFAULT_LENGTH };
        Kernel::new(tuning::guess(table)).trace(
            params,
            &(0..WALKS_PER_BATCH as u64).collect::<Vec<_>>(),
            |walk, word| {
                walks[walk]
                    .push(((std::ptr::from_ref(word).addr() - table.t.as_ptr().addr()) / LINE_BYTES) as u32);
            },
        );
        let mut all = walks.concat();
        crowding.push((equal_pairs(&mut all).max(1.0) * lines / pairs(all.len())).ln());
        for walk in &mut walks {
            walk.sort_unstable();
            distinct.push(walk.chunk_by(u32::eq).count() as f64 / expected_distinct);
        }
    }
    Some(Coverage {
        evenness: Estimate::of_signed_mean(&crowding)?.map(f64::exp).inverse(),
        distinct_per_walk: Estimate::of_mean(&distinct)?,
        compressed_share: Some(deflated_share(table).min(unrepeated_share(table))),
    })
}

fn pairs(count: usize) -> f64 {
    count as f64 * (count as f64 - 1.0) / 2.0
}

fn equal_pairs<T: Ord>(values: &mut [T]) -> f64 {
    values.sort_unstable();
    values.chunk_by(T::eq).map(|same| pairs(same.len())).sum()
}

/// Finds skewed bits and short patterns, in blocks spread over the table.
fn deflated_share(table: TableView) -> f64 {
    let blocks = bytemuck::cast_slice::<_, u8>(table.t).chunks(DEFLATED_BLOCK_BYTES);
    let step = blocks.len().div_ceil(DEFLATED_BLOCKS);
    let shares: Vec<f64> = blocks
        .step_by(step)
        .map(|block| {
            miniz_oxide::deflate::compress_to_vec(block, DEFLATE_LEVEL).len() as f64 / block.len() as f64
        })
        .collect();
    (shares.iter().sum::<f64>() / shares.len() as f64).min(1.0)
}

/// Finds repeats too far apart for deflate. Random 8-byte values at distinct places are never equal.
fn unrepeated_share(table: TableView) -> f64 {
    let values = table.t.as_chunks::<2>().0;
    let mut rng = random::rng();
    let mut places: Vec<usize> =
        (0..values.len().min(SAMPLED_VALUES)).map(|_| rng.random_range(0..values.len())).collect();
    places.sort_unstable();
    places.dedup();
    let mut sample: Vec<[u32; 2]> = places.iter().map(|place| values[*place]).collect();
    let other_copies = equal_pairs(&mut sample) / pairs(places.len()) * (values.len() - 1) as f64;
    // A small blank part makes many equal pairs, so count too how much of the sample repeats at all.
    let unique =
        sample.chunk_by(PartialEq::eq).filter(|same| same.len() == 1).count() as f64 / sample.len() as f64;
    let crowded = sample.chunk_by(PartialEq::eq).any(|same| same.len() > CROWD);
    (1.0 / (1.0 + other_copies)).max(if crowded { unique } else { 0.0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;
    use crate::walk::table::LoadedTable;

    /// The coverage of a table made by changing each word, `A0`'s too, of a good one.
    fn of(change: impl Fn(&[u32], usize) -> u32) -> Coverage {
        static GOOD: std::sync::OnceLock<LoadedTable> = std::sync::OnceLock::new();
        let good = GOOD.get_or_init(|| LoadedTable::from_seed("coverage", 1 << 20).unwrap());
        let t: Vec<u32> = (0..good.view().t.len()).map(|at| change(good.view().t, at)).collect();
        measure(TableView { a0: &std::array::from_fn(|at| t[at]), t: &t }).unwrap()
    }

    #[test]
    fn a_random_table_is_covered_evenly() {
        let coverage = of(|good, at| good[at]);
        assert_close(coverage.evenness.value, 1.0, 0.01);
        assert_close(coverage.distinct_per_walk.value, 1.0, 0.01);
        assert!(!coverage.is_degenerate() && coverage.compressed_share.unwrap() > 0.99);
    }

    #[test]
    fn tables_that_make_the_walk_cheap_are_degenerate() {
        assert!(of(|_, _| 0).is_degenerate());
        assert!(of(|_, _| u32::MAX).is_degenerate());
    }

    #[test]
    fn tables_that_the_walk_survives_are_still_found_compressible() {
        let signed_bytes =
            |word: u32| word.to_le_bytes().iter().fold(0, |sum: u32, byte| sum << 8 | *byte as i8 as u32);
        assert!(of(|good, at| signed_bytes(good[at])).compressed_share.unwrap() < 0.8);
        assert!(of(|good, at| good[at % 61]).compressed_share.unwrap() < 0.05);
        assert_close(of(|good, at| good[at % (1 << 16)]).compressed_share.unwrap(), 0.25, 0.02);
    }

    #[test]
    fn a_small_blank_part_is_not_taken_for_copies_of_the_table() {
        let mut t = LoadedTable::from_seed("blank", 1 << 16).unwrap().view().t.to_vec();
        t[..1024].fill(0);
        assert_close(unrepeated_share(TableView { a0: &[0; 256], t: &t }), 15.0 / 16.0, 0.02);
    }
}
