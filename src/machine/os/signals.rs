//! What the parent process has decided of a signal.
#![allow(unsafe_code)]

/// Whether SIGHUP is ignored, as `nohup` leaves it.
#[cfg(unix)]
pub fn ignores_hangup() -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with a null new action the call only writes the old one there.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
pub fn ignores_hangup() -> bool {
    true
}
