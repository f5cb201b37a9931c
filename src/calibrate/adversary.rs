//! The adversary: the best speed that any of its machines sustained, or a rate that is given.

use super::evidence::best_factor;
use super::peers::Peer;
use super::{Options, watched};
use crate::base::error::{Error, Result};
use crate::fleet::Covered;
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::model::estimate::Estimate;

#[derive(Clone)]
pub struct Best {
    pub walk: WalkTime,
    /// How much faster than it was seen to be it is taken to be, for a short look at a shared host.
    pub allowance: f64,
}

pub struct Adversary {
    pub by_generator: [Option<Best>; 3],
    /// The one that the goal is reckoned on.
    pub fastest: Best,
}

pub fn best(machines: &[Peer], generator: Generator, options: &Options) -> Option<Best> {
    let of_run = |run: &Covered, allowance: f64| {
        let typical = WalkTime::of(run.member, run.point, generator, options.length)?;
        let walk_seconds = typical.walk_seconds.times(best_factor(*run, generator) / allowance);
        Some(Best { walk: WalkTime { walk_seconds, ..typical }, allowance })
    };
    let all = machines.iter().flat_map(|machine| {
        let allowance =
            if options.margin.is_some() { 1.0 } else { watched::fast_allowance(&machine.profiles()) };
        machine.runs.iter().filter_map(move |run| of_run(run, allowance))
    });
    all.min_by(|a, b| WalkTime::order(&a.walk, &b.walk))
}

impl Adversary {
    pub fn new(machines: &[Peer], options: &Options) -> Result<Self> {
        let by_generator = match options.adversary_steps_per_second {
            None => Generator::ALL.map(|generator| best(machines, generator, options)),
            Some(rate) => {
                let walk_seconds = Estimate::bare(options.length.steps() as f64 / rate.0);
                let walk = WalkTime {
                    machine: "the given rate".into(),
                    generator: Generator::AllCores,
                    walk_seconds,
                };
                [None, None, Some(Best { walk, allowance: 1.0 })]
            }
        };
        let wanted = |best: &&Best| options.generator.is_none_or(|wanted| wanted == best.walk.generator);
        let fastest =
            by_generator.iter().flatten().filter(wanted).min_by(|a, b| WalkTime::order(&a.walk, &b.walk));
        let fastest = fastest.cloned().ok_or_else(|| {
            Error::new(
                "no profile has figures for that generator",
                "pass --generator serial, or measure with `mbfbench run`",
            )
        })?;
        Ok(Self { by_generator, fastest })
    }
}
