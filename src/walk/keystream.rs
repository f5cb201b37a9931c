//! The bytes of a seeded table: ChaCha20 under the SHA-256 of the seed.

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use sha2::{Digest, Sha256};

use crate::machine::arch;

const BLOCK_BYTES: u64 = 64;

#[derive(Clone, Copy)]
pub struct Key([u8; 32]);

impl Key {
    pub fn of(seed: &str) -> Self {
        Self(Sha256::digest(seed).into())
    }

    pub fn write(self, offset: u64, out: &mut [u8]) {
        // Unoptimised, as in tests, ours is the slower one.
        if cfg!(debug_assertions) {
            self.write_portably(offset, out)
        } else {
            self.write_in_batches(offset, out)
        }
    }

    fn write_in_batches(self, offset: u64, out: &mut [u8]) {
        let in_batches = offset.is_multiple_of(BLOCK_BYTES) && out.len() > BLOCK_BYTES as usize;
        let done =
            if in_batches { arch::chacha20_batches(&self.0, (offset / BLOCK_BYTES) as u32, out) } else { 0 };
        self.write_portably(offset + done as u64, &mut out[done..]);
    }

    fn write_portably(self, offset: u64, out: &mut [u8]) {
        let mut cipher = ChaCha20::new(&self.0.into(), &[0; 12].into());
        cipher.seek(offset);
        cipher.write_keystream(out);
    }
}

pub fn write(seed: &str, offset: u64, out: &mut [u8]) {
    Key::of(seed).write(offset, out);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_equal_the_crates_keystream_at_any_offset_and_length() {
        for (offset, length) in [(0, 1024), (1024, 5000), (64, 1023), (7, 3000), ((16 << 30) - 2048, 3072)] {
            let mut ours = vec![0; length];
            let mut theirs = vec![0; length];
            Key::of("seed").write_in_batches(offset, &mut ours);
            Key::of("seed").write_portably(offset, &mut theirs);
            assert!(ours == theirs, "{length} bytes at {offset}");
        }
    }
}
