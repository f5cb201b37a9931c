//! Linux's counters, through `perf_event_open`.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{FromRawFd, IntoRawFd};

use perf_event::Builder;

use crate::machine::access::OpenError;
use crate::machine::events::{Event, Reading};

/// One event, counting the calling thread in user mode. Each stands alone, so one failure costs one.
pub struct Counter(File);

impl Counter {
    pub fn open(event: &Event) -> Result<Self, OpenError> {
        let mut builder = Builder::new();
        let attributes = builder.attrs_mut();
        attributes.type_ = event.kind;
        attributes.config = event.config;
        attributes.set_exclude_guest(event.exclude_guest.into());
        Ok(Self::start(builder)?)
    }

    pub(super) fn start(builder: Builder) -> io::Result<Self> {
        let mut counter = builder.build()?;
        counter.enable()?;
        // SAFETY: `into_raw_fd` gives up the open descriptor, so the file is its only owner.
        Ok(Self(unsafe { File::from_raw_fd(counter.into_raw_fd()) }))
    }

    /// Reads the descriptor itself: perf-event's timed read panics when running exceeds enabled.
    pub fn read(&mut self) -> Option<Reading> {
        let mut fields = [0u64; 3];
        self.0.read_exact(bytemuck::cast_slice_mut(&mut fields)).ok()?;
        let [count, enabled_ns, running_ns] = fields;
        Some(Reading { count, enabled_ns, running_ns })
    }
}
