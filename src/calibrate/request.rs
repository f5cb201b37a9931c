//! What the operator asks for.

use super::adversary::Named;
use crate::base::error::Result;
use crate::base::units::{Bytes, Rate};
use crate::fleet::Fleet;
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::{Goal, Purpose};
use crate::proof::challenge::SchemeKind;
use crate::proof::design::DEFAULT_FALSE_REJECT;
use crate::proof::generate::Generator;
use crate::walk::randomness::{RANDOM_FROM, compressed_share};
use crate::walk::source::TableSource;
use crate::walk::{DEFAULT_LENGTH, Length};

#[derive(Clone)]
pub struct Request<'a> {
    pub fleet: &'a Fleet,
    /// Its goal and its options count, and its peers and its adversary do not.
    pub purpose: Purpose,
    pub adversary: Option<Named<'a>>,
    pub table_bytes: Option<Bytes>,
    pub table: TableBytes,
    pub prover: Option<Generator>,
    pub scheme: SchemeKind,
    pub length: Length,
    pub false_reject: Rate,
}

impl<'a> Request<'a> {
    pub fn new(fleet: &'a Fleet, goal: Goal) -> Self {
        Self {
            fleet,
            purpose: Purpose::new(goal),
            adversary: None,
            table_bytes: None,
            table: TableBytes::Random,
            prover: None,
            scheme: SchemeKind::Range,
            length: DEFAULT_LENGTH,
            false_reject: DEFAULT_FALSE_REJECT,
        }
    }

    /// What a saved plan was made for.
    pub fn recorded_in(plan: &'a Plan, fleet: &'a Fleet) -> Self {
        let size = plan.table.size.bytes();
        Self {
            fleet,
            purpose: plan.purpose.clone(),
            adversary: plan.purpose.named_adversary.as_ref().map(|named| Named::recorded(named, size)),
            table_bytes: Some(size),
            table: TableBytes::Random,
            prover: Some(plan.prover),
            scheme: plan.proof.scheme.kind(),
            length: plan.length,
            false_reject: plan.proof.false_reject,
        }
    }

    /// The peers' profiles, and then any of the adversary.
    pub fn fleets(&self) -> impl Iterator<Item = &'a Fleet> {
        let adversary = if let Some(Named::Profiles(fleet)) = self.adversary { Some(fleet) } else { None };
        [self.fleet].into_iter().chain(adversary)
    }
}

/// What is known of the bytes of a plan's table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TableBytes {
    /// They passed the tests, or are yet to be drawn from the system's randomness.
    Random,
    /// Samples of them compress to this share of their size.
    Compressible(f64),
    FromDefaultSeed,
    /// The file of a saved plan is missing, or is another.
    NotSeen,
}

impl TableBytes {
    pub fn of(table: &TableSource) -> Result<Self> {
        if table.fingerprint()? == TableSource::seeded(table.size()).fingerprint()? {
            return Ok(Self::FromDefaultSeed);
        }
        let share = compressed_share(table)?;
        Ok(if share < RANDOM_FROM { Self::Compressible(share) } else { Self::Random })
    }
}
