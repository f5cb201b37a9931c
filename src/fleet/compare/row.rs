//! Each machine's figures at one table size, in order.

use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::fleet::Member;
use crate::fleet::residency::{self, Residency};
use crate::machine::Machine;
use crate::profile::misses::Sourced;
use crate::profile::{Hashing, Origin, SweepPoint};
use crate::proof::generate::Generator;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Order {
    /// By the serial step
    #[default]
    Step,
    /// By the serial step at each machine's largest table, in RAM
    Memory,
    /// By the interleaved step
    Interleaved,
    /// By name
    Name,
}

#[derive(Clone, Serialize)]
pub struct MachineRow<'a> {
    #[serde(skip)]
    pub member: &'a Member,
    pub name: &'a str,
    pub origin: Origin,
    /// Such as "Zen 4".
    pub microarchitecture: Option<&'static str>,
    pub table_bytes: Bytes,
    pub serial_ns_per_step: f64,
    /// Null, like the next, where it comes from a slower prover than today's.
    pub interleaved_ns_per_step: Option<f64>,
    pub all_cores_ns_per_step: Option<f64>,
    pub intervals: StepIntervals,
    /// Null where the reference is left out.
    pub times_reference: Option<Estimate>,
    /// At its largest size. Null where that is still in a cache.
    pub own_memory_ns_per_step: Option<Estimate>,
    pub l1_misses_per_walk: Option<Sourced>,
    pub llc_misses_per_walk: Option<Sourced>,
    /// Inferred from the step where no misses were counted.
    pub residency: Residency,
    pub hashing: Option<Hashing>,
}

#[derive(Clone, Serialize)]
pub struct StepIntervals {
    pub serial_ns_per_step: Estimate,
    pub interleaved_ns_per_step: Option<Estimate>,
    pub all_cores_ns_per_step: Option<Estimate>,
}

impl<'a> MachineRow<'a> {
    pub fn at(member: &'a Member, point: &SweepPoint) -> Self {
        let profile = &member.profile;
        let intervals = StepIntervals {
            serial_ns_per_step: point.serial_ns_per_step,
            interleaved_ns_per_step: member.todays_step(point, Generator::Interleaved),
            all_cores_ns_per_step: member.todays_step(point, Generator::AllCores),
        };
        Self {
            member,
            name: &member.name,
            origin: profile.origin,
            microarchitecture: profile.machine.as_ref().and_then(Machine::microarchitecture),
            table_bytes: point.table_bytes,
            serial_ns_per_step: point.serial_ns_per_step.value,
            interleaved_ns_per_step: intervals.interleaved_ns_per_step.map(|step| step.value),
            all_cores_ns_per_step: intervals.all_cores_ns_per_step.map(|step| step.value),
            intervals,
            times_reference: None,
            own_memory_ns_per_step: residency::in_own_memory(profile),
            l1_misses_per_walk: point.l1_misses_per_step.map(Sourced::per_walk),
            llc_misses_per_walk: point.llc_misses_per_step.map(Sourced::per_walk),
            residency: Residency::of(profile, point),
            hashing: profile.hashing,
        }
    }

    /// At its largest size. `None` where that may still be in a cache.
    pub fn in_ram(member: &'a Member) -> Option<Self> {
        let serial_ns_per_step = residency::in_own_memory(&member.profile)?;
        Some(Self::at(member, &SweepPoint { serial_ns_per_step, ..member.profile.sweep.last()?.clone() }))
    }

    fn sort_key(&self, order: Order) -> f64 {
        match order {
            Order::Step | Order::Name => self.serial_ns_per_step,
            Order::Memory => self.own_memory_ns_per_step.map_or(f64::INFINITY, |step| step.value),
            Order::Interleaved => self.interleaved_ns_per_step.unwrap_or(f64::INFINITY),
        }
    }
}

/// In order, and each set against the reference, which is by default the fastest.
pub fn ranked<'a>(
    mut rows: Vec<MachineRow<'a>>,
    reference: Option<&Member>,
    order: Order,
) -> Vec<MachineRow<'a>> {
    rows.sort_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    let reference = rows.iter().find(|row| reference.is_none_or(|member| member.name == row.name));
    let reference = reference.map(|row| (row.name, row.intervals.serial_ns_per_step));
    for row in &mut rows {
        row.times_reference = reference.map(|(name, step)| {
            if name == row.name { Estimate::bare(1.0) } else { row.intervals.serial_ns_per_step.over(step) }
        });
    }
    rows.sort_by(|a, b| a.sort_key(order).total_cmp(&b.sort_key(order)));
    if order == Order::Name {
        rows.sort_by_cached_key(|row| row.name.to_lowercase());
    }
    rows
}
