//! Any other system: nothing is known, and nothing is claimed. Each system takes from here what it lacks.
#![allow(dead_code, reason = "a system uses only those that it has nothing better for")]

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use memmap2::MmapMut;

use crate::base::units::Bytes;
use crate::machine::topology::Topology;

/// For a system that has no `/sys`.
pub fn topology() -> Option<Topology> {
    None
}

/// For a system that has no `/proc`.
pub fn free_memory() -> Option<Bytes> {
    None
}

/// For a system that has no `/sys`.
pub fn on_battery() -> Option<bool> {
    None
}

/// For a system that has no `/etc/machine-id`: its own lasting id, in hexadecimal.
pub fn machine_id() -> Option<String> {
    None
}

/// For a system that cannot pin a thread.
pub fn ask_for_big_cores() {}

pub fn current_cpu() -> Option<usize> {
    None
}

/// How long the calling thread has been on a CPU.
pub fn thread_time() -> Option<Duration> {
    None
}

pub fn advise_pages(_: &MmapMut, _: Range<usize>, _: bool) {}

pub fn prefer_node(_: &mut [u8], _: usize) -> io::Result<()> {
    Ok(())
}

/// The size of the smallest page.
pub fn page_bytes() -> Option<usize> {
    None
}

/// Leaves the file's time of access alone, where it can.
pub fn open_untouched(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Drops part of a file from the page cache. A refusal shows in [`bytes_from_storage`].
pub fn evict_file(_: &File, _: Range<u64>) {}

/// How much the calling thread has fetched from devices so far.
pub fn bytes_from_storage() -> Option<Bytes> {
    None
}
