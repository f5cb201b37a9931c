//! Counts per step, by quantity and source, as they come in.

use std::collections::BTreeMap;

use crate::base::estimate::{Estimate, median};
use crate::machine::counters::Total;
use crate::machine::events::Quantity;
use crate::profile::misses::{Counted, Source};
use crate::walk::Length;

#[derive(Clone, Default)]
struct Series {
    per_step: Vec<f64>,
    steps: f64,
    steps_seen: f64,
}

#[derive(Clone, Default)]
pub struct CountSamples(BTreeMap<(Quantity, Source), Series>);

impl CountSamples {
    pub fn add(&mut self, quantity: Quantity, source: Source, total: Total) {
        let series = self.0.entry((quantity, source)).or_default();
        series.steps += total.steps;
        series.steps_seen += total.steps_seen;
        if let Some(per_step) = total.per_step() {
            series.per_step.push((per_step * 1e5).round() / 1e5);
        }
    }

    /// A counter that never ran is left out, never reported as 0.
    pub fn counts(&self, length: Length) -> Vec<Counted> {
        let mut counts = Vec::new();
        for (&(quantity, source), series) in &self.0 {
            let Some(per_step) = summarise(quantity, source, &series.per_step) else { continue };
            let running_share = series.steps_seen / series.steps;
            counts.push(Counted {
                quantity,
                source,
                per_step,
                per_walk: per_step.times(length.steps() as f64),
                scaled: running_share < 1.0,
                running_share: (source == Source::Counters).then_some(running_share),
                samples: series.per_step.clone(),
            });
        }
        counts
    }
}

fn summarise(quantity: Quantity, source: Source, samples: &[f64]) -> Option<Estimate> {
    let estimate = match source {
        // A simulation's spread says nothing of the machine.
        Source::Simulated => Estimate::bare(median(samples)?),
        Source::Counters | Source::Timing => Estimate::of_series(samples)?,
    };
    // Only counters can see more misses than there are reads of T.
    if source != Source::Counters && quantity == Quantity::LlcMisses {
        return Some(estimate.map(|misses| misses.min(1.0)));
    }
    Some(estimate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_counter_has_a_share_of_the_time_that_it_ran() {
        let mut samples = CountSamples::default();
        for source in [Source::Counters, Source::Timing].repeat(6) {
            samples.add(Quantity::LlcMisses, source, Total { events: 4e6, steps: 1e7, steps_seen: 5e6 });
        }
        let counts = samples.counts(Length::of(64));
        let share = |source| counts.iter().find(|count| count.source == source).unwrap().running_share;
        assert_eq!([share(Source::Counters), share(Source::Timing)], [Some(0.5), None]);
    }

    #[test]
    fn only_a_measured_count_has_an_interval() {
        let bounds = |source| summarise(Quantity::LlcMisses, source, &[0.7, 0.8, 0.9]).unwrap().bounds();
        assert_eq!(Source::ALL.map(|source| bounds(source).is_some()), [true, true, false]);
    }

    #[test]
    fn only_an_llc_figure_that_counts_reads_is_capped_at_one_a_step() {
        let figure = |quantity, source| summarise(quantity, source, &[1.5; 6]).unwrap().value;
        assert_eq!(figure(Quantity::LlcMisses, Source::Timing), 1.0);
        assert_eq!(figure(Quantity::LlcMisses, Source::Counters), 1.5);
        assert_eq!(figure(Quantity::L1Misses, Source::Simulated), 1.5);
    }
}
