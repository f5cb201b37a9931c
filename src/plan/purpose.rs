//! What a plan was made for. Provers and verifiers need none of it.

use serde::{Deserialize, Serialize};

use super::effort::Rules;
use super::goal::Goal;
use super::speeds::{ContentSpeed, PeerSpeed};
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Purpose {
    /// RFC 3339, in UTC.
    pub made_at: String,
    pub tool_version: String,
    /// Only where it was asked for.
    pub late_rate: Option<Rate>,
    pub margin: Option<f64>,
    pub loaded: bool,
    pub cold_start: bool,
    pub network_seconds: Seconds,
    pub enforced_share: Rate,
    /// Only where it was given.
    pub m: Option<u32>,
    /// This and the next were given for peers whose profiles have none.
    pub read_bytes_per_second: Option<BytesPerSecond>,
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    pub max_deadline_seconds: Option<Seconds>,
    pub max_time_shift: Option<f64>,
    pub goal: Goal,
    pub adversary: PlannedAdversary,
    /// Never empty.
    pub peers: Vec<PlannedPeer>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlannedAdversary {
    pub name: String,
    /// What the plan is priced at.
    pub steps_per_second: StepsPerSecond,
    pub cache_bytes: Option<Bytes>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlannedPeer {
    pub name: String,
    pub typical: PeerSpeed,
    pub allowed: AllowedTime,
}

/// What a deadline allows one peer, safety factor included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AllowedTime {
    /// Starting, loading the table, and one stall.
    pub fixed_seconds: Seconds,
    pub walking: Pace,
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

impl Purpose {
    pub fn rules(&self, false_reject: Rate) -> Rules {
        Rules { m: self.m, false_reject, enforced_share: self.enforced_share }
    }

    /// Refuses figures that no plan can have been made from.
    pub(super) fn check(&self, fix: &str) -> Result<()> {
        self.goal.check()?;
        if let Some(rate) = self.late_rate {
            Rate::new(rate.0)?;
        }
        Rate::new(self.enforced_share.0)?;
        ensure!(!self.peers.is_empty(), "it has no peers", "{fix}");
        let mut speeds = vec![self.read_bytes_per_second, self.hash_bytes_per_second];
        let mut positive = vec![self.adversary.steps_per_second.0];
        positive.extend(self.margin);
        positive.extend(self.max_time_shift);
        positive.extend(self.max_deadline_seconds.map(|time| time.0));
        let mut times = vec![self.network_seconds];
        for PlannedPeer { typical, allowed, .. } in &self.peers {
            let pace = allowed.walking;
            positive.extend([typical.walk_seconds.0, typical.checking_walk_seconds.0]);
            positive.extend([pace.sustained_walk_seconds.0, pace.slowest_walk_seconds.0]);
            times.extend([allowed.fixed_seconds, pace.delay_seconds]);
            for content in [typical.content, allowed.content] {
                speeds.extend([content.hash_bytes_per_second, content.read_bytes_per_second]);
                times.extend(content.seconds_per_file);
            }
        }
        positive.extend(speeds.into_iter().flatten().map(|speed| speed.0));
        for figure in positive {
            ensure!(figure > 0.0 && figure.is_finite(), "it has {figure} for a speed or a limit", "{fix}");
        }
        for Seconds(time) in times {
            ensure!(time >= 0.0 && time.is_finite(), "it has {time} for a time", "{fix}");
        }
        Ok(())
    }
}
