//! Machines side by side: is the slowest within five times the fastest?

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;

use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::fleet::residency::{self, Residency};
use crate::fleet::{Covered, Fleet, LeftOut, Member, PAPER_RATIO, Selection};
use crate::model::estimate::{Estimate, Interval, quantile};
use crate::profile::cost::{Outcome, Verdicts};
use crate::profile::misses::Sourced;
use crate::profile::{Hashing, Origin, SweepPoint};

/// Percentiles of fewer machines are just the extremes again.
const FEWEST_FOR_PERCENTILES: usize = 20;

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub table_bytes: Bytes,
    /// Of serial steps. `ratios.serial` has its interval.
    pub slow_fast_ratio: f64,
    pub paper_ratio: f64,
    /// Whether the machines are within the paper's ratio. Null for a single machine.
    pub within_paper_ratio: Option<Outcome>,
    pub ratios: Ratios,
    pub smallest_memory_bound_table_bytes: Option<Bytes>,
    /// Fastest first.
    pub machines: Vec<MachineRow>,
    pub left_out: Vec<LeftOut>,
    pub by_size: Vec<SizeRatio>,
    pub repeats: Vec<Repeat>,
    pub warnings: Vec<Warning>,
    pub credits: BTreeSet<String>,
}

/// Each is slowest over fastest, among the machines that have the figure.
#[derive(Debug, Serialize)]
pub struct Ratios {
    pub serial: Option<Ratio>,
    pub sha256: Option<Ratio>,
    pub sha1: Option<Ratio>,
    pub serial_over_interleaved: Option<Ratio>,
    pub serial_over_all_cores: Option<Ratio>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Ratio {
    #[serde(flatten)]
    pub estimate: Estimate,
    /// Predicted if either end is.
    pub origin: Origin,
    pub slowest: String,
    pub fastest: String,
    pub machines: usize,
}

#[derive(Debug, Serialize)]
pub struct SizeRatio {
    pub table_bytes: Bytes,
    pub ratio: Ratio,
    /// The 95th percentile over the 5th.
    pub percentile_ratio: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct MachineRow {
    pub name: String,
    pub origin: Origin,
    pub serial_ns_per_step: f64,
    pub interleaved_ns_per_step: Option<f64>,
    pub all_cores_ns_per_step: Option<f64>,
    pub intervals: StepIntervals,
    pub times_fastest: f64,
    pub llc_misses_per_step: Option<Sourced>,
    pub effective_cache_bytes: Option<Sourced>,
    /// Inferred from the latency where `llc_misses_per_step` is null.
    pub residency: Residency,
    pub memory_bound_from_bytes: Option<Bytes>,
    pub hashing: Option<Hashing>,
    /// They are about the machine's own T.
    pub verdicts: Option<Verdicts>,
    pub own_table_bytes: Bytes,
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub sweep: Vec<SweepPoint>,
}

#[derive(Debug, Serialize)]
pub struct StepIntervals {
    pub serial_ns_per_step: Estimate,
    pub interleaved_ns_per_step: Option<Estimate>,
    pub all_cores_ns_per_step: Option<Estimate>,
}

/// Two runs of one machine, or of two with the same CPU and caches.
#[derive(Debug, Serialize)]
pub struct Repeat {
    pub first: String,
    pub second: String,
    /// The second's serial step over the first's, less 1.
    pub difference: f64,
    /// The difference that their intervals allow.
    pub noise: Option<f64>,
    pub beyond_noise: Option<bool>,
}

type Figures<'a> = Vec<(&'a Member, Estimate)>;

/// The largest of `slow` over the smallest of `fast`. Any machine's interval may reach furthest,
/// so the ratio's interval comes from the extreme bounds, not from the extreme machines.
fn ratio(slow: &Figures, fast: &Figures) -> Option<Ratio> {
    let by_value = |a: &&(&Member, Estimate), b: &&(&Member, Estimate)| a.1.value.total_cmp(&b.1.value);
    let (slowest, fastest) = (slow.iter().max_by(by_value)?, fast.iter().min_by(by_value)?);
    let extreme = |figures: &Figures, own: Estimate, pick: fn(f64, f64) -> f64| {
        let fold = |(low, high), (_, figure): &(_, Estimate)| {
            (pick(low, figure.span().low), pick(high, figure.span().high))
        };
        let (low, high) = figures.iter().fold((own.span().low, own.span().high), fold);
        own.bounds().map_or(own, |_| Estimate::between(own.value, low, high))
    };
    Some(Ratio {
        estimate: extreme(slow, slowest.1, f64::max).over(extreme(fast, fastest.1, f64::min)),
        origin: if slowest.0.is_predicted() || fastest.0.is_predicted() {
            Origin::Predicted
        } else {
            Origin::Measured
        },
        slowest: slowest.0.name.clone(),
        fastest: fastest.0.name.clone(),
        machines: fast.len(),
    })
}

/// Slowest over fastest of one figure, which needs two machines and cannot be under 1.
fn spread(figures: &Figures) -> Option<Ratio> {
    let ratio = ratio(figures, figures).filter(|_| figures.len() > 1)?;
    Some(Ratio { estimate: ratio.estimate.map(|ratio| ratio.max(1.0)), ..ratio })
}

fn figures<'a>(
    selection: &Selection<'a>,
    figure: impl Fn(&Member, &SweepPoint) -> Option<Estimate>,
) -> Figures<'a> {
    selection
        .covered
        .iter()
        .filter_map(|Covered { member, point }| Some((*member, figure(member, point)?)))
        .collect()
}

pub fn compare(fleet: &Fleet, size: Option<Bytes>) -> Result<Comparison> {
    let selection = fleet.select(size)?;
    let serial = figures(&selection, |_, point| Some(point.serial_ns_per_step));
    let hashing = |speed: fn(Hashing) -> Estimate| {
        spread(&figures(&selection, |member, _| Some(speed(member.profile.hashing?).inverse())))
    };
    let ratios = Ratios {
        serial: spread(&serial),
        sha256: hashing(|hashing| hashing.sha256_bytes_per_second),
        sha1: hashing(|hashing| hashing.sha1_bytes_per_second),
        serial_over_interleaved: ratio(
            &serial,
            &figures(&selection, |_, point| point.interleaved_ns_per_step),
        ),
        serial_over_all_cores: ratio(&serial, &figures(&selection, |_, point| point.all_cores_ns_per_step)),
    };
    let fastest = serial.iter().map(|(_, step)| step.value).fold(f64::INFINITY, f64::min);
    let mut machines: Vec<MachineRow> =
        selection.covered.iter().map(|Covered { member, point }| row(member, point, fastest)).collect();
    machines.sort_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    Ok(Comparison {
        table_bytes: selection.size,
        slow_fast_ratio: ratios.serial.as_ref().map_or(1.0, |ratio| ratio.estimate.value),
        paper_ratio: PAPER_RATIO,
        within_paper_ratio: ratios.serial.as_ref().map(|ratio| match ratio.estimate.span() {
            Interval { high, .. } if high <= PAPER_RATIO => Outcome::Holds,
            Interval { low, .. } if low > PAPER_RATIO => Outcome::Fails,
            _ => Outcome::Inconclusive,
        }),
        ratios,
        smallest_memory_bound_table_bytes: residency::smallest_for_all(
            selection.covered.iter().map(|Covered { member, .. }| &member.profile),
        ),
        machines,
        by_size: fleet.sizes().into_keys().filter_map(|size| at_size(fleet, size)).collect(),
        repeats: repeats(&selection),
        warnings: selection.warnings(),
        left_out: selection.left_out,
        credits: fleet.credits(),
    })
}

fn row(Member { name, profile }: &Member, point: &SweepPoint, fastest: f64) -> MachineRow {
    let &SweepPoint {
        serial_ns_per_step,
        interleaved_ns_per_step,
        all_cores_ns_per_step,
        llc_misses_per_step,
        ..
    } = point;
    MachineRow {
        name: name.clone(),
        origin: profile.origin,
        serial_ns_per_step: serial_ns_per_step.value,
        interleaved_ns_per_step: interleaved_ns_per_step.map(|step| step.value),
        all_cores_ns_per_step: all_cores_ns_per_step.map(|step| step.value),
        intervals: StepIntervals { serial_ns_per_step, interleaved_ns_per_step, all_cores_ns_per_step },
        times_fastest: serial_ns_per_step.value / fastest,
        llc_misses_per_step,
        effective_cache_bytes: profile.effective_cache_bytes,
        residency: Residency::of(profile, point),
        memory_bound_from_bytes: residency::memory_bound_from(profile),
        hashing: profile.hashing,
        verdicts: profile.verdicts.clone(),
        own_table_bytes: profile.table_bytes,
        warnings: profile.warnings.clone(),
        sweep: profile.sweep.clone(),
    }
}

fn at_size(fleet: &Fleet, size: Bytes) -> Option<SizeRatio> {
    let steps: Figures = fleet
        .members
        .iter()
        .filter_map(|member| Some((member, member.profile.at(size)?.serial_ns_per_step)))
        .collect();
    let values: Vec<f64> = steps.iter().map(|(_, step)| step.value).collect();
    let percentiles = quantile(&values, 0.95)
        .zip(quantile(&values, 0.05))
        .filter(|_| values.len() >= FEWEST_FOR_PERCENTILES);
    Some(SizeRatio {
        table_bytes: size,
        ratio: spread(&steps)?,
        percentile_ratio: percentiles.map(|(slow, fast)| slow / fast),
    })
}

/// Sets each run beside the first of its kind. Profiles name no host, so the hardware must tell.
fn repeats(selection: &Selection) -> Vec<Repeat> {
    let mut firsts = HashMap::new();
    let repeat = |&Covered { member, point }: &Covered| {
        let kind = match member.profile.machine.as_ref().filter(|machine| machine.signature.is_some()) {
            Some(machine) => {
                format!("{:?}", (&machine.signature, &machine.model, &machine.caches, machine.online_cpus))
            }
            None => member.profile.name.clone(),
        };
        let step = point.serial_ns_per_step;
        let (first, first_step) = firsts.entry(kind).or_insert_with(|| (member.name.clone(), step)).clone();
        let difference = step.value / first_step.value - 1.0;
        let noise = step
            .relative_reach()
            .zip(first_step.relative_reach())
            .map(|(own, first)| (own * (1.0 + difference)).hypot(first));
        let beyond_noise = noise.map(|noise| difference.abs() > noise);
        (first != member.name).then(|| Repeat {
            first,
            second: member.name.clone(),
            difference,
            noise,
            beyond_noise,
        })
    };
    selection
        .covered
        .iter()
        .filter(|Covered { member, .. }| !member.is_predicted())
        .filter_map(repeat)
        .collect()
}

#[cfg(test)]
mod tests;
