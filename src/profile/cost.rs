//! The test of the cost model: real proofs, and the verdicts drawn from them.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};

use super::misses::Sourced;
use crate::base::estimate::Estimate;
use crate::proof::challenge::SchemeKind;

/// Many proofs of one scheme, e and l. Figures are means per proof.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CostCell {
    pub scheme: SchemeKind,
    pub e: u32,
    pub length: u64,
    pub proofs: u64,
    /// E·l.
    pub model_misses: f64,
    /// E·l serial steps, and the hashes of E walks.
    pub model_seconds: Option<f64>,
    pub walks: Estimate,
    pub llc_misses: Option<Sourced>,
    pub llc_misses_per_step: Option<Sourced>,
    pub seconds: Estimate,
    pub verified: u64,
    pub rejected: u64,
    /// The model says l.
    pub verify_llc_misses_per_walk: Option<Sourced>,
    pub verify_seconds_per_walk: Option<Estimate>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Holds,
    #[default]
    #[serde(rename = "inconclusive")]
    Open,
    Fails,
}

impl Outcome {
    pub fn because(self, reason: impl Into<String>) -> Judgement {
        Judgement { verdict: self, reason: reason.into() }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Open => "open",
            Self::Fails => "fails",
        }
    }

    /// For `serialize_with`. Without it, an open outcome has the word that profiles store, "inconclusive".
    pub fn as_label<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.label())
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Judgement {
    pub verdict: Outcome,
    pub reason: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Verdicts {
    /// Each step of a proof misses the last-level cache.
    pub misses_per_step: Judgement,
    /// A proof takes E walks on average.
    pub walks_per_proof: Judgement,
    /// Checking an index costs l misses.
    pub verification: Judgement,
    /// A proof takes the time of E·l steps. Null where it was not tested.
    pub proof_time: Option<Judgement>,
    /// A proof costs E·l misses: the worse of the first two.
    pub overall: Outcome,
}
