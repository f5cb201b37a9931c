//! macOS, which has no pinning and no counters.
#![allow(unsafe_code)]

use std::ffi::CString;

pub use super::portable::*;
pub use super::posix::{page_bytes, thread_time};
use crate::base::units::Bytes;
use crate::machine::macos;
use crate::machine::topology::Topology;

/// The raw value. Some keys, such as the one for a VM, lack the flag that says that they can be read.
fn sysctl(key: &str) -> Option<Vec<u8>> {
    let key = CString::new(key).ok()?;
    let mut value = [0u8; 256];
    let mut length = value.len();
    // SAFETY: the key ends in a zero, `value` has the `length` bytes that the call may write, and nothing is set.
    let status = unsafe {
        libc::sysctlbyname(key.as_ptr(), value.as_mut_ptr().cast(), &mut length, std::ptr::null_mut(), 0)
    };
    (status == 0).then(|| value[..length].into())
}

pub fn topology() -> Option<Topology> {
    macos::topology(sysctl)
}

/// macOS compresses and drops other programs' pages to make room, so only the whole is a limit.
pub fn free_memory() -> Option<Bytes> {
    topology()?.memory_bytes
}

/// The hardware UUID.
pub fn machine_id() -> Option<String> {
    let mut id = [0u8; 16];
    let patience = libc::timespec { tv_sec: 1, tv_nsec: 0 };
    // SAFETY: `id` has the 16 bytes that the call writes, and it only reads `patience`.
    (unsafe { libc::gethostuuid(id.as_mut_ptr(), &patience) } == 0).then(|| hex::encode(id))
}

/// The scheduler keeps threads of this class on the big cores while any is free.
pub fn ask_for_big_cores() {
    // SAFETY: the call takes two numbers and touches no memory of ours.
    unsafe { libc::pthread_set_qos_class_self_np(libc::qos_class_t::QOS_CLASS_USER_INTERACTIVE, 0) };
}
