//! When a run's times are those of its circumstances, and what it may then claim.

use std::fmt;

use super::cost::{Judgement, Outcome, Verdicts};
use super::misses::must_miss;
use super::{Conditions, Profile};
use crate::base::text::percent;
use crate::base::units::Bytes;
use crate::machine::Machine;

/// An idle machine's own housekeeping disturbs fewer than this share of the samples.
pub const DISTURBED_FROM: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Disturbance {
    Emulated,
    /// This share of the samples was preempted or migrated.
    Preempted(f64),
}

impl Disturbance {
    pub fn of(conditions: &Conditions) -> Option<Self> {
        if conditions.emulated {
            return Some(Self::Emulated);
        }
        (conditions.disturbed_share > DISTURBED_FROM).then_some(Self::Preempted(conditions.disturbed_share))
    }

    /// Whatever took the CPU also used its caches, so misses show something only where the cache could not
    /// have prevented them.
    pub fn on_misses(self, judgement: Judgement, table: Bytes, machine: Option<&Machine>) -> Judgement {
        if judgement.verdict != Outcome::Holds || outgrows_possible_cache(table, machine) {
            return judgement;
        }
        left_open(format!("{self}, so other work may have evicted the table ({})", judgement.reason))
    }

    pub fn caveat(self) -> String {
        format!("These times are not this machine's own, as {self}.")
    }

    /// The verdicts that such a run can support. It changes nothing the second time.
    fn weaken(self, verdicts: Verdicts, table: Bytes, machine: Option<&Machine>) -> Verdicts {
        let misses_per_step = self.on_misses(verdicts.misses_per_step, table, machine);
        Verdicts {
            overall: verdicts.overall.max(misses_per_step.verdict),
            misses_per_step,
            walks_per_proof: verdicts.walks_per_proof,
            verification: self.on_misses(verdicts.verification, table, machine),
            proof_time: verdicts
                .proof_time
                .map(|_| left_open(format!("{self}, so the times are not this machine's own"))),
        }
    }
}

impl Profile {
    pub fn disturbance(&self) -> Option<Disturbance> {
        Disturbance::of(self.conditions.as_ref()?)
    }

    /// Whether other work could explain the misses of a table of this size.
    pub fn may_have_been_evicted(&self, table: Bytes) -> bool {
        self.disturbance().is_some() && !outgrows_possible_cache(table, self.machine.as_ref())
    }

    /// It was interrupted before it had any figure for its own table.
    pub fn ended_before_its_table(&self) -> bool {
        self.conditions.as_ref().is_some_and(|run| !run.complete) && self.at(self.table_bytes).is_none()
    }

    /// The stored verdicts, less what the run's conditions leave open.
    pub fn supported_verdicts(&self) -> Option<Verdicts> {
        let verdicts = self.verdicts.clone()?;
        Some(match self.disturbance() {
            Some(disturbance) => disturbance.weaken(verdicts, self.table_bytes, self.machine.as_ref()),
            None => verdicts,
        })
    }
}

fn outgrows_possible_cache(table: Bytes, machine: Option<&Machine>) -> bool {
    machine.and_then(Machine::possible_cache).is_some_and(|cache| must_miss(table, cache))
}

fn left_open(reason: String) -> Judgement {
    Judgement { verdict: Outcome::Open, reason }
}

impl fmt::Display for Disturbance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Emulated => f.write_str("the run was on an emulator"),
            Self::Preempted(share) => write!(f, "{} of the samples lost their CPU", percent(*share)),
        }
    }
}
