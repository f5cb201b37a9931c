//! Noticing what is wrong with counter events, and with the counts that sources give.

use super::problem::Problem;
use crate::base::units::Bytes;
use crate::machine::events::Quantity;
use crate::profile::misses::{Counted, MissSources, OVERCOUNTS_FROM, Source, from_source};

/// Two sources disagree from this many misses per step between the nearer ends of their intervals.
const DISAGREEMENT: f64 = 0.1;

pub struct CountsAt<'a> {
    pub size: Bytes,
    pub counts: &'a [Counted],
}

/// At most one problem for each quantity. Where no event works, the source's own line says why.
pub fn of_events(status: &MissSources) -> Vec<Problem> {
    let mut problems = Vec::new();
    if !status.events.iter().any(|event| event.used) {
        return problems;
    }
    for quantity in Quantity::ALL {
        let mut tried = status.events.iter().filter(|event| event.quantity == quantity);
        let used = tried.clone().find(|event| event.used);
        let refused = tried.find(|event| event.opened && !event.used);
        match refused {
            Some(refused) => problems.push(Problem::EventRefused {
                quantity,
                event: refused.event.clone(),
                fault: refused.detail.clone(),
                instead: used.map(|event| event.event.clone()),
            }),
            None if used.is_none() && quantity == Quantity::LlcMisses => problems.push(Problem::NoLlcEvent),
            None => {}
        }
    }
    problems
}

pub fn of_counts(all: &[CountsAt]) -> Vec<Problem> {
    let mut problems = Vec::new();
    if all.iter().flat_map(|at| at.counts).any(|count| count.scaled) {
        problems.push(Problem::Multiplexed);
    }
    problems.extend(overcount(all));
    // A last level that differs from its model is shared, which is a finding and no fault.
    problems.extend(disagreement(all, Quantity::L1Misses, Source::Simulated));
    problems.extend(disagreement(all, Quantity::LlcMisses, Source::Timing));
    problems
}

fn overcount(all: &[CountsAt]) -> Option<Problem> {
    let mut sizes = Vec::new();
    let mut most = 0.0;
    for at in all {
        if let Some(counted) = from_source(at.counts, Quantity::LlcMisses, Source::Counters)
            && counted.value > OVERCOUNTS_FROM
        {
            sizes.push(at.size);
            most = counted.value.max(most);
        }
    }
    (!sizes.is_empty()).then_some(Problem::Overcount { sizes, most })
}

/// Where counters and another source are too far apart.
fn disagreement(all: &[CountsAt], quantity: Quantity, other: Source) -> Option<Problem> {
    let mut sizes = Vec::new();
    let mut widest: f64 = 0.0;
    for at in all {
        let Some(counted) = from_source(at.counts, quantity, Source::Counters) else { continue };
        let Some(second) = from_source(at.counts, quantity, other) else { continue };
        if quantity == Quantity::LlcMisses && counted.value > OVERCOUNTS_FROM {
            continue;
        }
        if counted.estimate().distance_from(second.estimate()) > DISAGREEMENT {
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
    use crate::base::warning::Warning;
    use crate::model::estimate::Estimate;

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
        let problems = of_counts(&[CountsAt { size: Bytes::mib(16), counts: &counts }]);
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
}
