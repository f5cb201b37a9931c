//! The time shift: how many votes the fastest machine fits into one deadline, and why.

use serde::Serialize;

use super::adversary::Adversary;
use super::peers::Need;
use crate::base::units::Seconds;
use crate::model::estimate::Estimate;

#[derive(Debug, Serialize)]
pub struct TimeShift {
    #[serde(flatten)]
    pub by_generator: ByGenerator<f64>,
    pub causes: Causes,
}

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
    pub memory_ratio: Option<f64>,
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

/// What a deadline is for.
#[derive(Clone, Copy)]
pub struct Work {
    pub mean_walks: f64,
    pub walks_allowed: f64,
    pub network: Seconds,
}

impl Intervals {
    pub fn new(need: &Need, work: Work, adversary: &Adversary) -> Self {
        let deadline = need
            .typical
            .walk_seconds
            .map(|walk| work.walks_allowed * walk * need.margin + need.content.0 + work.network.0);
        let shifts = adversary
            .by_generator
            .each_ref()
            .map(|best| Some(deadline.over(best.as_ref()?.walk.walk_seconds.times(work.mean_walks))));
        let [serial, interleaved, all_cores] = shifts;
        Self { deadline_seconds: deadline, time_shift: ByGenerator { serial, interleaved, all_cores } }
    }
}

impl TimeShift {
    pub fn new(need: &Need, work: Work, adversary: &Adversary) -> Self {
        let Intervals { deadline_seconds: deadline, time_shift: shift } =
            Intervals::new(need, work, adversary);
        let value = |shift: Option<Estimate>| Some(shift?.value);
        let [serial, interleaved, all_cores] =
            adversary.by_generator.each_ref().map(|best| Some(best.as_ref()?.walk.walk_seconds.value));
        let gain = |slower: Option<f64>, faster: Option<f64>| Some(slower? / faster?);
        let working = need.time(work.walks_allowed).0;
        Self {
            by_generator: ByGenerator {
                serial: value(shift.serial),
                interleaved: value(shift.interleaved),
                all_cores: value(shift.all_cores),
            },
            causes: Causes {
                distribution_tail: work.walks_allowed / work.mean_walks,
                memory_ratio: gain(Some(need.typical.walk_seconds.value), serial),
                interleaving: gain(serial, interleaved),
                cores: gain(interleaved, all_cores),
                margin: need.margin,
                content: working / (need.typical.time_for(work.walks_allowed).0 * need.margin),
                network: deadline.value / working,
            },
        }
    }
}
