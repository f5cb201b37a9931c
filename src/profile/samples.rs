//! Raw timings, kept so that anyone can sum them up differently.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::estimate::Estimate;
use crate::machine::stopwatch::Disturbance;

/// The time of one unit of work, and whether it can be trusted.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub nanos: f64,
    pub disturbance: Option<Disturbance>,
}

/// Values in the order taken, and the positions of those that were disturbed.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Samples {
    pub values: Vec<f64>,
    pub preempted: Vec<usize>,
    pub migrated: Vec<usize>,
}

/// Five digits are beyond any timing, and a third the size of all seventeen.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

impl Samples {
    pub fn push(&mut self, Sample { nanos: value, disturbance }: Sample) {
        match disturbance {
            Some(Disturbance::Preempted) => self.preempted.push(self.values.len()),
            Some(Disturbance::Migrated) => self.migrated.push(self.values.len()),
            None => {}
        }
        self.values.push(rounded(value));
    }

    /// Disturbed samples are left out, unless they are the rule: then they are the machine's speed.
    pub fn estimate(&self) -> Option<Estimate> {
        let mut clean = Vec::new();
        for (at, value) in self.values.iter().enumerate() {
            if !self.preempted.contains(&at) && !self.migrated.contains(&at) {
                clean.push(*value);
            }
        }
        Estimate::of_timings(if 2 * clean.len() > self.values.len() { &clean } else { &self.values })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disturbed_samples_count_only_when_they_are_the_rule() {
        let estimate = |clean, disturbed| {
            let mut samples = Samples::default();
            for _ in 0..clean {
                samples.push(Sample { nanos: 100.0, disturbance: None });
            }
            for _ in 0..disturbed {
                samples.push(Sample { nanos: 200.0, disturbance: Some(Disturbance::Preempted) });
            }
            let estimate = samples.estimate().unwrap();
            (estimate.value.round(), estimate.span().high.round())
        };
        assert_eq!(estimate(6, 4), (100.0, 100.0));
        assert_eq!(estimate(1, 9).0, 200.0);
    }
}
