//! Stands in for `perf.rs` where this build has no counters.

use crate::machine::access::OpenError;
use crate::machine::events::{Event, Reading};

const REASON: &str = if cfg!(all(target_os = "linux", not(feature = "portable"))) {
    "this build has no counters, as the perf-event crate lacks its architecture; use a 64-bit system to get them"
} else {
    "only Linux offers counters; run there to get them"
};

pub enum Counter {}

impl Counter {
    pub fn open(_: &Event) -> Result<Self, OpenError> {
        Err(OpenError::Other(REASON.into()))
    }

    pub fn read(&mut self) -> Option<Reading> {
        match *self {}
    }
}
