//! A walk's steps on sixteen lanes to a vector. It takes far fewer instructions than the scalar loop,
//! which tells when a core's other hardware thread is busy.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use super::chacha_avx512::transposed;

const GROUP_LANES: usize = 16;
/// A group's prefetches wait for the next group, so few groups keep too few reads in flight.
const FEWEST_LANES: usize = 7 * GROUP_LANES;
/// A gather's index has a sign.
const MOST_WORDS: usize = 1 << 31;
/// Earlier cores gather too slowly to gain.
const FIRST_AMD_FAMILY: u32 = 26;

/// Sixteen walks. `A[k]` of all of them is one cache line.
#[derive(Clone)]
struct Group {
    a: [__m512i; 256],
    j: __m512i,
    /// Where each reads T next. With `j` and the padding, it also spreads the groups over the sets of L1.
    positions: __m512i,
    _padding: __m512i,
}

/// It exists only on a CPU that has AVX-512.
pub struct VectorLanes(Vec<Group>);

impl VectorLanes {
    /// `None` where the scalar loop is as fast.
    pub fn where_faster(lanes: usize) -> Option<Self> {
        let pays = super::cpuid::amd_family() >= Some(FIRST_AMD_FAMILY) && lanes >= FEWEST_LANES;
        if pays { Self::new() } else { None }
    }

    pub fn new() -> Option<Self> {
        is_x86_feature_detected!("avx512f").then(|| Self(Vec::new()))
    }

    /// Takes each array from the start of its walk to the end. It does nothing, and says so, unless the
    /// arrays make whole groups and T's length is a power of two that a gather can reach.
    pub fn advance(&mut self, arrays: &mut [&mut [u32; 256]], t: &[u32], steps: u64) -> bool {
        let (batches, odd) = arrays.as_chunks_mut::<GROUP_LANES>();
        if batches.is_empty() || !odd.is_empty() || !t.len().is_power_of_two() || t.len() > MOST_WORDS {
            return false;
        }
        let zero = bytemuck::Zeroable::zeroed();
        self.0.resize(batches.len(), Group { a: [zero; 256], j: zero, positions: zero, _padding: zero });
        // SAFETY: `self` exists only where the CPU has the feature, and T's length has just been checked.
        unsafe { advance(&mut self.0, batches, t, steps) };
        true
    }
}

/// # Safety
/// T's length must be a power of two, and at most `MOST_WORDS`.
#[target_feature(enable = "avx512f")]
unsafe fn advance(
    groups: &mut [Group],
    batches: &mut [[&mut [u32; 256]; GROUP_LANES]],
    t: &[u32],
    steps: u64,
) {
    let mask = _mm512_set1_epi32((t.len() - 1) as i32);
    for (group, arrays) in groups.iter_mut().zip(&*batches) {
        for (block, rows) in group.a.as_chunks_mut::<GROUP_LANES>().0.iter_mut().enumerate() {
            *rows = transposed(std::array::from_fn(|lane| {
                bytemuck::cast(arrays[lane].as_chunks::<GROUP_LANES>().0[block])
            }));
        }
        group.j = _mm512_setzero_si512();
        group.positions = _mm512_and_si512(group.a[255], mask);
    }
    for taken in 0..steps {
        let mut previous = groups.len() - 1;
        for at in 0..groups.len() {
            let lagging = bytemuck::cast(groups[previous].positions);
            // SAFETY: every position has been masked to lie within T.
            unsafe { step(&mut groups[at], usize::from((taken + 1) as u8), t, mask, &lagging) };
            previous = at;
        }
    }
    for (group, arrays) in groups.iter().zip(batches) {
        for (block, rows) in group.a.as_chunks::<GROUP_LANES>().0.iter().enumerate() {
            for (array, words) in arrays.iter_mut().zip(transposed(*rows)) {
                array.as_chunks_mut::<GROUP_LANES>().0[block] = bytemuck::cast(words);
            }
        }
    }
}

/// The word of `a` that holds each lane's `A[k]`, for the low byte of each lane of `k`.
#[inline]
#[target_feature(enable = "avx512f")]
fn cells(k: __m512i) -> __m512i {
    let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    _mm512_or_si512(_mm512_slli_epi32::<4>(_mm512_and_si512(k, _mm512_set1_epi32(255))), lanes)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn prefetch(t: &[u32], positions: &[u32]) {
    for position in positions {
        // SAFETY: `position` is a valid reference, and a prefetch cannot fault.
        unsafe {
            // A plain read would be compiled to a slow extraction from the vector.
            let position = std::ptr::read_volatile(position);
            _mm_prefetch::<_MM_HINT_T2>(t.as_ptr().wrapping_add(position as usize).cast());
        }
    }
}

/// Step `i` of a group. The prefetches for the group before it are spread between the gathers.
///
/// # Safety
/// The group's positions must lie within T, and `mask` must keep them so.
#[inline]
#[target_feature(enable = "avx512f")]
unsafe fn step(group: &mut Group, i: usize, t: &[u32], mask: __m512i, lagging: &[u32; GROUP_LANES]) {
    // SAFETY: the caller vouches for the positions, and `cells` gives only words within `a`.
    unsafe {
        let word = _mm512_i32gather_epi32::<4>(group.positions, t.as_ptr().cast());
        let before = group.a[i];
        group.j = _mm512_add_epi32(group.j, before);
        prefetch(t, &lagging[..6]);
        let mixed = _mm512_ror_epi32::<11>(_mm512_add_epi32(before, word));
        group.a[i] = mixed;
        let other = _mm512_i32gather_epi32::<4>(cells(group.j), group.a.as_ptr().cast());
        prefetch(t, &lagging[6..11]);
        _mm512_i32scatter_epi32::<4>(group.a.as_mut_ptr().cast(), cells(group.j), mixed);
        group.a[i] = other;
        prefetch(t, &lagging[11..]);
        let third =
            _mm512_i32gather_epi32::<4>(cells(_mm512_add_epi32(mixed, other)), group.a.as_ptr().cast());
        group.positions = _mm512_and_si512(_mm512_xor_si512(word, third), mask);
    }
}
