//! Noticing what is wrong with the counts that sources give.

use super::problem::Problem;
use crate::base::units::Bytes;
use crate::machine::events::Quantity;
use crate::profile::misses::{Counted, MissSources, Source, from_source, overcounts, second_source};

/// Two sources disagree from this many misses per step between the nearer ends of their intervals.
const DISAGREEMENT: f64 = 0.1;

pub struct CountsAt<'a> {
    pub size: Bytes,
    pub counts: &'a [Counted],
}

pub fn of_counts(all: &[CountsAt], sources: &MissSources) -> Vec<Problem> {
    let mut problems = Vec::new();
    if all.iter().flat_map(|at| at.counts).any(|count| count.scaled) {
        problems.push(Problem::Multiplexed);
    }
    // A last level that differs from its model is shared, which is a finding and no fault.
    for quantity in [Quantity::LlcMisses, Quantity::L1Misses] {
        problems.extend(overcount(all, quantity));
        // An event that counts another thing than the model does cannot be held to it.
        if sources.used(quantity).is_none_or(|event| event.counts_instead.is_none()) {
            problems.extend(disagreement(all, quantity));
        }
    }
    problems
}

fn overcount(all: &[CountsAt], quantity: Quantity) -> Option<Problem> {
    let mut sizes = Vec::new();
    let mut most = 0.0;
    for at in all {
        if let Some(counted) = from_source(at.counts, quantity, Source::Counters)
            && overcounts(quantity, counted)
        {
            sizes.push(at.size);
            most = counted.value.max(most);
        }
    }
    (!sizes.is_empty()).then_some(Problem::Overcount { quantity, sizes, most })
}

/// Where counters and the second source are too far apart.
fn disagreement(all: &[CountsAt], quantity: Quantity) -> Option<Problem> {
    let other = second_source(quantity);
    let mut sizes = Vec::new();
    let mut widest: f64 = 0.0;
    for at in all {
        let Some(counted) = from_source(at.counts, quantity, Source::Counters) else { continue };
        let Some(second) = from_source(at.counts, quantity, other) else { continue };
        if !overcounts(quantity, counted)
            && counted.estimate().distance_from(second.estimate()) > DISAGREEMENT
        {
            sizes.push(at.size);
            let excess = counted.value - second.value;
            if excess.abs() > widest.abs() {
                widest = excess;
            }
        }
    }
    (!sizes.is_empty()).then_some(Problem::SourcesDisagree { quantity, other, sizes, excess: widest })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::estimate::Estimate;
    use crate::base::warning::Warning;

    fn counted(source: Source, misses: f64) -> Counted {
        let per_step = Estimate::between(misses, misses - 0.02, misses + 0.02);
        Counted {
            quantity: Quantity::LlcMisses,
            source,
            per_step,
            per_walk: per_step,
            scaled: false,
            running_share: None,
            samples: Vec::new(),
        }
    }

    fn warnings(counters: f64, timing: f64) -> Vec<String> {
        let counts = [counted(Source::Counters, counters), counted(Source::Timing, timing)];
        let problems =
            of_counts(&[CountsAt { size: Bytes::mib(16), counts: &counts }], &MissSources::default());
        problems.into_iter().map(|problem| Warning::from(problem).to_string()).collect()
    }

    #[test]
    fn sources_are_flagged_only_where_they_disagree_and_counters_are_trusted_only_where_they_can_be() {
        assert!(warnings(0.9, 0.95).is_empty());
        assert!(warnings(0.2, 0.7)[0].starts_with(
            "counters and timing disagree on LLC misses by up to 0.500 per step, at 16 MiB; trust counters"
        ));
        for (counters, timing) in [(0.9, 0.5), (1.5, 0.75)] {
            let found = warnings(counters, timing);
            assert!(found.len() == 1 && !found[0].contains("trust counters"), "{found:?}");
        }
    }

    #[test]
    fn an_l1_event_that_includes_page_tables_is_explained_and_gives_way_to_the_model() {
        let counts = [counted(Source::Counters, 1.7), counted(Source::Simulated, 1.0)]
            .map(|count| Counted { quantity: Quantity::L1Misses, ..count });
        let problems =
            of_counts(&[CountsAt { size: Bytes::mib(256), counts: &counts }], &MissSources::default());
        assert!(matches!(problems[..], [Problem::Overcount { quantity: Quantity::L1Misses, .. }]));
        assert_eq!(
            crate::profile::misses::best(&counts, Quantity::L1Misses).unwrap().source,
            Source::Simulated
        );
    }
}
