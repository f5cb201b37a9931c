//! ChaCha20, sixteen blocks at a time. The `chacha20` crate uses AVX-512 only under a compiler flag,
//! which `cargo install` and programs that use this library would not pass.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

const BATCH_BYTES: usize = 16 * 64;

/// Fills as many whole batches as fit, from this block of the keystream on, with a nonce of zeros.
/// Returns the bytes filled, which are none without AVX-512.
pub fn chacha20_batches(key: &[u8; 32], first_block: u32, out: &mut [u8]) -> usize {
    if !is_x86_feature_detected!("avx512f") {
        return 0;
    }
    let batches = out.as_chunks_mut::<BATCH_BYTES>().0;
    // SAFETY: the CPU has just been found to have the feature.
    unsafe { fill(key, first_block, batches) };
    batches.len() * BATCH_BYTES
}

#[target_feature(enable = "avx512f")]
fn fill(key: &[u8; 32], first_block: u32, batches: &mut [[u8; BATCH_BYTES]]) {
    let mut words = [0i32; 16];
    bytemuck::cast_slice_mut(&mut words[..12]).copy_from_slice(&[b"expand 32-byte k", &key[..]].concat());
    // Each vector holds one word of all sixteen blocks.
    let mut start = words.map(|word| _mm512_set1_epi32(word));
    start[12] =
        bytemuck::cast(std::array::from_fn::<u32, 16, _>(|block| first_block.wrapping_add(block as u32)));
    for batch in batches {
        let mut x = start;
        for _ in 0..10 {
            quarter_round::<0, 4, 8, 12>(&mut x);
            quarter_round::<1, 5, 9, 13>(&mut x);
            quarter_round::<2, 6, 10, 14>(&mut x);
            quarter_round::<3, 7, 11, 15>(&mut x);
            quarter_round::<0, 5, 10, 15>(&mut x);
            quarter_round::<1, 6, 11, 12>(&mut x);
            quarter_round::<2, 7, 8, 13>(&mut x);
            quarter_round::<3, 4, 9, 14>(&mut x);
        }
        for word in 0..16 {
            x[word] = _mm512_add_epi32(x[word], start[word]);
        }
        *batch = bytemuck::cast(transposed(x));
        start[12] = _mm512_add_epi32(start[12], _mm512_set1_epi32(16));
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn quarter_round<const A: usize, const B: usize, const C: usize, const D: usize>(x: &mut [__m512i; 16]) {
    x[A] = _mm512_add_epi32(x[A], x[B]);
    x[D] = _mm512_rol_epi32::<16>(_mm512_xor_si512(x[D], x[A]));
    x[C] = _mm512_add_epi32(x[C], x[D]);
    x[B] = _mm512_rol_epi32::<12>(_mm512_xor_si512(x[B], x[C]));
    x[A] = _mm512_add_epi32(x[A], x[B]);
    x[D] = _mm512_rol_epi32::<8>(_mm512_xor_si512(x[D], x[A]));
    x[C] = _mm512_add_epi32(x[C], x[D]);
    x[B] = _mm512_rol_epi32::<7>(_mm512_xor_si512(x[B], x[C]));
}

/// Of a matrix of 16 by 16 words.
#[inline]
#[target_feature(enable = "avx512f")]
pub fn transposed(rows: [__m512i; 16]) -> [__m512i; 16] {
    riffled(riffled(riffled(riffled(rows))))
}

/// A perfect shuffle of all 256 words.
#[inline]
#[target_feature(enable = "avx512f")]
fn riffled(rows: [__m512i; 16]) -> [__m512i; 16] {
    let first_halves = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    let second_halves = _mm512_add_epi32(first_halves, _mm512_set1_epi32(8));
    let mut out = rows;
    for row in 0..8 {
        out[2 * row] = _mm512_permutex2var_epi32(rows[row], first_halves, rows[row + 8]);
        out[2 * row + 1] = _mm512_permutex2var_epi32(rows[row], second_halves, rows[row + 8]);
    }
    out
}
