//! How a command ends.

/// How a command ended, if it did not fail.
#[derive(Clone, Copy)]
pub enum Exit {
    Success,
    Rejected,
    /// A gate that could neither pass nor fail.
    Open,
    /// Only under a mail server.
    ReturnMail,
}

impl From<bool> for Exit {
    fn from(success: bool) -> Self {
        if success { Self::Success } else { Self::Rejected }
    }
}
