//! Linux.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;

use memmap2::{Advice, MmapMut};

pub use super::portable::{ask_for_big_cores, free_memory, machine_id, on_battery, topology};
pub use super::posix::{page_bytes, thread_time};

pub fn current_cpu() -> Option<usize> {
    // SAFETY: the call takes no arguments and touches no memory of ours.
    usize::try_from(unsafe { libc::sched_getcpu() }).ok()
}

pub fn advise_pages(map: &MmapMut, range: Range<usize>, huge: bool) {
    // A refusal shows in the coverage, which is measured.
    let _ =
        map.advise_range(if huge { Advice::HugePage } else { Advice::NoHugePage }, range.start, range.len());
}

/// Asks for the pages to come from one node. Any explicit policy also stops the kernel's NUMA
/// balancing from moving them to whichever node reads them most.
pub fn prefer_node(memory: &mut [u8], node: usize) -> io::Result<()> {
    const MPOL_PREFERRED: libc::c_long = 1;
    let bits = libc::c_ulong::BITS as usize;
    let mut mask: Vec<libc::c_ulong> = vec![0; node / bits + 1];
    mask[node / bits] = 1 << (node % bits);
    // SAFETY: the range is ours, the mask has the bits that the call is told of, and a policy
    // changes no byte.
    let status = unsafe {
        libc::syscall(
            libc::SYS_mbind,
            memory.as_mut_ptr(),
            memory.len(),
            MPOL_PREFERRED,
            mask.as_ptr(),
            mask.len() * bits + 1,
            0,
        )
    };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
