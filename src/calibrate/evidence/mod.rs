//! From what was measured of one peer to the time that a plan allows it.
//!
//! ```text
//! need = safety factor · (loading the table + the walks at its slowest pace + the content) + one stall
//! ```

pub mod content;
mod history;
pub mod repetitions;
mod stalls;

use self::content::{ContentEvidence, Reading};
use self::repetitions::{Repetition, sustained_work_counts};
use super::assumptions::{self, PROCESS_START, TABLE_LOAD_SPEED};
use super::peers::Peer;
use crate::base::estimate::Estimate;
use crate::base::units::{Rate, Seconds};
use crate::poll::plan::need::{AllowedTime, Pace};
use crate::poll::plan::purpose::{PeerSpeed, PlannedPeer, Purpose};
use crate::proof::generate::Generator;
use crate::walk::{Length, fill};

/// One repetition says nothing of how a machine varies.
pub const FEWEST_REPETITIONS: usize = 2;

pub struct Evidence {
    /// What a plan records of the peer.
    pub planned: PlannedPeer,
    /// In seconds, in its slowest run.
    pub typical_walk: Estimate,
    /// Or the margin, where one was given.
    pub safety_factor: f64,
    pub stall: Seconds,
    pub reading: Reading,
    /// The time that each repetition took, with no safety factor. Never empty.
    pub repetitions: Vec<AllowedTime>,
    pub independent_repetitions: usize,
}

/// The next of n + 1 repetitions that are alike is the slowest with a chance of 1 in n + 1.
pub fn repetitions_needed(late_rate: Rate) -> usize {
    ((1.0 / late_rate.0 - 1.0 - 1e-9).ceil() as usize).max(FEWEST_REPETITIONS)
}

/// The time for which the peer was seen at work like the plan's.
pub fn time_measured(peer: &Peer) -> Seconds {
    let runs = peer.runs.iter().filter(|run| sustained_work_counts(**run));
    history::time_measured(runs.filter_map(|run| history::span(&run.member.profile)).collect())
}

/// Never faster than the typical walk, so that a lucky run cannot shorten a deadline.
fn slowest_pace(repetitions: &[Repetition], typical_walk: Seconds) -> Pace {
    let paces = repetitions.iter().map(|repetition| repetition.pace);
    paces.fold(Pace::steady(typical_walk), |slowest, pace| slowest.with(pace, Seconds::max))
}

/// How many times longer the table takes to load than when it was timed.
fn loading_slowdown(peer: &Peer, prover: Generator, loaded: bool) -> f64 {
    let mut slowdown = 1;
    for profile in peer.profiles() {
        if loaded {
            // It was filled on several CPUs, of which a loaded machine leaves one.
            let cpus = profile.sustained.as_ref().map_or(1, |work| work.load_threads + 1);
            slowdown = slowdown.max(cpus.min(fill::MOST_THREADS));
        }
        if prover == Generator::AllCores {
            let copies = profile.conditions.as_ref().map_or(0, |run| run.table_copies.len());
            slowdown = slowdown.max(1 + copies);
        }
    }
    slowdown as f64
}

impl Evidence {
    /// `None` where the peer has no figures for the table and the prover.
    pub fn of(peer: &Peer, purpose: &Purpose, prover: Generator, length: Length) -> Option<Self> {
        let typical_walk = peer.typical_walk(prover, length)?;
        let walk_seconds = Seconds(typical_walk.value);
        let content = ContentEvidence::of(peer, purpose);
        let typical = PeerSpeed {
            walk_seconds,
            checking_walk_seconds: Seconds(
                peer.typical_walk(prover.min(Generator::Interleaved), length)?.value,
            ),
            content: content.typical(),
        };

        let runs = || peer.runs.iter().copied();
        let idle: Vec<Repetition> =
            runs().flat_map(|run| repetitions::when_idle(run, prover, length)).collect();
        let at_work = if purpose.loaded {
            runs().flat_map(|run| repetitions::under_load(run, prover, length)).collect()
        } else {
            idle.clone()
        };
        let slowdown = loading_slowdown(peer, prover, purpose.loaded);
        let stalls = runs().filter_map(|run| run.member.profile.sustained.as_ref());
        let stall = stalls.flat_map(stalls::of_repetitions).fold(Seconds(0.0), Seconds::max);
        let safety_factor = assumptions::safety_factor(peer.is_vm() != Some(false), time_measured(peer));

        let allowed = if let Some(margin) = purpose.margin {
            let walking = Pace::steady(walk_seconds.times(margin));
            AllowedTime { fixed_seconds: Seconds(0.0), walking, content: typical.content }
        } else {
            // Every real proof comes after a pause, in which the table may also have left the page cache.
            let size = peer.runs[0].point.table_bytes;
            let measured = idle.iter().filter_map(|repetition| repetition.loading).reduce(Seconds::max);
            let filling = measured.unwrap_or(TABLE_LOAD_SPEED.time_for(size)).times(slowdown);
            let reading =
                typical.content.read_bytes_per_second.map_or(Seconds(0.0), |disk| disk.time_for(size));
            // What neighbours add to a read does not grow with what the peer's own load adds.
            let idle_pace = slowest_pace(&idle, walk_seconds);
            let slowest = idle_pace.with(slowest_pace(&at_work, walk_seconds), Seconds::max);
            AllowedTime {
                fixed_seconds: (PROCESS_START + filling + reading).times(safety_factor) + stall,
                walking: slowest.with(idle_pace, |slowest, idle| slowest + idle.times(safety_factor - 1.0)),
                content: content.allowed(safety_factor),
            }
        };
        let as_measured = |repetition: &Repetition| AllowedTime {
            fixed_seconds: repetition.loading.unwrap_or_default().times(slowdown) + repetition.stall,
            walking: repetition.pace,
            content: typical.content,
        };
        Some(Self {
            planned: PlannedPeer { name: peer.name.clone(), typical, allowed },
            typical_walk,
            safety_factor: purpose.margin.unwrap_or(safety_factor),
            stall,
            reading: content.reading,
            repetitions: at_work.iter().map(as_measured).collect(),
            independent_repetitions: history::independent_repetitions(
                at_work.iter().filter_map(|repetition| repetition.counted_at).collect(),
            ),
        })
    }
}
