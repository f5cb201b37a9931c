//! The terms of one proof, and the keys in which plans, policies and challenges store them.

use serde::{Deserialize, Serialize};

use super::challenge::{Scheme, SchemeKind};
use super::cheating::Checks;
use super::enforcement::enforced_share;
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Rate, Seconds};

/// As a number of indices to check or to audit.
pub const ALL: u64 = u64::MAX;

/// What one proof must be, how it is checked, and by when it is due.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Terms {
    pub scheme: Scheme,
    /// How many listed indices are walked.
    pub check: u64,
    /// How many unlisted ones are.
    pub audit: u64,
    pub false_reject: Rate,
    /// From the handing out of the nonce. It is endless until a plan sets it.
    pub deadline: Seconds,
}

impl Terms {
    pub fn walks(self) -> f64 {
        self.scheme.mean_walks() as f64
    }

    /// What a check of an honest proof takes on average, if it walks every listed index.
    pub fn checking_walks(self) -> f64 {
        (self.scheme.hits().mean() + self.audit as f64).min(self.walks())
    }

    pub fn checks(self) -> Checks {
        let minimum_count = match self.scheme.kind() {
            SchemeKind::Mbound => 1,
            SchemeKind::Range => self.scheme.hits().minimum_count(self.false_reject),
        };
        Checks { minimum_count, check: self.check, audit: self.audit }
    }

    /// The share of the walks that even the best cheat must make.
    pub fn enforced_share(self) -> f64 {
        match self.scheme {
            _ if self.scheme.zeros() == 0 => 0.0,
            Scheme::Mbound { .. } => 1.0,
            Scheme::Range { .. } => enforced_share(self.scheme.hits(), self.checks()),
        }
    }

    pub fn stored(self) -> StoredTerms {
        let (e, trials, m) = self.scheme.parts();
        StoredTerms {
            block_size: None,
            scheme: self.scheme.kind(),
            e,
            trials,
            m,
            check: Some(self.check).filter(|check| *check != ALL),
            audit: self.audit,
            false_reject: self.false_reject.0,
            deadline_seconds: Some(self.deadline),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredTerms {
    /// Only a plan's vote has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block_size: Option<String>,
    pub scheme: SchemeKind,
    pub e: Option<u32>,
    pub trials: Option<u64>,
    pub m: Option<u32>,
    /// All, if it is left out.
    pub check: Option<u64>,
    pub audit: u64,
    pub false_reject: f64,
    /// Only postage has none.
    pub deadline_seconds: Option<Seconds>,
}

impl StoredTerms {
    pub fn terms(&self) -> Result<Terms> {
        const FIX: &str = "copy the file again, or make a new one";
        let is_complete = match self.scheme {
            SchemeKind::Mbound => self.e.is_some(),
            SchemeKind::Range => self.trials.is_some() && self.m.is_some(),
        };
        ensure!(is_complete, "MBound needs e, and a range proof needs trials and m", "{FIX}");
        let Seconds(time) = self.deadline_seconds.ok_or(Error::new("it has no deadline_seconds", FIX))?;
        ensure!(time > 0.0 && time.is_finite(), "deadline_seconds is {time}", "give a time above zero");
        ensure!(self.check != Some(0), "checking no index would accept any list", "check at least 1");
        Ok(Terms {
            scheme: Scheme::from_parts(self.scheme, self.e, self.trials, self.m)?,
            check: self.check.unwrap_or(ALL),
            audit: self.audit,
            false_reject: Rate::new(self.false_reject)?,
            deadline: Seconds(time),
        })
    }
}
