//! Any other system: its cache stays as it is, and nothing is claimed.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use crate::base::units::Bytes;

pub fn open_untouched(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn evict(_: &File, _: Range<u64>) {}

pub fn bytes_from_storage() -> Option<Bytes> {
    None
}
