//! The few instructions that Rust has no portable name for, one file per architecture.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "other.rs")]
mod target;

#[cfg(target_arch = "x86_64")]
mod chacha_avx512;
#[cfg(target_arch = "x86_64")]
mod sha256_pair;
#[cfg(target_arch = "x86_64")]
mod steps_avx512;

#[cfg(target_arch = "x86_64")]
pub use chacha_avx512::chacha20_batches;
#[cfg(target_arch = "x86_64")]
pub use sha256_pair::sha256_pair;
#[cfg(target_arch = "x86_64")]
pub use steps_avx512::VectorLanes;
#[cfg(target_arch = "x86_64")]
pub use target::amd_family;
pub use target::{CAN_TIME_READS, flush, prefetch_l1, prefetch_outer, timed_read};

/// Only x86-64 has any.
#[cfg(not(target_arch = "x86_64"))]
pub enum VectorLanes {}

#[cfg(not(target_arch = "x86_64"))]
impl VectorLanes {
    pub fn where_faster(_: usize) -> Option<Self> {
        None
    }

    pub fn advance(&mut self, _: &mut [&mut [u32; 256]], _: &[u32], _: u64) -> bool {
        match *self {}
    }
}

#[cfg(not(target_arch = "x86_64"))]
pub fn amd_family() -> Option<u32> {
    None
}

#[cfg(not(target_arch = "x86_64"))]
pub fn chacha20_batches(_: &[u8; 32], _: u32, _: &mut [u8]) -> usize {
    0
}

#[cfg(not(target_arch = "x86_64"))]
pub fn sha256_pair(_: [&[u32; 256]; 2]) -> Option<[[u8; 32]; 2]> {
    None
}

/// On Apple silicon a flush may leave the line in some cache, so a quick read after it shows nothing.
pub const FLUSH_SURELY_EVICTS: bool =
    CAN_TIME_READS && !cfg!(all(target_os = "macos", target_arch = "aarch64"));

pub struct TimedRead {
    pub value: u32,
    /// The low half of the cycle counter, before and after.
    pub start: u32,
    pub end: u32,
}
