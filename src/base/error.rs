//! The one error type. Every message has a cause and a fix.

use std::io::{self, ErrorKind};
use std::path::Path;

/// Why something could not be done. It displays as the cause, then the fix.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}; {fix}")]
pub struct Error {
    cause: String,
    fix: String,
    interrupted: bool,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: fix.into(), interrupted: false }
    }

    pub(crate) fn interrupted() -> Self {
        Self { interrupted: true, ..Self::new("interrupted", "nothing was left half-written") }
    }

    pub(crate) fn io(verb: &str, path: &Path, source: &io::Error) -> Self {
        let fix = match source.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => "check the path",
            ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
                "change its permissions or choose another place"
            }
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "free some space or choose another place",
            ErrorKind::FileTooLarge => "raise `ulimit -f`, free some space or choose another place",
            ErrorKind::IsADirectory => "name a file, not a folder",
            _ => "check the path and the device",
        };
        Self::new(format!("cannot {verb} {}: {source}", path.display()), fix)
    }

    /// Names the file or setting that the error is about.
    pub(crate) fn about(self, subject: impl std::fmt::Display) -> Self {
        Self { cause: format!("{subject}: {}", self.cause), ..self }
    }

    /// The same cause, where the usual fix does not apply.
    pub(crate) fn advising(self, fix: &str) -> Self {
        Self { fix: fix.into(), ..self }
    }

    pub(crate) fn is_interrupt(&self) -> bool {
        self.interrupted
    }
}

/// Returns an [`Error`] unless the condition holds. The cause and the fix are format strings.
macro_rules! ensure {
    ($condition:expr, $cause:literal, $fix:literal $(,)?) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::base::error::Error::new(format!($cause), format!($fix)));
        }
    };
}
pub(crate) use ensure;
