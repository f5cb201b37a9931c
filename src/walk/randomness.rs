//! Whether a table is random, judged from samples so that it need not be loaded.

use super::size::A0_BYTES;
use super::source::TableSource;
use crate::base::error::Result;

/// Random bytes never compress to less than this share of their size.
pub const RANDOM_FROM: f64 = 0.97;

/// Evenly spaced, so that they meet the same bytes again in a table that repeats at a power of two.
const SAMPLES: u64 = 256;
const SAMPLE_BYTES: u64 = 4096;
const DEFLATE_LEVEL: u8 = 3;

/// The share of their size that the samples take, if they are deflated or if repeated words are left out.
pub fn compressed_share(table: &TableSource) -> Result<f64> {
    let size = table.size().bytes().0;
    let count = SAMPLES.min(size / SAMPLE_BYTES);
    let mut deflated = 0;
    let mut words: Vec<[u8; 8]> = Vec::new();
    for number in 0..count {
        let mut sample = [0; SAMPLE_BYTES as usize];
        table.read_at(A0_BYTES + number * (size / count), &mut sample)?;
        deflated += miniz_oxide::deflate::compress_to_vec(&sample, DEFLATE_LEVEL).len();
        words.extend(sample.as_chunks().0);
    }
    words.sort_unstable();
    words.dedup();
    Ok(deflated.min(size_of_val(&words[..])) as f64 / (count * SAMPLE_BYTES) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;
    use crate::walk::keystream;
    use crate::walk::source::TableFile;

    /// For a table of 4 MiB, each byte of which is made from those of a good one.
    fn share_of(change: impl Fn(&[u8], usize) -> u8) -> f64 {
        let mut good = vec![0; A0_BYTES as usize + (4 << 20)];
        keystream::write("random", 0, &mut good);
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, Vec::from_iter((0..good.len()).map(|at| change(&good, at)))).unwrap();
        compressed_share(&TableSource::File(TableFile::open(file.path()).unwrap())).unwrap()
    }

    #[test]
    fn only_random_bytes_keep_their_size() {
        assert_eq!(share_of(|good, at| good[at]), 1.0);
        assert!(share_of(|good, at| good[at] & 0x3f) < 0.8, "skewed bits");
        assert!(share_of(|good, at| good[at % 244]) < 0.05, "a short pattern");
        assert_close(share_of(|good, at| good[at % (1 << 20)]), 0.25, 0.01);
        assert!(share_of(|good, at| good[at % 1_000_000]) < RANDOM_FROM, "copies of an odd length");
        assert_close(share_of(|good, at| if at < 1 << 18 { 0 } else { good[at] }), 15.0 / 16.0, 0.01);
    }
}
