//! The adversary: the fastest of the peers' own machines and of any that the user names.

use super::evidence::record::{Record, best_factor};
use super::peers::{self, Peer};
use super::{assumptions, evidence};
use crate::base::error::{Error, Result};
use crate::base::units::{Bytes, StepsPerSecond};
use crate::catalog::Choice;
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{Fleet, Selection};
use crate::model::estimate::Estimate;
use crate::plan::purpose::PlannedAdversary;
use crate::profile::sustained::Load;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// Whom the user names as the adversary.
#[derive(Clone, Copy)]
pub enum Named<'a> {
    Nobody,
    Profiles(&'a Fleet),
    Catalog(Choice),
    Rate(StepsPerSecond),
    /// By a saved plan.
    Recorded(&'a PlannedAdversary),
}

impl Named<'_> {
    /// The largest that is known of it.
    pub fn cache(self, table: Bytes) -> Option<Bytes> {
        match self {
            Self::Catalog(choice) => Some(choice.at(table).cache_bytes),
            Self::Profiles(fleet) => fleet
                .members
                .iter()
                .filter_map(|member| member.profile.machine.as_ref()?.largest_cache())
                .max(),
            Self::Recorded(adversary) => adversary.cache_bytes,
            Self::Nobody | Self::Rate(_) => None,
        }
    }
}

/// The fastest that one machine can walk in one way.
#[derive(Clone)]
pub struct Speed {
    pub walk: WalkTime,
    /// How much faster than its fastest sample it is taken to be.
    pub safety_factor: f64,
}

/// Why the adversary that the user describes is weaker than the peers.
pub struct Weakness {
    pub adversary: WalkTime,
    pub peer: WalkTime,
}

pub struct Adversary {
    /// At most one for each way of proving.
    speeds: Vec<Speed>,
    /// Some peers may walk serially, but an adversary walks as the user says, or else as fast as it can.
    generator: Option<Generator>,
    pub weakness: Option<Weakness>,
}

fn fastest(speeds: impl IntoIterator<Item = Speed>) -> Option<Speed> {
    speeds.into_iter().min_by(|a, b| WalkTime::order(&a.walk, &b.walk))
}

fn speeds_of(machines: &[Peer], length: Length) -> Vec<Speed> {
    let mut speeds = Vec::new();
    for machine in machines {
        for generator in Generator::ALL {
            let records: Vec<Record> = machine
                .runs
                .iter()
                .filter_map(|run| Record::of(*run, generator, Load::Idle, length))
                .collect();
            let safety_factor = assumptions::adversary_factor(
                machine.is_vm() == Some(true),
                evidence::time_measured(&records),
            );
            for &run in &machine.runs {
                if let Some(mut walk) = WalkTime::of(run.member, run.point, generator, length) {
                    walk.walk_seconds = walk.walk_seconds.times(best_factor(run, generator) / safety_factor);
                    speeds.push(Speed { walk, safety_factor });
                }
            }
        }
    }
    speeds
}

pub fn walk_at_rate(machine: &str, rate: StepsPerSecond, length: Length) -> WalkTime {
    let walk_seconds = Estimate::bare(length.steps() as f64 / rate.0);
    WalkTime { machine: machine.into(), generator: Generator::AllCores, walk_seconds }
}

/// The fastest typical walk of any peer that proves in one of these ways.
fn fastest_peer(peers: &[Peer], generators: &[Generator], length: Length) -> Option<WalkTime> {
    let walks = peers
        .iter()
        .flat_map(|peer| generators.iter().filter_map(|generator| peer.typical(*generator, length)));
    walks.min_by(WalkTime::order)
}

impl Adversary {
    /// `profiles` are those that `named` refers to, `prover` is how the peers prove, and `generator` how it does.
    pub fn new(
        peers: &[Peer],
        named: Named,
        profiles: Option<&Selection>,
        size: Bytes,
        prover: Generator,
        generator: Option<Generator>,
        length: Length,
    ) -> Result<Self> {
        let of_peers = speeds_of(peers, length);
        let at_rate =
            |name: &str, rate| vec![Speed { walk: walk_at_rate(name, rate, length), safety_factor: 1.0 }];
        let mut described = match (named, profiles) {
            (Named::Rate(rate), _) => at_rate("the given rate", rate),
            (Named::Catalog(choice), _) => {
                let machine = choice.at(size);
                at_rate(machine.name, machine.steps_per_second)
            }
            (Named::Recorded(adversary), _) => at_rate(&adversary.name, adversary.steps_per_second),
            (_, Some(profiles)) => speeds_of(&peers::pooled(profiles), length),
            (_, None) => of_peers.clone(),
        };
        let allowed =
            described.iter().filter(|speed| generator.is_none_or(|wanted| wanted == speed.walk.generator));
        let claimed = fastest(allowed.cloned()).ok_or_else(|| {
            Error::new(
                "the adversary has no figures for that way of proving",
                "leave out --generator, or measure it with `mbfbench run`",
            )
        })?;

        // It can do whatever a peer can, so no description of it lowers a price.
        let has_only_a_rate = matches!(named, Named::Rate(_) | Named::Catalog(_) | Named::Recorded(_));
        described.extend(of_peers);
        let mut speeds = Vec::new();
        for generator in Generator::ALL {
            speeds
                .extend(fastest(described.iter().filter(|speed| speed.walk.generator == generator).cloned()));
        }
        if has_only_a_rate {
            speeds = fastest(speeds).into_iter().collect();
        }
        Ok(Self {
            speeds,
            generator,
            weakness: Weakness::of(claimed.walk, peers, named, prover, generator, length),
        })
    }

    pub fn walking(&self, generator: Generator) -> Option<&WalkTime> {
        self.speeds.iter().map(|speed| &speed.walk).find(|walk| walk.generator == generator)
    }

    /// The speed that a plan for this prover is priced at.
    pub fn against(&self, prover: Generator) -> &Speed {
        let most = self.generator.map_or(Generator::AllCores, |generator| generator.max(prover));
        let allowed = self.speeds.iter().filter(|speed| speed.walk.generator <= most);
        allowed.min_by(|a, b| WalkTime::order(&a.walk, &b.walk)).unwrap_or(&self.speeds[0])
    }
}

impl Weakness {
    /// Peers count at their typical speed here, so that another run of the same machine is not called weaker.
    fn of(
        adversary: WalkTime,
        peers: &[Peer],
        named: Named,
        prover: Generator,
        generator: Option<Generator>,
        length: Length,
    ) -> Option<Self> {
        let generators = generator.map_or(Generator::ALL.to_vec(), |generator| vec![generator, prover]);
        let peer = fastest_peer(peers, &generators, length)?;
        // A peer that has outgrown a saved plan's adversary takes its place.
        let is_weak =
            adversary.walk_seconds.value > peer.walk_seconds.value && !matches!(named, Named::Recorded(_));
        is_weak.then_some(Self { adversary, peer })
    }
}
