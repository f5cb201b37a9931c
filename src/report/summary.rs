//! A result on one screen: the answer, the few figures that matter, a picture, and what to do next.

use super::table::Table;
use crate::base::estimate::{Estimate, Interval};
use crate::base::text::figure;
use crate::base::units::Seconds;
use crate::profile::cost::Outcome;

#[derive(Default)]
pub struct Summary {
    pub verdict: Statement,
    /// The parts of the verdict.
    pub claims: Vec<Statement>,
    pub figures: Vec<KeyFigure>,
    /// The rest is for a terminal only, as a page has room for the whole.
    pub picture: Vec<String>,
    pub table: Option<Table>,
    pub next: Option<Commands>,
}

#[derive(Default)]
pub struct Statement {
    /// It gives the colour. `None` is neither good nor bad.
    pub outcome: Option<Outcome>,
    pub text: String,
    /// In place of the outcome's own.
    pub word: Option<&'static str>,
}

/// Shell commands to paste.
pub struct Commands {
    pub caption: String,
    pub lines: Vec<String>,
}

pub struct KeyFigure {
    pub label: String,
    pub value: String,
    /// Its interval and its source.
    pub detail: String,
}

impl Summary {
    /// The colour of the whole, which is never that of success around a claim that fails.
    pub fn tone(&self) -> Option<Outcome> {
        let a_claim_fails = self.claims.iter().any(|claim| claim.outcome == Some(Outcome::Fails));
        match self.verdict.outcome {
            Some(Outcome::Holds) if a_claim_fails => Some(Outcome::Open),
            outcome => outcome,
        }
    }
}

impl Statement {
    pub fn new(outcome: impl Into<Option<Outcome>>, text: impl Into<String>) -> Self {
        Self { outcome: outcome.into(), text: text.into(), word: None }
    }

    pub fn word(&self) -> &'static str {
        self.word.unwrap_or(self.outcome.map_or("", Outcome::label))
    }
}

impl KeyFigure {
    pub fn new(label: impl Into<String>, value: impl ToString, detail: impl Into<String>) -> Self {
        Self { label: label.into(), value: value.to_string(), detail: detail.into() }
    }

    /// `how` says where it comes from.
    pub fn estimate(label: impl Into<String>, estimate: Estimate, unit: &str, how: &str) -> Self {
        let detail = match estimate.bounds() {
            Some(Interval { low, high }) => format!("{}–{}, {how}", figure(low), figure(high)),
            None => how.into(),
        };
        Self::new(label, figure(estimate.value) + unit, detail)
    }

    pub fn seconds(label: impl Into<String>, seconds: Estimate, how: &str) -> Self {
        let unit = Seconds(seconds.value).fitting_unit();
        Self::estimate(label, seconds.times(1.0 / unit.size), &format!(" {}", unit.name), how)
    }
}
