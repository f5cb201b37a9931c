//! The honest peers: each one's runs pooled, and the time that it needs for a proof.

use std::collections::HashMap;

use super::assumptions::{self, PROCESS_START, TABLE_LOAD_SPEED};
use super::effort::{ContentHash, Goal};
use super::record::{Observation, Record};
use super::{Options, history, stalls};
use crate::base::units::{BytesPerSecond, Seconds};
use crate::fleet::identity::Identity;
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{Covered, Selection};
use crate::model::estimate::Estimate;
use crate::profile::Profile;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;
use crate::walk::fill;

/// One machine, and every run of it.
pub struct Peer<'a> {
    pub name: String,
    /// Never empty.
    pub runs: Vec<Covered<'a>>,
    pub time_measured: Seconds,
    pub independent_repetitions: usize,
    /// `None` where the profiles do not say.
    pub is_vm: Option<bool>,
}

/// The time that a peer is given for a proof, part by part.
#[derive(Clone)]
pub struct Need {
    /// Of its slowest run.
    pub typical: WalkTime,
    pub walks: f64,
    /// With the safety factor, as the table's loading and the content are.
    pub walking: Seconds,
    pub table_load: Seconds,
    pub stall: Seconds,
    /// Reading and hashing it.
    pub content: Seconds,
}

impl Need {
    pub fn proof_time(&self) -> Seconds {
        self.walking + self.table_load + self.stall
    }

    pub fn time(&self) -> Seconds {
        self.proof_time() + self.content
    }

    /// The time for the proof, over that of its walks at the typical speed.
    pub fn margin(&self) -> f64 {
        self.proof_time().0 / self.typical.time_for(self.walks).0
    }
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
    let mut peers = Vec::new();
    for runs in groups {
        let first = runs[0].member;
        let name = if uses[first.profile.name.as_str()] == 1 { &first.profile.name } else { &first.name };
        peers.push(Peer::new(name.clone(), runs));
    }
    peers
}

impl<'a> Peer<'a> {
    fn new(name: String, runs: Vec<Covered<'a>>) -> Self {
        let profiles: Vec<&Profile> = runs.iter().map(|run| &run.member.profile).collect();
        Self {
            name,
            time_measured: history::time_measured(&profiles),
            independent_repetitions: history::independent_repetitions(&profiles),
            is_vm: profiles.iter().filter_map(|profile| is_vm(profile)).max(),
            runs,
        }
    }

    fn profiles(&self) -> impl Iterator<Item = &Profile> {
        self.runs.iter().map(|run| &run.member.profile)
    }

    /// A machine counts as a VM unless its CPU says that it is none.
    pub fn may_be_vm(&self) -> bool {
        self.is_vm != Some(false)
    }

    pub fn safety_factor(&self) -> f64 {
        assumptions::safety_factor(self.may_be_vm(), self.time_measured)
    }

    /// One for each run that has the prover's figure.
    pub fn records(&self, prover: Generator, load: Load, options: &Options) -> Vec<Record> {
        self.runs.iter().filter_map(|run| Record::of(*run, prover, load, options.length)).collect()
    }

    /// Of its slowest run. `None` where no run has the prover's figure.
    pub fn typical(&self, prover: Generator, options: &Options) -> Option<WalkTime> {
        self.runs
            .iter()
            .filter_map(|run| WalkTime::of(run.member, run.point, prover, options.length))
            .max_by(WalkTime::order)
    }

    pub fn longest_stall(&self) -> Seconds {
        let records = self.profiles().filter_map(|profile| profile.sustained.as_ref());
        records.flat_map(stalls::of_repetitions).fold(Seconds(0.0), Seconds::max)
    }

    /// Of its slowest run, on one core.
    fn hashing_speed(&self, hash: ContentHash, options: &Options) -> Option<Estimate> {
        let mut speeds = Vec::new();
        for hashing in self.profiles().filter_map(|profile| profile.hashing) {
            speeds.push(match hash {
                ContentHash::Sha256 => hashing.sha256_bytes_per_second,
                ContentHash::Sha1 => hashing.sha1_bytes_per_second,
            });
        }
        let slowest = speeds.into_iter().min_by(|a, b| a.value.total_cmp(&b.value));
        slowest.or(options.hash_bytes_per_second.map(|speed| Estimate::bare(speed.0)))
    }

    fn content_time_at(&self, speed: impl Fn(Estimate) -> f64, options: &Options) -> Option<Seconds> {
        let Goal::Content { size_bytes, hash } = options.goal else { return Some(Seconds(0.0)) };
        let hashing = BytesPerSecond(speed(self.hashing_speed(hash, options)?)).time_for(size_bytes);
        let reading = options.read_bytes_per_second.map_or(Seconds(0.0), |speed| speed.time_for(size_bytes));
        Some(hashing + reading)
    }

    /// `None` where the goal has content and nothing gives this peer's speed of hashing.
    pub fn typical_content_time(&self, options: &Options) -> Option<Seconds> {
        self.content_time_at(|speed| speed.value, options)
    }

    /// How many times longer the table takes to load than when it was timed.
    fn table_load_slowdown(&self, prover: Generator, load: Load) -> f64 {
        let mut slowdown = 1;
        for profile in self.profiles() {
            if load == Load::Loaded {
                // It was filled on several CPUs, of which a loaded machine leaves one.
                let cpus = profile.sustained.as_ref().map_or(1, |record| record.load_threads + 1);
                slowdown = slowdown.max(cpus.min(fill::MOST_THREADS));
            }
            if prover == Generator::AllCores {
                let copies = profile.conditions.as_ref().map_or(0, |run| run.table_copies.len());
                slowdown = slowdown.max(1 + copies);
            }
        }
        slowdown as f64
    }

    /// `None` where the repetition did not time it.
    pub fn table_load_in(
        &self,
        observation: &Observation,
        prover: Generator,
        options: &Options,
    ) -> Option<Seconds> {
        let mut time = observation.table_load?;
        if options.cold_start {
            time = time.max(observation.cold_table_load.unwrap_or_default());
        }
        Some(time.times(self.table_load_slowdown(prover, options.load)))
    }

    fn slowest_table_load(&self, records: &[Record], prover: Generator, options: &Options) -> Seconds {
        let size = self.runs[0].point.table_bytes;
        let observations = records.iter().flat_map(|record| &record.observations);
        let measured = observations
            .filter_map(|observation| self.table_load_in(observation, prover, options))
            .reduce(Seconds::max);
        let mut time = measured.unwrap_or(TABLE_LOAD_SPEED.time_for(size));
        if options.cold_start
            && let Some(disk) = options.read_bytes_per_second
        {
            time = time + disk.time_for(size);
        }
        time + PROCESS_START
    }

    /// The slowest of its runs decides, so that adding a profile never hides a slow spell.
    pub fn need(&self, walks: f64, prover: Generator, options: &Options) -> Option<Need> {
        let typical = self.typical(prover, options)?;
        if let Some(margin) = options.margin {
            return Some(Need {
                walks,
                walking: typical.time_for(walks * margin),
                table_load: Seconds(0.0),
                stall: Seconds(0.0),
                content: self.typical_content_time(options).unwrap_or_default(),
                typical,
            });
        }
        let safety = self.safety_factor();
        let records = self.records(prover, Load::Idle, options);
        let idle = slowest_walking_time(&records, walks);
        let slowest = match options.load {
            Load::Idle => idle,
            Load::Loaded => {
                idle.max(slowest_walking_time(&self.records(prover, Load::Loaded, options), walks))
            }
        };
        Some(Need {
            typical,
            walks,
            // What neighbours add to a read does not grow with what the peer's own load adds.
            walking: slowest + idle.times(safety - 1.0),
            table_load: self.slowest_table_load(&records, prover, options).times(safety),
            stall: self.longest_stall(),
            content: self.content_time_at(|speed| speed.span().low / safety, options).unwrap_or_default(),
        })
    }
}

pub fn slowest_walking_time(records: &[Record], walks: f64) -> Seconds {
    records.iter().map(|record| record.slowest_walking_time(walks)).fold(Seconds(0.0), Seconds::max)
}

/// The peer that needs the most time. `None` unless all have the prover's figure.
pub fn slowest(peers: &[Peer], walks: f64, prover: Generator, options: &Options) -> Option<Need> {
    let needs: Vec<Need> =
        peers.iter().map(|peer| peer.need(walks, prover, options)).collect::<Option<_>>()?;
    needs.into_iter().max_by(|a, b| a.time().0.total_cmp(&b.time().0))
}
