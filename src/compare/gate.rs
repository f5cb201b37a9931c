//! `--max-slowdown`: whether any machine is slower than the reference by more than is allowed.

use std::str::FromStr;

use serde::Serialize;

use super::row::MachineRow;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, figure};
use crate::base::warning::{Warning, WarningKind};

/// The share by which a step may be longer than the reference's. It may be 0, or over 1.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(transparent)]
pub struct Slowdown {
    pub share: f64,
    #[serde(skip)]
    has_percent_sign: bool,
}

impl Slowdown {
    /// A bare 10 is 1000% and a bare 1.1 is 110%, so nearly any machine would pass.
    pub fn warning(self) -> Option<Warning> {
        if self.has_percent_sign || self.share < 1.0 {
            return None;
        }
        let (share, allowed) = (self.share, 100.0 * self.share);
        let times = figure(share + 1.0);
        let message =
            format!("--max-slowdown {share} means {allowed:.0}%, so a step may take {times} times as long");
        let mut remedy = format!("write {share}% if that was meant");
        if share > 1.0 && share < 2.0 {
            remedy += &format!(", or {}% for {share} times as long", figure(allowed - 100.0));
        }
        remedy += &format!(", or {allowed:.0}% to keep this limit without a warning");
        Some(Warning::new(WarningKind::WideLimit, message, remedy))
    }
}

impl FromStr for Slowdown {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let percentage = text.trim().strip_suffix('%');
        let share = match percentage {
            Some(percentage) => percentage.trim().parse().unwrap_or(f64::NAN) / 100.0,
            None => text.trim().parse().unwrap_or(f64::NAN),
        };
        let shown = excerpt(text);
        ensure!(share >= 0.0 && share.is_finite(), "'{shown}' is not a slowdown", "write it like 10% or 0.1");
        Ok(Self { share, has_percent_sign: percentage.is_some() })
    }
}

#[derive(Debug, Serialize)]
pub struct Gate {
    pub max_slowdown: Slowdown,
    pub passed: bool,
    /// Their whole interval is beyond the limit.
    pub slower: Vec<String>,
    /// Their interval reaches beyond the limit, they or the reference are flagged, or they end early.
    /// They do not fail the gate.
    pub undecided: Vec<String>,
    /// Their figures end before the reference's own table, and so forced a smaller one.
    pub ending_early: Vec<String>,
}

impl Gate {
    pub fn new(
        machines: &[MachineRow],
        reference: &str,
        max_slowdown: Slowdown,
        ending_early: Vec<String>,
    ) -> Result<Self> {
        ensure!(
            machines.len() > 1,
            "there is no machine to set against the reference",
            "give another profile"
        );
        let limit = 1.0 + max_slowdown.share;
        let reference_is_flagged =
            machines.iter().any(|machine| machine.name == reference && machine.flagged);
        let mut gate =
            Self { max_slowdown, passed: true, slower: Vec::new(), undecided: Vec::new(), ending_early };
        for machine in machines.iter().filter(|machine| machine.name != reference) {
            let ratio = machine.times_reference.span();
            if ratio.low > limit {
                gate.passed = false;
                gate.slower.push(machine.name.clone());
            } else if ratio.high > limit
                || machine.flagged
                || reference_is_flagged
                || gate.ending_early.contains(&machine.name)
            {
                gate.undecided.push(machine.name.clone());
            }
        }
        Ok(gate)
    }
}
