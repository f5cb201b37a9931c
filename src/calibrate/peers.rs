//! The peers: each machine's runs, pooled.

use std::collections::HashMap;

use super::walk_time::walk_seconds;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::fleet::identity::{Identity, MachineId};
use crate::fleet::{Covered, Fleet, Member};
use crate::profile::Profile;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// One machine, at one table size.
pub struct Peer<'a> {
    pub name: String,
    /// Its runs that have figures at that size.
    pub runs: Vec<Covered<'a>>,
    /// All its runs, as the others still tell of its disk and its cache. Never empty.
    pub members: Vec<&'a Member>,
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

pub fn pooled(fleet: &Fleet, size: Bytes) -> Vec<Peer<'_>> {
    // A run without the size joins any peer of its machine, and a run stands for a prediction of its name.
    let mut members: Vec<&Member> = fleet.members.iter().collect();
    members.sort_by_key(|member| (member.is_predicted(), member.profile.at(size).is_none()));
    let mut peers: Vec<Peer> = Vec::new();
    let mut by_identity = HashMap::new();
    let mut by_machine = HashMap::new();
    let mut uses_of_name = HashMap::<&str, usize>::new();
    for member in members {
        let point = member.profile.at(size);
        let machine = MachineId::of(&member.profile);
        let place = match Identity::of(&member.profile) {
            None if uses_of_name.contains_key(member.profile.name.as_str()) => continue,
            None => peers.len(),
            Some(identity) if point.is_some() => *by_identity.entry(identity).or_insert(peers.len()),
            Some(_) => by_machine.get(&machine).copied().unwrap_or(peers.len()),
        };
        if place == peers.len() {
            peers.push(Peer { name: member.name.clone(), runs: Vec::new(), members: Vec::new() });
            by_machine.insert(machine, place);
            if !member.is_predicted() {
                *uses_of_name.entry(&member.profile.name).or_default() += 1;
            }
        }
        let peer = &mut peers[place];
        peer.members.push(member);
        let run = point.map(|point| Covered { member, point });
        peer.runs.extend(run.filter(|run| !peer.runs.iter().any(|other| is_copy(*other, *run))));
    }
    for peer in &mut peers {
        let name = &peer.members[0].profile.name;
        if uses_of_name.get(name.as_str()) == Some(&1) {
            peer.name = name.clone();
        }
        if !peer.has_older_prover() {
            peer.runs.retain(|run| !run.member.profile.has_older_prover());
        }
    }
    peers.sort_by(|a, b| a.name.cmp(&b.name));
    peers
}

impl Peer<'_> {
    pub fn profiles(&self) -> impl Iterator<Item = &Profile> {
        self.members.iter().map(|member| &member.profile)
    }

    /// Whether it has runs at this size, and the test is true of them all.
    pub fn all_runs(&self, test: impl Fn(&Member) -> bool) -> bool {
        !self.runs.is_empty() && self.runs.iter().all(|run| test(run.member))
    }

    pub fn has_older_prover(&self) -> bool {
        self.all_runs(|run| run.profile.has_older_prover())
    }

    /// `None` where the profiles do not say.
    pub fn is_vm(&self) -> Option<bool> {
        self.profiles().filter_map(is_vm).max()
    }

    pub fn can(&self, prover: Generator) -> bool {
        self.runs.iter().any(|run| run.point.step(prover).is_some())
    }

    /// The seconds for a walk in its slowest run. `None` where no run has the prover's figure.
    pub fn typical_walk(&self, prover: Generator, length: Length) -> Option<Estimate> {
        let walks = self.runs.iter().filter_map(|run| walk_seconds(*run, prover, length));
        walks.max_by(|a, b| a.value.total_cmp(&b.value))
    }
}

/// The names of the peers that pass the test.
pub fn names_where(peers: &[Peer], test: impl Fn(&Peer) -> bool) -> Vec<String> {
    peers.iter().filter(|peer| test(peer)).map(|peer| peer.name.clone()).collect()
}
