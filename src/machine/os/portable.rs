//! Any other system: nothing is known, and nothing is claimed.

use std::ops::Range;
use std::time::Duration;

use memmap2::MmapMut;

pub const SYSROOT: Option<&str> = None;

pub fn current_cpu() -> Option<usize> {
    None
}

pub fn thread_time() -> Option<Duration> {
    None
}

pub fn advise_pages(_: &MmapMut, _: Range<usize>, _: bool) {}

pub fn prefer_node(_: &mut [u8], _: usize) -> std::io::Result<()> {
    Ok(())
}

pub fn page_bytes() -> Option<usize> {
    None
}

pub fn on_battery() -> Option<bool> {
    None
}
