//! The honest peers: each machine's runs, pooled.

use std::collections::HashMap;

use crate::fleet::identity::{Identity, MachineId};
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{Covered, Selection};
use crate::profile::Profile;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// One machine, and every run of it.
pub struct Peer<'a> {
    pub name: String,
    /// Never empty.
    pub runs: Vec<Covered<'a>>,
    /// Its runs that lack the table size. They still tell of its disk.
    pub other_runs: Vec<&'a Profile>,
}

/// A file that was copied is no further evidence.
fn is_copy(first: Covered, second: Covered) -> bool {
    first.point.serial_ns_per_step == second.point.serial_ns_per_step
        && first.member.profile.finished_at() == second.member.profile.finished_at()
}

fn is_vm(profile: &Profile) -> Option<bool> {
    if profile.conditions.as_ref().and_then(|run| run.steal_share) > Some(0.0) {
        return Some(true);
    }
    profile.machine.as_ref()?.virtual_machine
}

pub fn pooled<'a>(selection: &Selection<'a>) -> Vec<Peer<'a>> {
    let mut groups: Vec<Vec<Covered>> = Vec::new();
    let mut places = HashMap::new();
    for &run in &selection.covered {
        let place = match Identity::of(&run.member.profile) {
            Some(identity) => *places.entry(identity).or_insert(groups.len()),
            None => groups.len(),
        };
        match groups.get_mut(place) {
            None => groups.push(vec![run]),
            Some(group) if group.iter().any(|other| is_copy(*other, run)) => {}
            Some(group) => group.push(run),
        }
    }
    let mut uses: HashMap<&str, usize> = HashMap::new();
    for group in &groups {
        *uses.entry(&group[0].member.profile.name).or_default() += 1;
    }
    let mut uncovered: HashMap<MachineId, Vec<&Profile>> = HashMap::new();
    for member in &selection.uncovered {
        uncovered.entry(MachineId::of(&member.profile)).or_default().push(&member.profile);
    }
    let mut peers = Vec::new();
    for runs in groups {
        let first = runs[0].member;
        let name = if uses[first.profile.name.as_str()] == 1 { &first.profile.name } else { &first.name };
        let other_runs = uncovered.get(&MachineId::of(&first.profile)).cloned().unwrap_or_default();
        peers.push(Peer { name: name.clone(), runs, other_runs });
    }
    peers
}

impl Peer<'_> {
    pub fn profiles(&self) -> impl Iterator<Item = &Profile> {
        self.runs.iter().map(|run| &run.member.profile)
    }

    pub fn all_profiles(&self) -> impl Iterator<Item = &Profile> {
        self.profiles().chain(self.other_runs.iter().copied())
    }

    /// `None` where the profiles do not say.
    pub fn is_vm(&self) -> Option<bool> {
        self.profiles().filter_map(is_vm).max()
    }

    /// A machine counts as a VM unless its CPU says that it is none.
    pub fn may_be_vm(&self) -> bool {
        self.is_vm() != Some(false)
    }

    /// Whether any run has the prover's figure.
    pub fn can(&self, prover: Generator) -> bool {
        self.runs.iter().any(|run| run.point.step(prover).is_some())
    }

    /// Of its slowest run. `None` where no run has the prover's figure.
    pub fn typical(&self, prover: Generator, length: Length) -> Option<WalkTime> {
        self.runs
            .iter()
            .filter_map(|run| WalkTime::of(run.member, run.point, prover, length))
            .max_by(WalkTime::order)
    }
}
