//! The bytes of a seeded table: ChaCha20 under the SHA-256 of the seed.

use chacha20::ChaCha20;
use chacha20::cipher::{KeyIvInit, StreamCipher, StreamCipherSeek};
use sha2::{Digest, Sha256};

#[derive(Clone, Copy)]
pub struct Key([u8; 32]);

impl Key {
    pub fn of(seed: &str) -> Self {
        Self(Sha256::digest(seed).into())
    }

    pub fn write(self, offset: u64, out: &mut [u8]) {
        let mut cipher = ChaCha20::new(&self.0.into(), &[0; 12].into());
        cipher.seek(offset);
        cipher.write_keystream(out);
    }
}

pub fn write(seed: &str, offset: u64, out: &mut [u8]) {
    Key::of(seed).write(offset, out);
}
