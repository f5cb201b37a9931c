//! The time shift: how many proofs the adversary fits into one deadline, and why.

use serde::Serialize;

use crate::calibrate::adversary::Adversary;
use crate::calibrate::deadline::Due;
use crate::model::estimate::Estimate;
use crate::proof::generate::Generator;

#[derive(Debug, Serialize)]
pub struct TimeShift {
    #[serde(flatten)]
    pub by_generator: ByGenerator<f64>,
    pub causes: Causes,
}

/// For each way in which the adversary may walk.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ByGenerator<T> {
    pub serial: Option<T>,
    pub interleaved: Option<T>,
    pub all_cores: Option<T>,
}

/// Factors whose product is the all-core time shift.
#[derive(Debug, Serialize)]
pub struct Causes {
    pub distribution_tail: f64,
    /// The slowest peer against the adversary, both walking as the peers do.
    pub memory_ratio: Option<f64>,
    /// This and the next are 1 where the peers have the same gain.
    pub interleaving: Option<f64>,
    pub cores: Option<f64>,
    pub margin: f64,
    pub content: f64,
    pub network: f64,
}

/// A deadline and its time shifts, with the intervals of the step times behind them.
#[derive(Debug, Serialize)]
pub struct Intervals {
    pub deadline_seconds: Estimate,
    pub time_shift: ByGenerator<Estimate>,
}

impl<T> ByGenerator<T> {
    fn of(figure: impl Fn(Generator) -> Option<T>) -> Self {
        Self {
            serial: figure(Generator::Serial),
            interleaved: figure(Generator::Interleaved),
            all_cores: figure(Generator::AllCores),
        }
    }
}

impl Intervals {
    pub fn of(due: &Due, adversary: &Adversary) -> Self {
        Self {
            deadline_seconds: due.need.total(),
            time_shift: ByGenerator::of(|generator| Some(due.time_shift(adversary.walking(generator)?))),
        }
    }
}

/// What the adversary gains by walking in the `faster` way, beyond what the peers gain.
fn gain(adversary: &Adversary, slower: Generator, faster: Generator, prover: Generator) -> Option<f64> {
    let gain = adversary.walking(slower)?.walk_seconds.value / adversary.walking(faster)?.walk_seconds.value;
    Some(if prover >= faster { 1.0 } else { gain })
}

impl TimeShift {
    pub fn of(due: &Due, adversary: &Adversary) -> Self {
        let need = &due.need;
        let prover = need.typical.generator;
        Self {
            by_generator: ByGenerator::of(|generator| {
                Some(due.time_shift(adversary.walking(generator)?).value)
            }),
            causes: Causes {
                distribution_tail: need.walks / due.effort.mean_walks(),
                memory_ratio: adversary
                    .walking(prover)
                    .map(|walk| need.typical.walk_seconds.value / walk.walk_seconds.value),
                interleaving: gain(adversary, Generator::Serial, Generator::Interleaved, prover),
                cores: gain(adversary, Generator::Interleaved, Generator::AllCores, prover),
                margin: need.margin(),
                content: need.own_time().0 / need.proof_time().0,
                network: due.deadline.0 / need.own_time().0,
            },
        }
    }
}
