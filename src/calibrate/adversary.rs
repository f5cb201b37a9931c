//! The adversary: the faster of the fastest peer and of whomever the user names.

use super::assumptions::adversary_factor;
use super::evidence::repetitions::best_factor;
use super::evidence::time_measured;
use super::peers::{self, Peer, names_where};
use super::walk_time::walk_seconds;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::some_of;
use crate::base::units::{Bytes, StepsPerSecond};
use crate::fleet::Fleet;
use crate::fleet::catalog::Choice;
use crate::fleet::residency::memory_bound_from;
use crate::poll::plan::purpose::{Adversary, Doubt};
use crate::profile::Profile;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// Whom the user names.
#[derive(Clone, Copy)]
pub enum Named<'a> {
    Profiles(&'a Fleet),
    Catalog(Choice),
    Rate(StepsPerSecond),
    /// By a saved plan, for a table of that size.
    Recorded(&'a Adversary, Bytes),
}

/// The largest that it reports, or else that its curve shows.
fn cache_of(profile: &Profile) -> Option<Bytes> {
    let by_curve = match memory_bound_from(profile) {
        Some(size) => Some(Bytes(size.0 / 2)),
        None => profile.sweep.last().map(|point| point.table_bytes),
    };
    profile.machine.as_ref().and_then(|machine| machine.largest_cache()).or(by_curve)
}

/// At the best speed that it ever sustained, in its fastest way.
fn at_its_best(machine: &Peer, length: Length) -> Option<Adversary> {
    let mut fastest: Option<f64> = None;
    for &run in &machine.runs {
        for prover in Generator::ALL {
            if let Some(walk) = walk_seconds(run, prover, length) {
                let speed = length.steps() as f64 / (walk.value * best_factor(run, prover));
                fastest = Some(speed.max(fastest.unwrap_or(0.0)));
            }
        }
    }
    let speed = fastest? * adversary_factor(machine.is_vm() == Some(true), time_measured(machine));
    let doubt = if !machine.can(Generator::Interleaved) {
        Some(Doubt::OnlySerial)
    } else {
        machine.all_runs(|run| run.disturbance().is_some()).then_some(Doubt::Disturbed)
    };
    Some(Adversary { doubt, ..Adversary::at_rate(&machine.name, StepsPerSecond(speed)) })
}

pub fn fastest_of(machines: &[Peer], length: Length) -> Option<Adversary> {
    machines.iter().filter_map(|machine| at_its_best(machine, length)).reduce(Adversary::faster)
}

impl<'a> Named<'a> {
    /// A machine of the catalog counts at today's figure for it.
    pub fn recorded(adversary: &'a Adversary, size: Bytes) -> Self {
        match Choice::find(&adversary.name) {
            Some(choice) if adversary.cache_bytes == Some(choice.at(size).cache_bytes) => {
                Self::Catalog(choice)
            }
            _ => Self::Recorded(adversary, size),
        }
    }

    /// The largest that is known of it. Which machine of the catalog is the fastest depends on the table.
    pub fn cache(self, size: Bytes) -> Option<Bytes> {
        match self {
            Self::Profiles(fleet) => {
                fleet.members.iter().filter_map(|member| cache_of(&member.profile)).max()
            }
            Self::Catalog(choice) => Some(choice.at(size).cache_bytes),
            Self::Rate(_) => None,
            Self::Recorded(adversary, _) => adversary.cache_bytes,
        }
    }

    pub fn at(self, size: Bytes, length: Length) -> Result<Adversary> {
        let adversary = match self {
            Self::Profiles(fleet) => {
                let machines = peers::pooled(fleet, size);
                let lacking = names_where(&machines, |machine| machine.runs.is_empty());
                fastest_of(&machines, length).filter(|_| lacking.is_empty()).ok_or_else(|| {
                    Error::new(
                        format!("the adversary has no figures for a table of {size}: {}", some_of(&lacking)),
                        format!("measure it with `mbfbench run --table-size {}`", size.flag()),
                    )
                })?
            }
            Self::Catalog(choice) => {
                Adversary::at_rate(choice.at(size).name, choice.at(size).steps_per_second)
            }
            Self::Rate(rate) => Adversary::at_rate("the given rate", rate),
            Self::Recorded(adversary, recorded_for) => {
                // No machine walks faster on a larger table.
                ensure!(
                    size >= recorded_for || adversary.cache_bytes.is_none(),
                    "the plan has its adversary's speed only for a table of {recorded_for}",
                    "name it again with --adversary"
                );
                adversary.clone()
            }
        };
        Ok(Adversary { cache_bytes: self.cache(size), ..adversary })
    }
}
