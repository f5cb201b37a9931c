//! 64-bit Arm.
#![allow(unsafe_code)]

use std::arch::asm;

use super::timed_read::TimedRead;

/// Linux and macOS let programs flush lines and read the counter. Other systems may trap.
pub const CAN_TIME_READS: bool = cfg!(any(target_os = "linux", target_os = "macos"));

#[inline(always)]
pub fn prefetch_l1(word: &u32) {
    // SAFETY: a prefetch cannot fault and changes no state.
    unsafe { asm!("prfm pldl1keep, [{}]", in(reg) word, options(nostack, readonly, preserves_flags)) }
}

#[inline(always)]
pub fn prefetch_outer(word: &u32) {
    // SAFETY: as above.
    unsafe { asm!("prfm pldl2keep, [{}]", in(reg) word, options(nostack, readonly, preserves_flags)) }
}

/// Evicts each word's line from every cache.
pub fn flush<'a>(words: impl IntoIterator<Item = &'a u32>) {
    if !CAN_TIME_READS {
        return;
    }
    for word in words {
        // SAFETY: the reference is readable, and the line is written back before it is dropped.
        unsafe { asm!("dc civac, {}", in(reg) word, options(nostack, preserves_flags)) }
    }
    // SAFETY: a barrier changes no state.
    unsafe { asm!("dsb sy", options(nostack, preserves_flags)) }
}

#[inline(always)]
pub fn timed_read(word: &u32) -> TimedRead {
    let (value, start, end): (u32, u64, u64);
    // SAFETY: the only memory access is the read through a valid reference, and every register
    // that changes is declared. One block keeps the compiler from moving the read past a barrier.
    unsafe {
        asm!(
            "dsb ld", "isb", "mrs {start}, cntvct_el0", "isb",
            "ldr {value:w}, [{word}]",
            "dsb ld", "isb", "mrs {end}, cntvct_el0",
            word = in(reg) word, value = out(reg) value, start = out(reg) start, end = out(reg) end,
            options(nostack, readonly, preserves_flags),
        );
    }
    TimedRead { value, start: start as u32, end: end as u32 }
}
