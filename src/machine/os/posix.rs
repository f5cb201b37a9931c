//! What Linux and macOS share.
#![allow(unsafe_code)]

use std::time::Duration;

pub fn thread_time() -> Option<Duration> {
    // SAFETY: all zeros are a valid timespec.
    let mut time: libc::timespec = unsafe { std::mem::zeroed() };
    // SAFETY: `time` is a valid place for the one timespec that the call writes.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

pub fn page_bytes() -> Option<usize> {
    // SAFETY: the call takes a constant and touches no memory of ours.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()
}
