//! Noticing that a file changed while it was read.

use std::fmt::Display;
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::base::error::Error;

/// What the file system says of a file or a folder, which any write to it changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub size: u64,
    /// A hash of its times and its identity, as a folder can have millions of files.
    version: u64,
}

impl State {
    pub fn of(found: &Metadata) -> Self {
        let mut version = DefaultHasher::new();
        found.modified().ok().hash(&mut version);
        // A writer can put the time of modification back, but not this one.
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            (found.ctime(), found.ctime_nsec(), found.ino()).hash(&mut version);
        }
        Self { size: found.len(), version: version.finish() }
    }
}

pub fn changed(what: impl Display) -> Error {
    Error::new(format!("{what} changed while it was read"), "use a copy or a snapshot that nothing writes to")
}
