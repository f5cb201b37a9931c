//! What is asked of a prover. The verifier takes all of it from here and none from the proof.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, ensure};
use crate::base::text::grouped;
use crate::proof::range::Hits;
use crate::walk::table::TableView;
use crate::walk::{Length, Nonce, WalkParams};

pub const DEFAULT_E: u32 = 15;
pub const DEFAULT_M: u32 = 4;
pub const LARGEST_E: u32 = 31;
pub const MOST_INDICES: usize = 1_000_000;
pub const MOST_TRIALS: u64 = 1 << 32;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum SchemeKind {
    /// The first index that hits: cheap to send, but its cost varies widely.
    Mbound,
    /// Every index in a range that hits: the cost is fixed.
    Range,
}

/// A scheme with valid parameters.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(tag = "scheme", rename_all = "lowercase")]
pub enum Scheme {
    Mbound { e: u32 },
    Range { trials: u64, m: u32 },
}

impl Scheme {
    pub fn mbound(e: u32) -> Result<Self, Error> {
        ensure!(e <= LARGEST_E, "e = {e} is too large for MBound", "give an e from 0 to {LARGEST_E}");
        Ok(Self::Mbound { e })
    }

    pub fn range(trials: u64, m: u32) -> Result<Self, Error> {
        ensure!(
            (1..=MOST_TRIALS).contains(&trials),
            "a range cannot have {trials} trials",
            "give 1 to {MOST_TRIALS}"
        );
        let largest = (0..=trials.ilog2())
            .rfind(|m| *Hits::new(trials, trials.ilog2() - m).likely().end() <= MOST_INDICES as u64)
            .unwrap_or(0);
        ensure!(
            m <= largest,
            "m = {m} is too large for {trials} trials, or could list over {MOST_INDICES} indices",
            "give an m from 0 to {largest}"
        );
        Ok(Self::Range { trials, m })
    }

    /// From flags or a policy, with the paper's values for what is left out.
    pub fn from_parts(
        kind: SchemeKind,
        e: Option<u32>,
        trials: Option<u64>,
        m: Option<u32>,
    ) -> Result<Self, Error> {
        ensure!(e.is_none() || trials.is_none(), "e and trials both set the effort", "give one of them");
        let e = e.unwrap_or(DEFAULT_E);
        if kind == SchemeKind::Mbound {
            ensure!(
                trials.is_none() && m.is_none(),
                "trials and m belong to range proofs",
                "give MBound an e alone"
            );
            return Self::mbound(e);
        }
        ensure!(e <= MOST_TRIALS.ilog2(), "e = {e} is too large for a range", "give an e from 0 to 32");
        let trials = trials.unwrap_or(1 << e);
        Self::range(trials, m.unwrap_or(DEFAULT_M.min(trials.max(1).ilog2())))
    }

    /// Its e, its trials and its m, as [`Self::from_parts`] takes them.
    pub fn parts(self) -> (Option<u32>, Option<u64>, Option<u32>) {
        match self {
            Self::Mbound { e } => (Some(e), None, None),
            Self::Range { trials, m } => (None, Some(trials), Some(m)),
        }
    }

    /// A proof lists about 2^m indices.
    pub fn m(self) -> u32 {
        if let Self::Range { m, .. } = self { m } else { 0 }
    }

    /// The low zero bits that make a walk a hit.
    pub fn zeros(self) -> u32 {
        match self {
            Self::Mbound { e } => e,
            Self::Range { trials, m } => trials.ilog2() - m,
        }
    }

    /// One past the last index that a proof may hold.
    pub fn end(self) -> u64 {
        match self {
            Self::Mbound { e } => (1 << (2 * e)) + 1,
            Self::Range { trials, .. } => trials,
        }
    }

    pub fn mean_walks(self) -> u64 {
        match self {
            Self::Mbound { e } => 1 << e,
            Self::Range { trials, .. } => trials,
        }
    }

    /// The hits among the walks of a proof of the mean cost.
    pub fn hits(self) -> Hits {
        Hits::new(self.mean_walks(), self.zeros())
    }

    pub fn kind(self) -> SchemeKind {
        match self {
            Self::Mbound { .. } => SchemeKind::Mbound,
            Self::Range { .. } => SchemeKind::Range,
        }
    }

    /// As `prove` and `verify` take it.
    pub fn flags(self) -> String {
        match self {
            Self::Mbound { e } => format!("--scheme mbound -e {e}"),
            Self::Range { trials, m } => format!("--scheme range --trials {trials} -m {m}"),
        }
    }
}

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Mbound { "MBound" } else { "range" })
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Mbound { e } => write!(f, "MBound (e = {e})"),
            Self::Range { trials, m } => write!(f, "a range proof (N = {}, m = {m})", grouped(*trials)),
        }
    }
}

/// A nonce and the effort demanded for it.
#[derive(Clone, Debug)]
pub struct Challenge {
    pub(crate) nonce: Nonce,
    pub(crate) length: Length,
    pub(crate) scheme: Scheme,
}

impl Challenge {
    /// Algorithm MBound: on average 2^`e` walks of `length` steps, with a wide spread.
    ///
    /// The nonce has 1 to 1024 bytes, `length` is 1 to 2^24, and `e` is at most 31.
    pub fn mbound(nonce: &[u8], length: u64, e: u32) -> Result<Self, Error> {
        Ok(Self { nonce: Nonce::new(nonce)?, length: Length::new(length)?, scheme: Scheme::mbound(e)? })
    }

    /// A range proof: exactly `trials` walks of `length` steps, listing about 2^`m` indices.
    ///
    /// `trials` is 1 to 2^32, and `m` is at most its base-2 logarithm.
    pub fn range(nonce: &[u8], length: u64, trials: u64, m: u32) -> Result<Self, Error> {
        Ok(Self {
            nonce: Nonce::new(nonce)?,
            length: Length::new(length)?,
            scheme: Scheme::range(trials, m)?,
        })
    }

    /// The walks that a proof takes: exactly so many for a range, and on average for MBound.
    pub fn mean_walks(&self) -> u64 {
        self.scheme.mean_walks()
    }

    pub(crate) fn params<'a>(&'a self, table: TableView<'a>) -> WalkParams<'a> {
        WalkParams { table, nonce: &self.nonce, length: self.length }
    }

    /// The same effort for another nonce of the family.
    pub(crate) fn variant(&self, number: u64) -> Self {
        Self { nonce: self.nonce.variant(number), ..*self }
    }
}
