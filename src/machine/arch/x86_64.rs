//! x86-64.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T2, _mm_clflush, _mm_mfence, _mm_prefetch};

use super::cpuid::HAS_CLFLUSHOPT;
use super::timed_read::TimedRead;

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

/// Evicts each word's line from every cache.
pub fn flush<'a>(words: impl IntoIterator<Item = &'a u32>) {
    let overlapping = *HAS_CLFLUSHOPT;
    for word in words {
        // SAFETY: the reference is readable, flushing changes no value, and the CPU has the instruction.
        unsafe {
            if overlapping {
                asm!("clflushopt [{}]", in(reg) word, options(nostack, preserves_flags));
            } else {
                _mm_clflush(std::ptr::from_ref(word).cast());
            }
        }
    }
    // SAFETY: SSE2 is always present.
    unsafe { _mm_mfence() }
}

#[inline(always)]
pub fn timed_read(word: &u32) -> TimedRead {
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
    TimedRead { value, start, end }
}
