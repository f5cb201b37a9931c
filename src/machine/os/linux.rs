//! Linux.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::fd::{FromRawFd, IntoRawFd};
use std::time::Duration;

use memmap2::{Advice, MmapMut};
use perf_event::Builder;

use crate::machine::counters::Reading;
use crate::machine::events::Event;

pub const SYSROOT: Option<&str> = Some("/");

pub fn current_cpu() -> Option<usize> {
    // SAFETY: the call takes no arguments and touches no memory of ours.
    usize::try_from(unsafe { libc::sched_getcpu() }).ok()
}

/// How long the calling thread has been on a CPU.
pub fn thread_time() -> Option<Duration> {
    let mut time = libc::timespec::default();
    // SAFETY: `time` is a valid place for the one timespec that the call writes.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

pub fn advise_pages(map: &MmapMut, range: Range<usize>, huge: bool) {
    // A refusal shows in the coverage, which is measured.
    let _ =
        map.advise_range(if huge { Advice::HugePage } else { Advice::NoHugePage }, range.start, range.len());
}

/// Asks for the pages to come from one node. Any explicit policy also stops the kernel's NUMA
/// balancing from moving them to whichever node reads them most.
pub fn prefer_node(memory: &mut [u8], node: usize) {
    const MPOL_PREFERRED: libc::c_long = 1;
    let bits = libc::c_ulong::BITS as usize;
    let mut mask: Vec<libc::c_ulong> = vec![0; node / bits + 1];
    mask[node / bits] = 1 << (node % bits);
    // SAFETY: the range is ours, the mask has the bits that the call is told of, and a policy
    // changes no byte. A refusal shows in where the pages are, which is measured.
    unsafe {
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
}

pub struct Counter(File);

impl Counter {
    pub fn open(event: &Event) -> io::Result<Self> {
        let mut builder = Builder::new();
        let attributes = builder.attrs_mut();
        (attributes.type_, attributes.config) = (event.kind, event.config);
        attributes.set_exclude_guest(event.exclude_guest.into());
        Self::start(builder)
    }

    pub(super) fn start(builder: Builder) -> io::Result<Self> {
        let mut counter = builder.build()?;
        counter.enable()?;
        // SAFETY: `into_raw_fd` gives up the open descriptor, so the file is its only owner.
        Ok(Self(unsafe { File::from_raw_fd(counter.into_raw_fd()) }))
    }

    /// Reads the descriptor itself: perf-event's timed read panics when running exceeds enabled.
    pub fn read(&mut self) -> io::Result<Reading> {
        let mut fields = [0u64; 3];
        self.0.read_exact(bytemuck::cast_slice_mut(&mut fields))?;
        let [count, enabled_ns, running_ns] = fields;
        Ok(Reading { count, enabled_ns, running_ns })
    }
}
