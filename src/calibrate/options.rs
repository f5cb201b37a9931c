//! What the operator wants, and the few values of it that each step needs.

use serde::Serialize;

use super::deadline::Allowances;
use super::evidence::Work;
use super::terms::Sizing;
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds};
use crate::plan::effort::Rules;
use crate::plan::goal::Goal;
use crate::profile::sustained::Load;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::walk::Length;

pub const DEFAULT_LATE_RATE: Rate = Rate(0.01);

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
    pub fn check(&self) -> Result<()> {
        if let Some(margin) = self.margin {
            ensure!(
                (1.0..=1e6).contains(&margin),
                "a margin of {margin} is no safety margin",
                "give a factor of at least 1, like 1.2"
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
