//! How a command ends.

/// The status of a command that did not fail.
#[derive(Clone, Copy)]
pub enum Exit {
    Success = 0,
    Rejected = 1,
    /// A gate that could neither pass nor fail.
    Open = 3,
    /// `EX_NOPERM`: a mail server returns the mail to its sender.
    ReturnMail = 77,
}

impl From<bool> for Exit {
    fn from(success: bool) -> Self {
        if success { Self::Success } else { Self::Rejected }
    }
}
