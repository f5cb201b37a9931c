//! Ctrl-C, SIGTERM and SIGHUP. Each ends the process at once, except while a [`Deferred`] guards unsaved work.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};

#[cfg(feature = "cli")]
use signal_hook::{consts, flag};

use super::error::{Error, Result};

pub const EXIT_STATUS: u8 = 130;

#[cfg(all(feature = "cli", unix))]
const HANGUP: Option<i32> = Some(consts::SIGHUP);
#[cfg(not(unix))]
const HANGUP: Option<i32> = None;

static IMMEDIATE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Only the command line calls this: the library leaves its host's signals alone.
#[cfg(feature = "cli")]
pub fn install(exit_status: u8, ignores_hangup: bool) {
    let mut signals = vec![consts::SIGINT, consts::SIGTERM];
    if !ignores_hangup {
        signals.extend(HANGUP);
    }
    // A failure leaves the signal's default action, which is the best that remains.
    for signal in signals {
        let _ = flag::register_conditional_shutdown(signal, exit_status.into(), IMMEDIATE.clone());
        let _ = flag::register(signal, REQUESTED.clone());
    }
    // With a handler, passing `ulimit -f` is a write error instead of a kill.
    #[cfg(unix)]
    let _ = flag::register(consts::SIGXFSZ, Arc::default());
}

pub fn check() -> Result<()> {
    if REQUESTED.load(SeqCst) { Err(Error::interrupted()) } else { Ok(()) }
}

/// While this lives, a signal only makes [`check`] fail.
pub struct Deferred {
    was_immediate: bool,
}

pub fn defer() -> Deferred {
    Deferred { was_immediate: IMMEDIATE.swap(false, SeqCst) }
}

impl Drop for Deferred {
    fn drop(&mut self) {
        IMMEDIATE.store(self.was_immediate, SeqCst);
    }
}
