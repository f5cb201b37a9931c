//! What a plan is made for and from: the goal, the options, the adversary and the peers.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::need::{AllowedTime, ContentSpeed};
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::poll::vote::listing::ContentSize;
use crate::proof::design::USUAL_SHARE;

pub const DAY: Seconds = Seconds(86_400.0);
pub const DEFAULT_NETWORK: Seconds = Seconds(5.0);
const DEFAULT_LATE_RATE: Rate = Rate(0.01);

/// An option is `None` unless it was given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Purpose {
    /// RFC 3339, in UTC.
    pub made_at: String,
    pub tool_version: String,
    pub late_rate: Option<Rate>,
    pub margin: Option<f64>,
    pub loaded: bool,
    pub network_seconds: Seconds,
    pub enforced_share: Rate,
    pub m: Option<u32>,
    /// This and the next are for peers whose profiles have none.
    pub read_bytes_per_second: Option<BytesPerSecond>,
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    pub max_deadline_seconds: Option<Seconds>,
    pub max_time_shift: Option<f64>,
    /// The conditions whose failure was accepted.
    #[serde(default)]
    pub allow: Vec<ConditionName>,
    /// The peers that had no figures for the table.
    #[serde(default)]
    pub left_out: Vec<String>,
    pub goal: Goal,
    /// What the plan is priced at: the faster of the named adversary and the fastest peer.
    pub adversary: Adversary,
    pub named_adversary: Option<Adversary>,
    pub peers: Vec<PlannedPeer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    Walks(u64),
    EffortSeconds(Seconds),
    Content(ContentSize),
    MailsPerDay(f64),
    /// The largest proof that peers can make within this time.
    DeadlineSeconds(Seconds),
    /// That of a plan of version 1.
    #[serde(skip)]
    Unrecorded,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum), value(rename_all = "snake_case"))]
#[serde(rename_all = "snake_case")]
pub enum ConditionName {
    Price,
    OnTime,
    MemoryBound,
    Affordable,
    TimeShift,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Adversary {
    pub name: String,
    pub steps_per_second: StepsPerSecond,
    pub cache_bytes: Option<Bytes>,
    pub doubt: Option<Doubt>,
}

/// Why a machine may be faster than its profile says.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Doubt {
    OnlySerial,
    Disturbed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlannedPeer {
    pub name: String,
    /// It sets the price.
    pub typical: PeerSpeed,
    /// It sets the deadline, and has the safety factor in it.
    pub allowed: AllowedTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeerSpeed {
    pub walk_seconds: Seconds,
    /// A proof is checked on one core, whatever the prover.
    pub checking_walk_seconds: Seconds,
    #[serde(default)]
    pub content: ContentSpeed,
}

impl Goal {
    pub fn content(self) -> Option<ContentSize> {
        if let Self::Content(content) = self { Some(content) } else { None }
    }

    pub fn is_mail(self) -> bool {
        matches!(self, Self::MailsPerDay(_))
    }
}

/// As `--allow` and the JSON spell it.
impl fmt::Display for ConditionName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(f)
    }
}

impl Adversary {
    pub fn at_rate(name: &str, steps_per_second: StepsPerSecond) -> Self {
        Self { name: name.into(), steps_per_second, cache_bytes: None, doubt: None }
    }

    pub fn faster(self, other: Self) -> Self {
        if other.steps_per_second.0 > self.steps_per_second.0 { other } else { self }
    }
}

impl Purpose {
    /// With the usual options, no peers, and an adversary that any machine outruns.
    pub fn new(goal: Goal) -> Self {
        Self {
            made_at: String::new(),
            tool_version: String::new(),
            late_rate: None,
            margin: None,
            loaded: false,
            network_seconds: DEFAULT_NETWORK,
            enforced_share: USUAL_SHARE,
            m: None,
            read_bytes_per_second: None,
            hash_bytes_per_second: None,
            max_deadline_seconds: None,
            max_time_shift: None,
            allow: Vec::new(),
            left_out: Vec::new(),
            goal,
            adversary: Adversary::at_rate("nobody", StepsPerSecond(1.0)),
            named_adversary: None,
            peers: Vec::new(),
        }
    }

    pub fn late_rate(&self) -> Rate {
        self.late_rate.unwrap_or(DEFAULT_LATE_RATE)
    }

    pub fn deadline_limit(&self) -> Seconds {
        self.max_deadline_seconds.unwrap_or(DAY)
    }

    pub fn set_max_deadline(&mut self, limit: Seconds) {
        self.max_deadline_seconds = Some(limit);
        if let Goal::DeadlineSeconds(goal) = &mut self.goal {
            *goal = limit;
        }
    }

    /// Refuses figures that no plan can be made from, whether flags or a file gave them.
    pub fn check(&self) -> Result<()> {
        let goal = match self.goal {
            Goal::Walks(walks) => walks as f64,
            Goal::EffortSeconds(time) | Goal::DeadlineSeconds(time) => time.0,
            Goal::Content(content) => content.bytes.as_f64(),
            Goal::MailsPerDay(mails) => mails,
            Goal::Unrecorded => 1.0,
        };
        ensure!(
            goal > 1e-12 && goal.is_finite(),
            "the goal asks for no effort at all",
            "give a figure above zero"
        );
        let margin = self.margin.unwrap_or(1.0);
        ensure!(
            (1.0..=1e6).contains(&margin),
            "a margin of {margin} is no safety margin",
            "give a factor of at least 1, like 1.2"
        );
        Rate::new(self.late_rate().0)?;
        Rate::new(self.enforced_share.0)?;

        let mut speeds = vec![self.read_bytes_per_second, self.hash_bytes_per_second];
        let mut positive = vec![self.adversary.steps_per_second.0, self.deadline_limit().0];
        positive.extend(self.named_adversary.as_ref().map(|named| named.steps_per_second.0));
        positive.extend(self.max_time_shift);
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
            ensure!(
                figure > 0.0 && figure.is_finite(),
                "a speed or a limit cannot be {figure}",
                "give a figure above zero"
            );
        }
        for Seconds(time) in times {
            ensure!(time >= 0.0 && time.is_finite(), "a time cannot be {time}", "give zero or more seconds");
        }
        Ok(())
    }
}
