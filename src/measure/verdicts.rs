//! Judging the cost model's claims, each apart from the others.

use crate::base::estimate::{Estimate, Interval, median};
use crate::base::significance::{MeanWait, REJECT_BELOW};
use crate::base::text::{figure, grouped, percent};
use crate::profile::cost::Outcome::{Fails, Holds, Open};
use crate::profile::cost::{CostCell, Judgement, Verdicts};
use crate::profile::misses::{MEMORY_BOUND, Source, Sourced};
use crate::proof::challenge::SchemeKind;
use crate::proof::geometric::Geometric;

/// "Holds" needs the mean walks known this well. Agreement within a wide interval shows nothing.
const WIDEST_REACH: f64 = 0.2;

/// A proof's time agrees with the model within this factor, either way.
const TIME_TOLERANCE: f64 = 1.25;

/// An LLC event that counts this much per step is too wrong to show anything.
const WELL_OVER_ONE: f64 = 1.05;

/// What can overrule a count of misses.
#[derive(Clone, Copy, Default)]
pub struct Doubts {
    /// The share of its size that the table shrinks to, if it is not random.
    pub compresses_to: Option<f64>,
    /// The step over one that reads from memory, where it falls short of that.
    pub short_of_memory: Option<f64>,
}

pub fn judge(cells: &[CostCell], time_ratio: Option<Estimate>, doubts: Doubts) -> Verdicts {
    let mut generating = Vec::new();
    let mut verifying = Vec::new();
    for cell in cells {
        generating.push(cell.llc_misses_per_step);
        verifying.push(cell.verify_llc_misses_per_walk.map(|walk| walk.times(1.0 / cell.length as f64)));
    }
    let misses_per_step = memory_bound(typical(&generating), doubts);
    let walks_per_proof = walks(cells);
    let verification = match cells.iter().map(|cell| cell.rejected).sum::<u64>() {
        0 => memory_bound(typical(&verifying), doubts),
        rejected => Fails
            .because(format!("{rejected} honest proofs were rejected, so the memory or the build is faulty")),
    };
    Verdicts {
        overall: misses_per_step.verdict.max(walks_per_proof.verdict),
        misses_per_step,
        walks_per_proof,
        verification,
        proof_time: Some(proof_time(time_ratio)),
    }
}

fn proof_time(ratio: Option<Estimate>) -> Judgement {
    let Some(ratio) = ratio else { return Open.because("no range proofs were timed") };
    let allowed = 1.0 / TIME_TOLERANCE..=TIME_TOLERANCE;
    let (verdict, place) = match ratio.bounds() {
        Some(Interval { low, high }) if allowed.contains(&low) && allowed.contains(&high) => {
            (Holds, "within")
        }
        Some(Interval { low, high }) if low > *allowed.end() || high < *allowed.start() => (Fails, "outside"),
        _ => (Open, "not surely within"),
    };
    let (least, most) = allowed.into_inner();
    verdict.because(format!("range proofs took {ratio} × the time of E·l steps, {place} {least} to {most}"))
}

/// The cells share one run's drift, so pooling them narrows nothing: take the median of each bound.
/// Only cells from the commonest source count, as a figure has one source.
fn typical(cells: &[Option<Sourced>]) -> Option<Sourced> {
    let mut cells: Vec<Sourced> = cells.iter().flatten().copied().collect();
    let source = Source::ALL
        .into_iter()
        .rev()
        .max_by_key(|source| cells.iter().filter(|cell| cell.source == *source).count())?;
    cells.retain(|cell| cell.source == source);
    let values: Vec<f64> = cells.iter().map(|cell| cell.value).collect();
    let lows: Vec<f64> = cells.iter().filter_map(|cell| cell.low).collect();
    let highs: Vec<f64> = cells.iter().filter_map(|cell| cell.high).collect();
    let value = median(&values)?;
    let estimate = match (median(&lows), median(&highs)) {
        (Some(low), Some(high)) => Estimate::between(value, low, high),
        _ => Estimate::bare(value),
    };
    Some(Sourced::new(estimate, source))
}

/// Whether a step costs an LLC miss.
pub fn memory_bound(misses: Option<Sourced>, doubts: Doubts) -> Judgement {
    if let Some(share) = doubts.compresses_to.map(|share| 100.0 * share) {
        return Fails
            .because(format!("the table is degenerate: a cheat can hold it in {share:.0}% of the room"));
    }
    let Some(misses) = misses else { return Open.because("no LLC misses were measured") };
    let found = format!("{} LLC misses per step ({})", misses.estimate(), misses.source.label());
    let Interval { low, high } = misses.estimate().span();
    let is_simulated = misses.source == Source::Simulated;
    let (verdict, why) = if misses.value > WELL_OVER_ONE {
        (Open, "but a step reads one line, so the event counts something else too".into())
    } else if misses.low.is_none() && !is_simulated {
        (Open, "from too few samples".into())
    } else if high < MEMORY_BOUND {
        (Fails, format!("under {MEMORY_BOUND}: not memory-bound"))
    } else if is_simulated {
        (Open, "but nothing measured it".into())
    } else if low < MEMORY_BOUND {
        (Open, format!("which straddles {MEMORY_BOUND}"))
    } else if let Some(share) = doubts.short_of_memory.map(percent) {
        (
            Open,
            format!("but a step takes only {share} as long as one from RAM, so some cache holds the table"),
        )
    } else {
        (Holds, format!("at least {MEMORY_BOUND}"))
    };
    verdict.because(format!("{found}, {why}"))
}

fn walks(cells: &[CostCell]) -> Judgement {
    let (mbound, range): (Vec<&CostCell>, Vec<&CostCell>) =
        cells.iter().partition(|cell| cell.scheme == SchemeKind::Mbound);
    let mut proofs = 0.0;
    let mut walks_over_e = 0.0;
    let mut variance = 0.0;
    for cell in mbound {
        let model = Geometric::new(cell.e);
        proofs += cell.proofs as f64;
        walks_over_e += cell.proofs as f64 * cell.walks.value / model.mean();
        variance += cell.proofs as f64 * model.relative_variance();
    }
    let wait = MeanWait::with_variance(variance / (proofs * proofs)).filter(|_| proofs > 0.0);
    let Some(wait) = wait else { return Open.because("no proofs were made") };
    let mean = walks_over_e / proofs;
    let ratio = wait.estimate(mean);
    let found = format!("{} MBound proofs took {ratio} × E walks", grouped(proofs as u64));
    let p_value = wait.p_value(mean);
    let p = figure(p_value);
    if range.iter().any(|cell| cell.walks.value != Geometric::new(cell.e).mean()) {
        Fails.because("a range proof did not take exactly E walks")
    } else if p_value < REJECT_BELOW {
        Fails.because(format!("{found}, beyond sampling error (p = {p})"))
    } else if ratio.relative_reach() > Some(WIDEST_REACH) {
        Open.because(format!("{found}: too few to tell"))
    } else {
        Holds.because(format!("{found}, which chance can explain (p = {p}), and range proofs exactly E"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(proofs: u64, walks: f64, misses: f64, source: Source) -> CostCell {
        let step = match source {
            Source::Simulated => Estimate::bare(misses),
            _ => Estimate::between(misses, misses - 0.02, misses + 0.02),
        };
        CostCell {
            scheme: SchemeKind::Mbound,
            e: 6,
            length: 100,
            proofs,
            model_misses: 6400.0,
            model_seconds: None,
            walks: Estimate::bare(walks),
            llc_misses: None,
            llc_misses_per_step: Some(Sourced::new(step, source)),
            seconds: Estimate::bare(1.0),
            verified: 1,
            rejected: 0,
            verify_llc_misses_per_walk: Some(Sourced::new(step.times(100.0), source)),
            verify_seconds_per_walk: None,
        }
    }

    #[test]
    fn each_claim_can_hold_fail_or_stay_open_on_its_own() {
        for (cell, expected) in [
            (cell(1000, 65.0, 0.95, Source::Timing), [Holds, Holds, Holds]),
            (cell(1000, 65.0, 0.10, Source::Counters), [Fails, Holds, Fails]),
            (cell(1000, 65.0, 0.86, Source::Timing), [Open, Holds, Open]),
            (cell(1000, 65.0, 0.95, Source::Simulated), [Open, Holds, Open]),
            (cell(1000, 65.0, 0.10, Source::Simulated), [Fails, Holds, Fails]),
            (cell(1000, 65.0, 1.51, Source::Counters), [Open, Holds, Open]),
            (cell(1000, 50.0, 0.95, Source::Timing), [Holds, Fails, Fails]),
            (cell(20, 64.0, 0.95, Source::Timing), [Holds, Open, Open]),
        ] {
            let verdicts = judge(&[cell], None, Doubts::default());
            assert_eq!(
                [verdicts.misses_per_step.verdict, verdicts.walks_per_proof.verdict, verdicts.overall],
                expected
            );
            assert_eq!(verdicts.verification.verdict, expected[0]);
        }
        assert_eq!(judge(&[], None, Doubts::default()).overall, Open);
        let quick = Doubts { short_of_memory: Some(0.3), compresses_to: None };
        assert_eq!(judge(&[cell(1000, 64.0, 0.99, Source::Counters)], None, quick).overall, Open);
        let long = CostCell { scheme: SchemeKind::Range, ..cell(9, 65.0, 0.95, Source::Timing) };
        assert_eq!(walks(&[cell(1000, 64.0, 0.95, Source::Timing), long]).verdict, Fails);
        let time =
            |low, high| proof_time(Some(Estimate::between(f64::midpoint(low, high), low, high))).verdict;
        assert_eq!(
            [time(0.9, 1.1), time(1.3, 1.5), time(0.3, 0.5), time(1.0, 1.4)],
            [Holds, Fails, Fails, Open]
        );
        assert_eq!([time(0.6, 0.8), time(1.25, 1.5)], [Open; 2], "these touch the allowed range");
        assert_eq!(
            judge(
                &[CostCell { rejected: 1, ..cell(9, 64.0, 0.95, Source::Timing) }],
                None,
                Doubts::default()
            )
            .verification
            .verdict,
            Fails
        );
    }
}
