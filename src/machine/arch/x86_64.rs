//! x86-64. Everything here is in its baseline, so nothing needs detecting.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T2, _mm_clflush, _mm_mfence, _mm_prefetch};

pub const CAN_TIME_READS: bool = true;

#[inline(always)]
pub fn prefetch_l1(word: &u32) {
    // SAFETY: a prefetch cannot fault, and SSE is always present.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(word).cast()) }
}

#[inline(always)]
pub fn prefetch_outer(word: &u32) {
    // SAFETY: as above.
    unsafe { _mm_prefetch::<_MM_HINT_T2>(std::ptr::from_ref(word).cast()) }
}

/// Evicts the word's line from every cache.
pub fn flush(word: &u32) {
    // SAFETY: the reference is readable, and flushing changes no value.
    unsafe {
        _mm_clflush(std::ptr::from_ref(word).cast());
        _mm_mfence();
    }
}

#[inline(always)]
pub fn timed_read(word: &u32) -> super::TimedRead {
    let (value, start, end): (u32, u32, u32);
    // SAFETY: the only memory access is the read through a valid reference, and every register
    // that changes is declared. One block keeps the compiler from moving the read past a fence.
    unsafe {
        asm!(
            "lfence", "rdtsc", "mov {start:e}, eax", "lfence",
            "mov {value:e}, dword ptr [{word}]",
            "lfence", "rdtsc",
            word = in(reg) word, value = out(reg) value, start = out(reg) start,
            out("eax") end, out("edx") _,
            options(nostack, readonly),
        );
    }
    super::TimedRead { value, start, end }
}
