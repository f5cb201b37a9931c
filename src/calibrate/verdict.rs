//! What is said of a condition: a verdict, its reason and its remedy.

use serde::Serialize;

use crate::base::units::{Bytes, Seconds};
use crate::poll::plan::purpose::ConditionName;
use crate::walk::Length;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Holds,
    Open,
    Fails,
}

/// A change to a request that mends a condition. None weakens its goal or its adversary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    /// A random one of this size.
    NewTable(Bytes),
    LongerWalks(Length),
    MoreWalks(u64),
    ChooseM,
    NoMargin,
    MaxDeadline(Seconds),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Condition {
    pub name: ConditionName,
    pub verdict: Verdict,
    pub reason: String,
    /// Beside this, the route names the table's size and the runs.
    #[serde(skip)]
    pub remedy: Option<Remedy>,
}

impl Verdict {
    pub fn label(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Open => "open",
            Self::Fails => "fails",
        }
    }
}

impl Condition {
    pub fn new(name: ConditionName, verdict: Verdict, reason: String) -> Self {
        Self { name, verdict, reason, remedy: None }
    }

    /// Where no proof fits the budget, nothing can be said to hold of one.
    pub fn without_a_plan(&mut self) {
        let stands = match self.name {
            ConditionName::MemoryBound | ConditionName::Affordable => true,
            ConditionName::Price | ConditionName::OnTime => self.verdict == Verdict::Fails,
            ConditionName::TimeShift => false,
        };
        if !stands {
            *self = Self::new(self.name, Verdict::Open, "there is no plan to judge".into());
        }
    }

    pub fn mended_by(self, remedy: impl Into<Option<Remedy>>) -> Self {
        Self { remedy: remedy.into(), ..self }
    }
}
