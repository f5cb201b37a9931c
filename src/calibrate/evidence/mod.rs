//! Step 1: what was measured of one peer, for one table size, prover and load.
//!
//! The observations, their count and the safety factor are one value, so that a deadline and its
//! support are always of the same data.

pub mod content;
mod history;
pub mod lateness;
pub mod record;
mod stalls;

use self::content::Reading;
use self::record::{Basis, Record};
use super::assumptions::{self, PROCESS_START, TABLE_LOAD_SPEED};
use super::peers::Peer;
use crate::base::units::{BytesPerSecond, Seconds};
use crate::fleet::walk_time::WalkTime;
use crate::plan::goal::ContentHash;
use crate::plan::purpose::Pace;
use crate::plan::speeds::{ContentSpeed, PeerSpeed};
use crate::profile::Origin;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;
use crate::walk::{Length, fill};

/// How the peers will work.
#[derive(Clone, Copy)]
pub struct Work {
    pub prover: Generator,
    pub length: Length,
    pub load: Load,
    /// Provers start after a pause, and must first get their memory.
    pub cold_start: bool,
    pub hash: ContentHash,
    pub given_hashing: Option<BytesPerSecond>,
    pub given_reading: Option<BytesPerSecond>,
}

#[derive(Clone)]
pub struct Evidence {
    pub peer: String,
    pub origin: Origin,
    pub may_be_vm: bool,
    /// Of its slowest run.
    pub typical: WalkTime,
    /// What sets the price.
    pub speed: PeerSpeed,
    /// One for each run that has the prover's figure.
    idle: Vec<Record>,
    /// Only where the work is under load.
    loaded: Option<Vec<Record>>,
    pub time_measured: Seconds,
    pub independent_repetitions: usize,
    /// It is in `walking_time`, `table_load` and `slowest_content`.
    pub safety_factor: f64,
    /// With the start of the process.
    pub table_load: Seconds,
    pub slowest_content: ContentSpeed,
    pub reading: Reading,
    pub read_only_small_files: bool,
    /// The longest.
    pub stall: Seconds,
}

impl Evidence {
    /// `None` where no run of the peer has the prover's figure.
    pub fn of(peer: &Peer, work: Work) -> Option<Self> {
        let typical = peer.typical(work.prover, work.length)?;
        let checking = peer.typical(work.prover.min(Generator::Interleaved), work.length)?;
        let idle = records(peer, work, Load::Idle);
        let loaded = (work.load == Load::Loaded).then(|| records(peer, work, Load::Loaded));
        let time_measured = time_measured(&idle);
        let safety_factor = assumptions::safety_factor(peer.may_be_vm(), time_measured);
        Some(Self {
            peer: peer.name.clone(),
            origin: peer.runs[0].member.profile.origin,
            may_be_vm: peer.may_be_vm(),
            speed: PeerSpeed {
                walk_seconds: typical.time_for(1.0),
                checking_walk_seconds: checking.time_for(1.0),
                content: content::typical(peer, work),
            },
            typical,
            time_measured,
            independent_repetitions: independent_repetitions(loaded.as_ref().unwrap_or(&idle)),
            safety_factor,
            table_load: slowest_table_load(peer, &idle, work).times(safety_factor),
            slowest_content: content::slowest(peer, work, safety_factor),
            reading: content::reading(peer, work),
            read_only_small_files: content::is_of_small_files(peer, work),
            stall: longest_stall(peer),
            idle,
            loaded,
        })
    }

    /// Under the load that was asked for. Never empty.
    pub fn records(&self) -> &[Record] {
        self.loaded.as_ref().unwrap_or(&self.idle)
    }

    pub fn basis(&self) -> Basis {
        self.records().iter().map(|record| record.basis).max().unwrap_or(Basis::OneFigure)
    }

    /// The work is under load, but no run measured that.
    pub fn is_load_assumed(&self) -> bool {
        self.records().iter().all(|record| record.load_assumed)
    }

    /// In the slowest repetition of any run, so that adding a profile never hides a slow spell.
    pub fn slowest_measured(&self, walks: f64) -> Seconds {
        slowest_walking_time(self.records(), walks)
    }

    /// The slowest loading of the table after a pause. A VM's host may first have to give the memory back.
    pub fn cold_table_load(&self) -> Option<Seconds> {
        let observations = self.idle.iter().flat_map(|record| &record.observations);
        observations.filter_map(|observation| observation.cold_table_load).reduce(Seconds::max)
    }

    /// The time to allow for these walks.
    pub fn walking_time(&self, walks: f64) -> Seconds {
        let idle = slowest_walking_time(&self.idle, walks);
        // What neighbours add to a read does not grow with what the peer's own load adds.
        idle.max(self.slowest_measured(walks)) + idle.times(self.safety_factor - 1.0)
    }

    /// A bound on `walking_time` that a saved plan can hold.
    pub fn pace(&self) -> Pace {
        let idle = slowest_pace(&self.idle);
        let slowest = idle.with(slowest_pace(self.records()), Seconds::max);
        slowest.with(idle, |slowest, idle| slowest + idle.times(self.safety_factor - 1.0))
    }
}

pub fn time_measured(records: &[Record]) -> Seconds {
    history::time_measured(records.iter().filter_map(|record| record.span.clone()).collect())
}

fn independent_repetitions(records: &[Record]) -> usize {
    let observations = records.iter().flat_map(|record| &record.observations);
    history::independent_repetitions(observations.filter_map(|observation| observation.counted_at).collect())
}

fn slowest_pace(records: &[Record]) -> Pace {
    let mut slowest = Pace::default();
    for record in records {
        slowest = slowest.with(record.pace(), Seconds::max);
    }
    slowest
}

fn slowest_walking_time(records: &[Record], walks: f64) -> Seconds {
    records.iter().map(|record| record.slowest_walking_time(walks)).fold(Seconds(0.0), Seconds::max)
}

/// With the time that this work would have taken to load the table in each repetition.
fn records(peer: &Peer, work: Work, load: Load) -> Vec<Record> {
    let slowdown = table_load_slowdown(peer, work);
    let mut records: Vec<Record> =
        peer.runs.iter().filter_map(|run| Record::of(*run, work.prover, load, work.length)).collect();
    for observation in records.iter_mut().flat_map(|record| &mut record.observations) {
        let cold = if work.cold_start { observation.cold_table_load } else { None };
        observation.table_load =
            observation.table_load.map(|time| time.max(cold.unwrap_or_default()).times(slowdown));
    }
    records
}

/// How many times longer the table takes to load than when it was timed.
fn table_load_slowdown(peer: &Peer, work: Work) -> f64 {
    let mut slowdown = 1;
    for profile in peer.profiles() {
        if work.load == Load::Loaded {
            // It was filled on several CPUs, of which a loaded machine leaves one.
            let cpus = profile.sustained.as_ref().map_or(1, |record| record.load_threads + 1);
            slowdown = slowdown.max(cpus.min(fill::MOST_THREADS));
        }
        if work.prover == Generator::AllCores {
            let copies = profile.conditions.as_ref().map_or(0, |run| run.table_copies.len());
            slowdown = slowdown.max(1 + copies);
        }
    }
    slowdown as f64
}

fn slowest_table_load(peer: &Peer, records: &[Record], work: Work) -> Seconds {
    let size = peer.runs[0].point.table_bytes;
    let observations = records.iter().flat_map(|record| &record.observations);
    let measured = observations.filter_map(|observation| observation.table_load).reduce(Seconds::max);
    let mut time = measured.unwrap_or(TABLE_LOAD_SPEED.time_for(size));
    if work.cold_start
        && let Some(disk) = content::typical(peer, work).read_bytes_per_second
    {
        time = time + disk.time_for(size);
    }
    time + PROCESS_START
}

fn longest_stall(peer: &Peer) -> Seconds {
    let records = peer.profiles().filter_map(|profile| profile.sustained.as_ref());
    records.flat_map(stalls::of_repetitions).fold(Seconds(0.0), Seconds::max)
}
