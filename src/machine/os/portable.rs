//! Any other system: nothing is known, and nothing is claimed.

use std::io;
use std::ops::Range;
use std::time::Duration;

use memmap2::MmapMut;

use crate::machine::counters::Reading;
use crate::machine::events::Event;

pub const SYSROOT: Option<&str> = None;

pub fn current_cpu() -> Option<usize> {
    None
}

pub fn thread_time() -> Option<Duration> {
    None
}

pub fn advise_pages(_: &MmapMut, _: Range<usize>, _: bool) {}

pub fn prefer_node(_: &mut [u8], _: usize) {}

pub enum Counter {}

impl Counter {
    pub fn open(_: &Event) -> io::Result<Self> {
        Err(io::Error::other("only Linux offers counters; run there to get them"))
    }

    pub fn read(&mut self) -> io::Result<Reading> {
        match *self {}
    }
}
