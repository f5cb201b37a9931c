//! Stands in for the counters where this build has none.

use std::io;

use crate::machine::counters::Reading;
use crate::machine::events::Event;

const REASON: &str = if cfg!(all(target_os = "linux", not(feature = "portable"))) {
    "this build has no counters, as the perf-event crate lacks its architecture; use a 64-bit system to get them"
} else {
    "only Linux offers counters; run there to get them"
};

pub enum Counter {}

impl Counter {
    pub fn open(_: &Event) -> io::Result<Self> {
        Err(io::Error::other(REASON))
    }

    pub fn read(&mut self) -> io::Result<Reading> {
        match *self {}
    }
}
