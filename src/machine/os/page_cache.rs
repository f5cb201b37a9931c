//! Reading files past Linux's page cache.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use crate::base::units::Bytes;

/// The unit of `ru_inblock`.
const SECTOR_BYTES: u64 = 512;

/// Leaves the file's time of access alone, which only its owner may ask for.
pub fn open_untouched(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NOATIME).open(path).or_else(|_| File::open(path))
}

/// Drops part of a file from the cache. A refusal shows in [`bytes_from_storage`].
pub fn evict(file: &File, range: Range<u64>) {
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

/// How much the calling thread has fetched from devices so far.
pub fn bytes_from_storage() -> Option<Bytes> {
    let mut usage = libc::rusage::default();
    // SAFETY: `usage` is a valid place for the one rusage that the call writes.
    let status = unsafe { libc::getrusage(libc::RUSAGE_THREAD, &mut usage) };
    (status == 0).then(|| Bytes(usage.ru_inblock as u64 * SECTOR_BYTES))
}
