//! How long one peer needs for a proof or a vote.

use serde::{Deserialize, Serialize};

use crate::base::units::{BytesPerSecond, Seconds};
use crate::poll::vote::listing::ContentSize;

/// The time that one peer is allowed, part by part.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AllowedTime {
    /// Starting, loading the table, and one stall.
    pub fixed_seconds: Seconds,
    pub walking: Pace,
    #[serde(default)]
    pub content: ContentSpeed,
}

/// A bound on the time for any number of walks. A short proof can fall wholly into a slow spell,
/// and a long one is only delayed by it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pace {
    pub sustained_walk_seconds: Seconds,
    pub slowest_walk_seconds: Seconds,
    /// The most that slow spells put a proof behind the sustained pace.
    pub delay_seconds: Seconds,
}

/// How fast one peer gets through content. What is not known adds no time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ContentSpeed {
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    pub read_bytes_per_second: Option<BytesPerSecond>,
    pub seconds_per_file: Option<Seconds>,
}

impl AllowedTime {
    /// Every deadline is the longest of these, and the network's time.
    pub fn need(&self, walks: f64, content: Option<ContentSize>) -> Seconds {
        let reading = content.map_or(Seconds(0.0), |content| self.content.time_for(content));
        self.fixed_seconds + self.walking.time_for(walks) + reading
    }

    /// The inverse of [`Self::need`].
    pub fn walks_within(&self, time: Seconds, content: Option<ContentSize>) -> f64 {
        let Pace { sustained_walk_seconds, slowest_walk_seconds, delay_seconds } = self.walking;
        let left = (time.0 - self.need(0.0, content).0).max(0.0);
        (left / slowest_walk_seconds.0).max((left - delay_seconds.0) / sustained_walk_seconds.0)
    }
}

impl Pace {
    pub fn steady(walk: Seconds) -> Self {
        Self { sustained_walk_seconds: walk, slowest_walk_seconds: walk, delay_seconds: Seconds(0.0) }
    }

    pub fn time_for(&self, walks: f64) -> Seconds {
        let long = self.sustained_walk_seconds.times(walks) + self.delay_seconds;
        Seconds(long.0.min(self.slowest_walk_seconds.0 * walks))
    }

    /// Combines each figure with the other's.
    pub fn with(self, other: Self, combine: impl Fn(Seconds, Seconds) -> Seconds) -> Self {
        Self {
            sustained_walk_seconds: combine(self.sustained_walk_seconds, other.sustained_walk_seconds),
            slowest_walk_seconds: combine(self.slowest_walk_seconds, other.slowest_walk_seconds),
            delay_seconds: combine(self.delay_seconds, other.delay_seconds),
        }
    }
}

impl ContentSpeed {
    pub fn is_known(&self) -> bool {
        self.hash_bytes_per_second.is_some() && self.read_bytes_per_second.is_some()
    }

    /// A thread reads and then hashes, so the times add.
    pub fn time_for(&self, content: ContentSize) -> Seconds {
        let at =
            |speed: Option<BytesPerSecond>| speed.map_or(Seconds(0.0), |speed| speed.time_for(content.bytes));
        let opening = self.seconds_per_file.unwrap_or_default().times(content.files as f64);
        at(self.hash_bytes_per_second) + at(self.read_bytes_per_second) + opening
    }
}
