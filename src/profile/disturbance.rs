//! When a run's times are those of its circumstances, and what it may then claim.

use std::fmt;

use super::cost::{Judgement, Outcome};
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
    pub fn weaken(self, on_misses: &mut Judgement, table: Bytes, machine: Option<&Machine>) {
        if on_misses.verdict == Outcome::Holds && !outgrows_possible_cache(table, machine) {
            let reason = format!("{self}, so other work may have evicted the table ({})", on_misses.reason);
            *on_misses = Outcome::Open.because(reason);
        }
    }

    pub fn caveat(self) -> String {
        format!("These times are not this machine's own, as {self}.")
    }
}

impl Profile {
    pub fn disturbance(&self) -> Option<Disturbance> {
        Disturbance::of(self.conditions.as_ref()?)
    }

    /// Whether its times may not be its machine's usual ones.
    pub fn has_spoilt_times(&self) -> bool {
        self.disturbance().is_some() || self.warnings.iter().any(|warning| warning.kind.spoils_times())
    }

    /// Whether other work could explain the misses of a table of this size.
    pub fn may_have_been_evicted(&self, table: Bytes) -> bool {
        self.disturbance().is_some() && !outgrows_possible_cache(table, self.machine.as_ref())
    }

    /// It was interrupted before it had any figure for its own table.
    pub fn ended_before_its_table(&self) -> bool {
        self.conditions.as_ref().is_some_and(|run| !run.complete) && self.at(self.table_bytes).is_none()
    }

    /// Leaves open the verdicts that the run's conditions cannot support. A second call changes nothing.
    pub(super) fn weaken_verdicts(&mut self) {
        let (Some(disturbance), Some(verdicts)) = (self.disturbance(), &mut self.verdicts) else { return };
        for judgement in [&mut verdicts.misses_per_step, &mut verdicts.verification] {
            disturbance.weaken(judgement, self.table_bytes, self.machine.as_ref());
        }
        verdicts.overall = verdicts.overall.max(verdicts.misses_per_step.verdict);
        if let Some(time) = &mut verdicts.proof_time {
            *time = Outcome::Open.because(format!("{disturbance}, so the times are not this machine's own"));
        }
    }
}

fn outgrows_possible_cache(table: Bytes, machine: Option<&Machine>) -> bool {
    machine.and_then(Machine::possible_cache).is_some_and(|cache| must_miss(table, cache))
}

impl fmt::Display for Disturbance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Emulated => f.write_str("the run was on an emulator"),
            Self::Preempted(share) => write!(f, "{} of the samples lost their CPU", percent(*share)),
        }
    }
}
