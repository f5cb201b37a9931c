//! `--max-slowdown`: whether any machine is slower than the reference by more than is allowed.

use std::str::FromStr;

use serde::Serialize;

use super::row::MachineRow;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;

/// The share by which a step may be longer than the reference's. It may be 0, or over 1.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(transparent)]
pub struct Slowdown(pub f64);

impl FromStr for Slowdown {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let share = match text.trim().strip_suffix('%') {
            Some(percentage) => percentage.trim().parse().unwrap_or(f64::NAN) / 100.0,
            None => text.trim().parse().unwrap_or(f64::NAN),
        };
        let shown = excerpt(text);
        ensure!(share >= 0.0 && share.is_finite(), "'{shown}' is not a slowdown", "write it like 10% or 0.1");
        Ok(Self(share))
    }
}

#[derive(Debug, Serialize)]
pub struct Gate {
    pub max_slowdown: Slowdown,
    pub passed: bool,
    /// Their whole interval is beyond the limit.
    pub slower: Vec<String>,
    /// Their interval reaches beyond the limit, or they or the reference are flagged. They do not fail the gate.
    pub undecided: Vec<String>,
}

impl Gate {
    pub fn new(machines: &[MachineRow], reference: &str, max_slowdown: Slowdown) -> Result<Self> {
        ensure!(
            machines.len() > 1,
            "there is no machine to set against the reference",
            "give another profile"
        );
        let limit = 1.0 + max_slowdown.0;
        let reference_is_flagged =
            machines.iter().any(|machine| machine.name == reference && machine.flagged);
        let mut gate = Self { max_slowdown, passed: true, slower: Vec::new(), undecided: Vec::new() };
        for machine in machines.iter().filter(|machine| machine.name != reference) {
            let ratio = machine.times_reference.span();
            if ratio.low > limit {
                gate.passed = false;
                gate.slower.push(machine.name.clone());
            } else if ratio.high > limit || machine.flagged || reference_is_flagged {
                gate.undecided.push(machine.name.clone());
            }
        }
        Ok(gate)
    }
}
