//! What the operator wants, and the few values of it that each step needs.

use serde::Serialize;

use super::deadline::Allowances;
use super::evidence::Work;
use super::terms::{DAY, Sizing};
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds};
use crate::plan::effort::Rules;
use crate::plan::goal::Goal;
use crate::plan::purpose::Purpose;
use crate::profile::sustained::Load;
use crate::proof::challenge::SchemeKind;
use crate::proof::design::{DEFAULT_FALSE_REJECT, USUAL_SHARE};
use crate::proof::generate::Generator;
use crate::walk::{DEFAULT_LENGTH, Length};

pub const DEFAULT_LATE_RATE: Rate = Rate(0.01);

/// A table that the plan would be saved with.
#[derive(Clone, Copy, Debug)]
pub struct ExistingTable {
    /// By `--table`. Otherwise it lies beside the plan.
    pub is_named: bool,
    pub compressed_share: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Options {
    pub goal: Goal,
    pub length: Length,
    /// How often the slowest honest peer may miss a deadline.
    #[serde(rename = "miss_rate")]
    pub late_rate: Rate,
    /// The goal is then met only if the measurements support it.
    pub late_rate_is_given: bool,
    /// Replaces all that is known of how slow peers get.
    #[serde(rename = "given_margin")]
    pub margin: Option<f64>,
    pub load: Load,
    /// Provers start after a pause, and must first get their memory.
    pub cold_start: bool,
    pub network_seconds: Seconds,
    pub false_reject: Rate,
    pub enforced_share: Rate,
    pub read_bytes_per_second: Option<BytesPerSecond>,
    /// For peers whose profiles have none.
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    pub max_deadline_seconds: Option<Seconds>,
    pub max_time_shift: Option<f64>,
    /// This and the next say which flag gave the goal, as advice must use the same.
    #[serde(skip)]
    pub walks_as_power: bool,
    #[serde(skip)]
    pub content_is_path: bool,
    #[serde(skip)]
    pub table_file: Option<ExistingTable>,
    #[serde(skip)]
    pub table_bytes: Option<Bytes>,
    #[serde(skip)]
    pub m: Option<u32>,
    #[serde(skip)]
    pub generator: Option<Generator>,
    #[serde(skip)]
    pub prover: Option<Generator>,
}

impl Options {
    pub fn usual(goal: Goal) -> Self {
        Self {
            goal,
            length: DEFAULT_LENGTH,
            late_rate: DEFAULT_LATE_RATE,
            late_rate_is_given: false,
            margin: None,
            load: Load::Idle,
            cold_start: false,
            network_seconds: Seconds(0.0),
            false_reject: DEFAULT_FALSE_REJECT,
            enforced_share: USUAL_SHARE,
            read_bytes_per_second: None,
            hash_bytes_per_second: None,
            max_deadline_seconds: None,
            max_time_shift: None,
            walks_as_power: false,
            content_is_path: false,
            table_file: None,
            table_bytes: None,
            m: None,
            generator: None,
            prover: None,
        }
    }

    pub fn recorded_in(purpose: &Purpose) -> Self {
        Self {
            late_rate: purpose.late_rate.unwrap_or(DEFAULT_LATE_RATE),
            late_rate_is_given: purpose.late_rate.is_some(),
            margin: purpose.margin,
            load: if purpose.loaded { Load::Loaded } else { Load::Idle },
            cold_start: purpose.cold_start,
            network_seconds: purpose.network_seconds,
            enforced_share: purpose.enforced_share,
            read_bytes_per_second: purpose.read_bytes_per_second,
            hash_bytes_per_second: purpose.hash_bytes_per_second,
            max_deadline_seconds: purpose.max_deadline_seconds,
            max_time_shift: purpose.max_time_shift,
            ..Self::usual(purpose.goal)
        }
    }

    /// For a table of another size, which no file at hand has.
    pub fn at_table(self, size: Bytes) -> Self {
        let table_file = self.table_file.filter(|_| self.table_bytes == Some(size));
        Self { table_bytes: Some(size), table_file, ..self }
    }

    /// With another `--max-deadline`.
    pub fn within(self, limit: Seconds) -> Self {
        let goal =
            if let Goal::DeadlineSeconds(_) = self.goal { Goal::DeadlineSeconds(limit) } else { self.goal };
        Self { goal, max_deadline_seconds: Some(limit), ..self }
    }

    pub fn deadline_limit(&self) -> Seconds {
        self.max_deadline_seconds.unwrap_or(DAY)
    }

    pub fn check(&self) -> Result<()> {
        if let Some(margin) = self.margin {
            ensure!(
                (1.0..=1e6).contains(&margin),
                "a margin of {margin} is no safety margin",
                "give a factor of at least 1, like 1.2"
            );
        }
        if let Some(Seconds(limit)) = self.max_deadline_seconds {
            ensure!(
                limit > 0.0,
                "a deadline of no time allows no proof",
                "give --max-deadline a time above zero"
            );
        }
        if let Some(limit) = self.max_time_shift {
            ensure!(
                limit > 0.0 && limit.is_finite(),
                "a time shift cannot be {limit}",
                "give --max-time-shift a figure above zero, like 20"
            );
        }
        self.goal.check()
    }

    pub fn work(&self, prover: Generator) -> Work {
        Work {
            prover,
            length: self.length,
            load: self.load,
            cold_start: self.cold_start,
            hash: self.goal.content_hash(),
            given_hashing: self.hash_bytes_per_second,
            given_reading: self.read_bytes_per_second,
        }
    }

    pub fn rules(&self) -> Rules {
        Rules { m: self.m, false_reject: self.false_reject, enforced_share: self.enforced_share }
    }

    pub fn sizing(&self, kind: SchemeKind) -> Sizing {
        Sizing { kind, rules: self.rules(), late_rate: self.late_rate }
    }

    pub fn allowances(&self) -> Allowances {
        Allowances {
            content: self.goal.content(),
            margin: self.margin,
            network: self.network_seconds,
            late_rate: self.late_rate,
        }
    }
}
