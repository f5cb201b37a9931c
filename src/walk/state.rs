//! One walk in progress, shared by the serial and the interleaved kernel.

use sha2::{Digest as _, Sha256};

use super::{Digest, Nonce};

/// It fills 17 cache lines. The odd number spreads the lanes' `A[i]` over every set of L1.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct State {
    a: [u32; 256],
    /// The next position in T, before it is reduced.
    c: u32,
    j: u8,
}

pub fn keyed_hash(nonce: &Nonce, number: u64) -> [u8; 32] {
    Sha256::new().chain_update(nonce.bytes()).chain_update(number.to_le_bytes()).finalize().into()
}

impl State {
    pub const EMPTY: Self = Self { a: [0; 256], c: 0, j: 0 };

    #[inline]
    pub fn start(&mut self, a0: &[u32; 256], nonce: &Nonce, index: u64) {
        let mask: [u32; 8] = bytemuck::cast(keyed_hash(nonce, index));
        let mut k = 0;
        // Iterators would make this most of a short walk's time in the unoptimised build that tests use.
        while k < 256 {
            self.a[k] = u32::from_le(a0[k] ^ mask[k % 8]);
            k += 1;
        }
        (self.c, self.j) = (self.a[255], 0);
    }

    /// In T, before it is reduced.
    pub fn position(&self) -> u32 {
        self.c
    }

    /// The word that the next step needs. T's length is a power of two, so the mask both takes
    /// the remainder and lets the compiler drop the bounds check.
    #[inline(always)]
    pub fn next_word<'t>(&self, t: &'t [u32]) -> &'t u32 {
        &t[self.c as usize & (t.len() - 1)]
    }

    /// Takes step `i`, modulo 256, with the word just read. Indices are bytes, so none is checked.
    #[inline(always)]
    pub fn step(&mut self, i: u8, word: u32) {
        let (word, before) = (u32::from_le(word), self.a[usize::from(i)]);
        let j = self.j.wrapping_add(before as u8);
        let mixed = before.wrapping_add(word).rotate_right(11);
        self.a[usize::from(i)] = mixed;
        let other = std::mem::replace(&mut self.a[usize::from(j)], mixed);
        self.a[usize::from(i)] = other;
        (self.c, self.j) = (word ^ self.a[usize::from(mixed.wrapping_add(other) as u8)], j);
    }

    #[inline]
    pub fn finish(&mut self) -> Digest {
        if cfg!(target_endian = "big") {
            self.a = self.a.map(u32::to_le);
        }
        Digest(Sha256::digest(bytemuck::cast_slice::<_, u8>(&self.a)).into())
    }

    /// The words of A that step `i` has just used.
    #[inline(always)]
    pub fn touched(&self, i: u8) -> [&u32; 3] {
        let (at_i, at_j) = (&self.a[usize::from(i)], &self.a[usize::from(self.j)]);
        [at_i, at_j, &self.a[usize::from(at_i.wrapping_add(*at_j) as u8)]]
    }
}
