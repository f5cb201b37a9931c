//! What an x86-64 CPU says of itself. Each answer is kept, as a hypervisor makes asking slow.
#![allow(unsafe_code)]

use std::arch::x86_64::{__cpuid_count, CpuidResult};
use std::sync::LazyLock;

#[allow(unused_unsafe, reason = "older compilers call it unsafe")]
fn leaf(number: u32) -> CpuidResult {
    // SAFETY: every x86-64 CPU has `cpuid`.
    unsafe { __cpuid_count(number, 0) }
}

/// `clflushopt` overlaps its flushes, where Intel's `clflush` waits for each.
pub static HAS_CLFLUSHOPT: LazyLock<bool> =
    LazyLock::new(|| leaf(0).eax >= 7 && leaf(7).ebx & (1 << 23) != 0);

/// The family of an AMD CPU, as its signature has it.
pub fn amd_family() -> Option<u32> {
    static FAMILY: LazyLock<Option<u32>> = LazyLock::new(|| {
        let version = leaf(1).eax;
        (leaf(0).ebx.to_le_bytes() == *b"Auth").then_some((version >> 8 & 0xf) + (version >> 20 & 0xff))
    });
    *FAMILY
}
