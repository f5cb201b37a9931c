//! Whether a table file is random, judged from samples so that it need not be loaded.

use std::collections::HashSet;

use crate::base::error::Result;
use crate::walk::size::A0_BYTES;
use crate::walk::source::TableSource;

/// Evenly spaced, so that they meet the same bytes again in a table that repeats at a power of two.
const SAMPLES: u64 = 256;
const SAMPLE_BYTES: u64 = 4096;
const DEFLATE_LEVEL: u8 = 3;

/// The share of their size that the samples take, compressed and with repeats left out. It is 1 for random bytes.
pub fn compressed_share(table: &TableSource) -> Result<f64> {
    let size = table.size().bytes().0;
    let count = SAMPLES.min(size / SAMPLE_BYTES);
    let mut distinct = HashSet::new();
    for number in 0..count {
        let mut sample = vec![0; SAMPLE_BYTES as usize];
        table.read_at(A0_BYTES + number * (size / count), &mut sample)?;
        distinct.insert(sample);
    }
    let mut kept = 0;
    for sample in &distinct {
        kept += miniz_oxide::deflate::compress_to_vec(sample, DEFLATE_LEVEL).len().min(sample.len());
    }
    Ok(kept as f64 / (count * SAMPLE_BYTES) as f64)
}
