//! Linux.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use memmap2::{Advice, MmapMut};

pub use super::portable::*;
pub use super::posix::{page_bytes, thread_time};
use crate::base::units::Bytes;

/// The unit of `ru_inblock`.
const SECTOR_BYTES: u64 = 512;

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

/// Only a file's owner may ask for that.
pub fn open_untouched(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NOATIME).open(path).or_else(|_| File::open(path))
}

pub fn evict_file(file: &File, range: Range<u64>) {
    let length = range.end - range.start;
    let wait =
        libc::SYNC_FILE_RANGE_WAIT_BEFORE | libc::SYNC_FILE_RANGE_WRITE | libc::SYNC_FILE_RANGE_WAIT_AFTER;
    // Pages that were written lately cannot be dropped until they are on the device.
    // SAFETY: the descriptor is open, and the call touches no memory of ours.
    unsafe { libc::sync_file_range(file.as_raw_fd(), range.start as _, length as _, wait) };
    // SAFETY: the descriptor is open, and the call touches no memory of ours.
    unsafe {
        libc::posix_fadvise(file.as_raw_fd(), range.start as _, length as _, libc::POSIX_FADV_DONTNEED)
    };
}

pub fn bytes_from_storage() -> Option<Bytes> {
    let mut usage = libc::rusage::default();
    // SAFETY: `usage` is a valid place for the one rusage that the call writes.
    let status = unsafe { libc::getrusage(libc::RUSAGE_THREAD, &mut usage) };
    (status == 0).then(|| Bytes(usage.ru_inblock as u64 * SECTOR_BYTES))
}
