//! The honest peers: each one's runs pooled, and the time that it needs for a vote.

use std::collections::HashMap;

use super::effort::{ContentHash, Goal};
use super::evidence::{Basis, Evidence};
use super::lateness::{Lateness, lateness};
use super::{Options, watched};
use crate::base::units::{BytesPerSecond, Seconds};
use crate::fleet::identity::Identity;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Covered, Selection};
use crate::profile::Profile;
use crate::profile::sustained::Load;
use crate::proof::challenge::Scheme;
use crate::walk::keystream;

/// One machine, and every run of it.
pub struct Peer<'a> {
    pub name: String,
    pub runs: Vec<Covered<'a>>,
    pub watched: Seconds,
    /// For a short look. A margin that the user gives replaces it.
    pub allowance: f64,
}

/// The time that a peer is given.
#[derive(Clone)]
pub struct Need {
    /// Of its slowest run.
    pub typical: WalkTime,
    /// Walking and loading the table, over the same walks at the typical pace.
    pub margin: f64,
    pub table_load: Seconds,
    /// Reading and hashing it.
    pub content: Seconds,
}

impl Need {
    pub fn time(&self, walks: f64) -> Seconds {
        Seconds(self.typical.time_for(walks).0 * self.margin + self.content.0)
    }

    /// The seconds per walk that it is allowed.
    pub fn pace(&self, walks: f64) -> Seconds {
        Seconds(self.typical.walk_seconds.value * self.margin - self.table_load.0 / walks)
    }
}

pub fn pooled<'a>(selection: &Selection<'a>) -> Vec<Peer<'a>> {
    let (mut groups, mut places) = (Vec::<Vec<Covered>>::new(), HashMap::new());
    for &run in &selection.covered {
        let place = Identity::of(&run.member.profile)
            .map_or(groups.len(), |identity| *places.entry(identity).or_insert(groups.len()));
        match groups.get_mut(place) {
            None => groups.push(vec![run]),
            Some(group) if group.iter().any(|other| is_copy(*other, run)) => {}
            Some(group) => group.push(run),
        }
    }
    let mut uses = HashMap::<&str, usize>::new();
    for group in &groups {
        *uses.entry(&group[0].member.profile.name).or_default() += 1;
    }
    let peer = |runs: &Vec<Covered<'a>>| {
        let (first, profiles) = (runs[0].member, Vec::from_iter(runs.iter().map(|run| &run.member.profile)));
        Peer {
            name: if uses[first.profile.name.as_str()] == 1 { &first.profile.name } else { &first.name }
                .clone(),
            watched: watched::watched(&profiles),
            allowance: watched::slow_allowance(&profiles),
            runs: runs.clone(),
        }
    };
    groups.iter().map(peer).collect()
}

/// A file that was copied is no further evidence.
fn is_copy(first: Covered, second: Covered) -> bool {
    let finished = |run: Covered| {
        run.member.profile.conditions.as_ref().map(|conditions| conditions.finished_at.clone())
    };
    first.point.serial_ns_per_step == second.point.serial_ns_per_step && finished(first) == finished(second)
}

/// Seconds per walk, in the slowest of the runs.
pub fn slow_pace(runs: &[Evidence], walks: f64, options: &Options) -> f64 {
    runs.iter().map(|run| run.slow_pace(walks, options.miss_rate.0).0).fold(0.0, f64::max)
}

impl Peer<'_> {
    pub fn profiles(&self) -> Vec<&Profile> {
        self.runs.iter().map(|run| &run.member.profile).collect()
    }

    /// One for each run that has the generator's figure.
    pub fn evidence(&self, generator: Generator, load: Load, options: &Options) -> Vec<Evidence> {
        self.runs.iter().filter_map(|run| Evidence::of(*run, generator, load, options.length)).collect()
    }

    /// `None` where the goal has content and nothing gives this peer's speed of hashing.
    pub fn content_time(&self, options: &Options) -> Option<Seconds> {
        let Goal::Content { size_bytes: size, hash } = options.goal else { return Some(Seconds(0.0)) };
        let measured = |profile: &Profile| {
            let speed = match hash {
                ContentHash::Sha256 => profile.hashing?.sha256_bytes_per_second,
                ContentHash::Sha1 => profile.hashing?.sha1_bytes_per_second,
            };
            Some(if options.margin.is_some() { speed.value } else { speed.span().low / self.allowance })
        };
        let slowest = self.profiles().into_iter().filter_map(measured).reduce(f64::min).map(BytesPerSecond);
        let hashing = slowest.or(options.hash_bytes_per_second)?.time_for(size);
        Some(Seconds(hashing.0 + options.read_bytes_per_second.map_or(0.0, |rate| rate.time_for(size).0)))
    }

    /// The table is filled on several CPUs, of which a loaded machine leaves one.
    fn fill_slowdown(&self, load: Load) -> f64 {
        let records = self.runs.iter().filter_map(|run| run.member.profile.sustained.as_ref());
        let threads = records.map(|record| record.load_threads + 1).fold(1, usize::max);
        if load == Load::Loaded { threads.min(keystream::MOST_THREADS) as f64 } else { 1.0 }
    }

    /// The slowest of its runs decides, so that adding a profile never hides a slow spell.
    pub fn need(&self, walks: f64, generator: Generator, options: &Options) -> Option<Need> {
        let runs = self.evidence(generator, Load::Idle, options);
        let typical = runs.iter().map(|run| &run.typical).max_by(|a, b| WalkTime::order(a, b))?.clone();
        let content = self.content_time(options).unwrap_or_default();
        if let Some(margin) = options.margin {
            return Some(Need { typical, margin, table_load: Seconds(0.0), content });
        }
        let idle = slow_pace(&runs, walks, options);
        let seen = if options.load == Load::Loaded {
            slow_pace(&self.evidence(generator, Load::Loaded, options), walks, options).max(idle)
        } else {
            idle
        };
        // What neighbours add to a read does not grow with what the peer's own load adds.
        let pace = seen + idle * (self.allowance - 1.0);
        let table_load =
            runs.iter().map(|run| run.table_load(options.cold_start).0).fold(0.0, f64::max) * self.allowance;
        let table_load = Seconds(table_load * self.fill_slowdown(options.load));
        let margin = (pace + table_load.0 / walks) / typical.walk_seconds.value;
        Some(Need { typical, margin, table_load, content })
    }

    fn idle_over_loaded(&self, walks: f64, options: &Options) -> f64 {
        let pace = |load| slow_pace(&self.evidence(Generator::Serial, load, options), walks, options);
        (pace(Load::Idle) / pace(Load::Loaded)).min(1.0)
    }

    /// For serial walks, given `time` for the table, the proof and the content.
    pub fn lateness(
        &self,
        scheme: Scheme,
        walks: f64,
        time: Seconds,
        load: Load,
        options: &Options,
    ) -> Lateness {
        let runs = self.evidence(Generator::Serial, load, options);
        // A given margin is for a prover that keeps its table.
        let loading = if options.margin.is_none() { self.fill_slowdown(load) } else { 0.0 };
        let looks = Vec::from_iter(
            runs.iter().flat_map(|run| run.paces_with_table(walks, options.cold_start, loading)),
        );
        let drift = if load == Load::Loaded {
            1.0 + (self.allowance - 1.0) * self.idle_over_loaded(walks, options)
        } else {
            self.allowance
        };
        let budget = time.0 - self.content_time(options).unwrap_or_default().0;
        let lateness = lateness(scheme, &looks, budget, drift);
        // One published figure is no look at all.
        let unseen = runs.iter().all(|run| run.basis == Basis::OneFigure);
        Lateness { at_most: if unseen { 1.0 } else { lateness.at_most }, ..lateness }
    }
}

/// The peer that needs the most time. Unknown unless all have the generator's figure.
pub fn slowest(peers: &[Peer], walks: f64, generator: Generator, options: &Options) -> Option<Need> {
    let needs = peers.iter().map(|peer| peer.need(walks, generator, options)).collect::<Option<Vec<_>>>()?;
    needs.into_iter().max_by(|a, b| a.time(walks).0.total_cmp(&b.time(walks).0))
}
