//! The few instructions that Rust has no portable name for, one file per architecture.

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), path = "other.rs")]
mod target;

mod timed_read;

#[cfg(target_arch = "x86_64")]
mod chacha_avx512;
#[cfg(target_arch = "x86_64")]
mod cpuid;
#[cfg(not(target_arch = "x86_64"))]
mod no_vectors;
#[cfg(target_arch = "x86_64")]
mod sha256_pair;
#[cfg(target_arch = "x86_64")]
mod steps_avx512;

#[cfg(not(target_arch = "x86_64"))]
pub use self::no_vectors::{VectorLanes, amd_family, chacha20_batches, sha256_pair};
pub use self::target::{CAN_TIME_READS, flush, prefetch_l1, prefetch_outer, timed_read};
#[cfg(target_arch = "x86_64")]
pub use self::{
    chacha_avx512::chacha20_batches, cpuid::amd_family, sha256_pair::sha256_pair, steps_avx512::VectorLanes,
};
