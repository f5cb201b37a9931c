//! Noticing that a file changed while it was read.

use std::fs::{File, Metadata, OpenOptions};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::base::error::Error;

/// What the file system says of a file or a folder. Its times are hashed, as a folder can have millions of files.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub size: u64,
    /// Its identity and its time of modification.
    written: u64,
    /// Its time of status change. A writer can put the time of modification back, but not this one.
    status: u32,
    links: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    None,
    /// Only its status has changed. That may be its mode, a link that came and went, or a write that was hidden.
    Perhaps,
    Written,
}

fn hash_of(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

impl State {
    #[cfg(unix)]
    pub fn of(found: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        Self {
            size: found.len(),
            written: hash_of((found.ino(), found.modified().ok())),
            status: hash_of((found.ctime(), found.ctime_nsec())) as u32,
            links: found.nlink() as u32,
        }
    }

    #[cfg(not(unix))]
    pub fn of(found: &Metadata) -> Self {
        Self { size: found.len(), written: hash_of(found.modified().ok()), ..Self::default() }
    }

    /// A snapshot by hard links changes the status of every file. Reading them all again would make the vote late.
    pub fn change_to(self, now: &Metadata) -> Change {
        let now = Self::of(now);
        if (now.size, now.written) != (self.size, self.written) {
            Change::Written
        } else if now.status == self.status || now.links != self.links {
            Change::None
        } else {
            Change::Perhaps
        }
    }
}

/// Windows may not change a file's time until its writer closes it, so there writers are kept out.
pub fn for_reading() -> OpenOptions {
    let mut options = File::options();
    #[cfg(windows)]
    {
        const FILE_SHARE_READ: u32 = 1;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, FILE_SHARE_READ);
    }
    options.read(true);
    options
}

pub fn changed(path: &Path) -> Error {
    let cause = format!("{} changed while it was read", path.display());
    Error::new(cause, "use a copy or a snapshot that nothing writes to")
}

/// For a file whose size has been seen.
pub fn unreadable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        ErrorKind::NotFound | ErrorKind::UnexpectedEof => changed(path),
        _ => Error::io("read", path, error),
    }
}

pub fn metadata(path: &Path) -> Result<Metadata, Error> {
    path.symlink_metadata().map_err(|error| unreadable(path, &error))
}
