//! One walk in progress, shared by the serial, the interleaved and the sparse kernel.

use sha2::{Digest as _, Sha256};

use super::{Digest, Nonce};
use crate::machine::arch;

/// It fills 17 cache lines. The odd number spreads the lanes' `A[i]` over every set of L1.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct State {
    a: [u32; 256],
    _padding: [u32; 16],
}

/// `j`, and the next position in T before it is reduced. They share a word, so that a lane's step
/// loads and stores them once.
#[derive(Clone, Copy, Default)]
pub struct Cursor(u64);

impl Cursor {
    #[inline(always)]
    fn new(c: u32, j: u8) -> Self {
        Self(u64::from(j) << 32 | u64::from(c))
    }

    #[inline(always)]
    pub fn c(self) -> u32 {
        self.0 as u32
    }

    #[inline(always)]
    fn j(self) -> u8 {
        (self.0 >> 32) as u8
    }

    /// The word that the next step needs. T's length is a power of two, so the mask both takes
    /// the remainder and lets the compiler drop the bounds check.
    #[inline(always)]
    pub fn word(self, t: &[u32]) -> &u32 {
        &t[self.c() as usize & (t.len() - 1)]
    }
}

impl State {
    pub const EMPTY: Self = Self { a: [0; 256], _padding: [0; 16] };

    #[inline]
    pub fn start(&mut self, a0: &[u32; 256], nonce: &Nonce, index: u64) -> Cursor {
        let mask: [u32; 8] = bytemuck::cast(nonce.keyed_hash(index));
        // Iterators would make this most of a short walk's time in the unoptimised build that tests use.
        let mut k = 0;
        while k < 256 {
            let mut within = 0;
            while within < 8 {
                self.a[k + within] = u32::from_le(a0[k + within] ^ mask[within]);
                within += 1;
            }
            k += 8;
        }
        Cursor::new(self.a[255], 0)
    }

    pub fn array(&mut self) -> &mut [u32; 256] {
        &mut self.a
    }

    /// Takes step `i`, modulo 256, with the word just read. Indices are bytes, so none is checked.
    #[inline(always)]
    pub fn step(&mut self, cursor: Cursor, i: u8, word: u32) -> Cursor {
        let word = u32::from_le(word);
        let before = self.a[usize::from(i)];
        let j = cursor.j().wrapping_add(before as u8);
        let mixed = before.wrapping_add(word).rotate_right(11);
        self.a[usize::from(i)] = mixed;
        let other = std::mem::replace(&mut self.a[usize::from(j)], mixed);
        self.a[usize::from(i)] = other;
        Cursor::new(word ^ self.a[usize::from(mixed.wrapping_add(other) as u8)], j)
    }

    #[inline]
    pub fn finish(&mut self) -> Digest {
        if cfg!(target_endian = "big") {
            self.a = self.a.map(u32::to_le);
        }
        Digest(Sha256::digest(bytemuck::cast_slice::<_, u8>(&self.a)).into())
    }

    /// Quicker than one after the other, where the CPU allows.
    pub fn finish_pair([first, second]: &mut [Self; 2]) -> [Digest; 2] {
        // Unoptimised, as in tests, the pair is a hundred times slower than the optimised `sha2` crate.
        let pair = if cfg!(debug_assertions) { None } else { arch::sha256_pair([&first.a, &second.a]) };
        pair.map_or_else(|| [first.finish(), second.finish()], |pair| pair.map(Digest))
    }

    /// The words of A that step `i` has just used.
    #[inline(always)]
    pub fn touched(&self, cursor: Cursor, i: u8) -> [&u32; 3] {
        let at_i = &self.a[usize::from(i)];
        let at_j = &self.a[usize::from(cursor.j())];
        [at_i, at_j, &self.a[usize::from(at_i.wrapping_add(*at_j) as u8)]]
    }
}
