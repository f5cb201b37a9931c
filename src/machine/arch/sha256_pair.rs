//! SHA-256 of two states at once. One hash is a chain of dependent instructions that leaves the
//! unit half idle, and the `sha2` crate hashes one at a time.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

/// The first 32 bits of the fractions of the square or cube roots of the first primes (FIPS 180-4).
const fn root_fractions<const COUNT: usize>(power: u32) -> [u32; COUNT] {
    let mut fractions = [0; COUNT];
    let mut found = 0;
    let mut number = 2u128;
    while found < COUNT {
        let mut divisor = 2;
        while !number.is_multiple_of(divisor) {
            divisor += 1;
        }
        if divisor == number {
            let mut root = 0u128;
            let mut bit = 1 << 36;
            while bit > 0 {
                root |= if (root | bit).pow(power) <= number << (32 * power) { bit } else { 0 };
                bit >>= 1;
            }
            fractions[found] = root as u32;
            found += 1;
        }
        number += 1;
    }
    fractions
}

const INITIAL: [u32; 8] = root_fractions(2);
const ROUND_CONSTANTS: [u32; 64] = root_fractions(3);

/// What follows a message of 1024 bytes: a one bit, and its length in bits.
const PADDING: [u32; 16] =
    [0x8000_0000u32.to_be(), 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 8192u32.to_be()];

/// `None` without the SHA extensions.
pub fn sha256_pair(messages: [&[u32; 256]; 2]) -> Option<[[u8; 32]; 2]> {
    // SAFETY: it is called only where the CPU has been found to have the features.
    (is_x86_feature_detected!("sha") && is_x86_feature_detected!("ssse3")).then(|| unsafe { hash(messages) })
}

#[target_feature(enable = "sha,ssse3")]
fn hash(messages: [&[u32; 256]; 2]) -> [[u8; 32]; 2] {
    // The instructions keep the eight words in this order.
    let [a, b, c, d, e, f, g, h] = INITIAL;
    let mut states: [[__m128i; 2]; 2] = [bytemuck::cast([f, e, b, a, h, g, d, c]); 2];
    let first = messages[0].as_chunks().0;
    let second = messages[1].as_chunks().0;
    for block in 0..=16 {
        compress(&mut states, [first.get(block).unwrap_or(&PADDING), second.get(block).unwrap_or(&PADDING)]);
    }
    states.map(|state| {
        let [f, e, b, a, h, g, d, c]: [u32; 8] = bytemuck::cast(state);
        bytemuck::cast([a, b, c, d, e, f, g, h].map(u32::to_be))
    })
}

#[inline]
#[target_feature(enable = "sha,ssse3")]
fn compress(states: &mut [[__m128i; 2]; 2], blocks: [&[u32; 16]; 2]) {
    let constants: [[__m128i; 4]; 4] = bytemuck::cast(ROUND_CONSTANTS);
    let big_endian = _mm_setr_epi8(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
    let (before, mut schedules): (_, [[__m128i; 4]; 2]) = (*states, bytemuck::cast([*blocks[0], *blocks[1]]));
    for (pass, constants) in constants.iter().enumerate() {
        for at in 0..4 {
            for ([abef, cdgh], words) in states.iter_mut().zip(&mut schedules) {
                let [oldest, old, recent, newest] =
                    [words[at], words[(at + 1) % 4], words[(at + 2) % 4], words[(at + 3) % 4]];
                words[at] = match pass {
                    0 => _mm_shuffle_epi8(oldest, big_endian),
                    _ => _mm_sha256msg2_epu32(
                        _mm_add_epi32(
                            _mm_sha256msg1_epu32(oldest, old),
                            _mm_alignr_epi8::<4>(newest, recent),
                        ),
                        newest,
                    ),
                };
                let four_rounds = _mm_add_epi32(words[at], constants[at]);
                *cdgh = _mm_sha256rnds2_epu32(*cdgh, *abef, four_rounds);
                *abef = _mm_sha256rnds2_epu32(*abef, *cdgh, _mm_unpackhi_epi64(four_rounds, four_rounds));
            }
        }
    }
    for (half, before) in states.as_flattened_mut().iter_mut().zip(before.as_flattened()) {
        *half = _mm_add_epi32(*half, *before);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use sha2::{Digest, Sha256};

    #[test]
    fn a_pair_equals_two_hashes_by_the_crate() {
        let mut rng = rand::rngs::StdRng::seed_from_u64(2);
        for _ in 0..20 {
            let messages: [[u32; 256]; 2] = rng.random();
            let expected =
                messages.map(|message| <[u8; 32]>::from(Sha256::digest(bytemuck::cast_slice(&message))));
            assert_eq!(
                super::sha256_pair(messages.each_ref()),
                is_x86_feature_detected!("sha").then_some(expected)
            );
        }
    }
}
