//! Machines side by side: is the slowest within five times the fastest?

pub mod answers;
pub mod ratio;

use std::collections::{BTreeSet, HashMap};

use serde::Serialize;

use self::answers::{Answer, Answers};
use self::ratio::{Figure, Figures, Ratio, percentile_ratio, ratio, spread};
use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, some_of};
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::fleet::identity::Identity;
use crate::fleet::residency::{self, Residency};
use crate::fleet::{Covered, Fleet, LeftOut, Member, PAPER_RATIO, Selection};
use crate::model::estimate::Estimate;
use crate::profile::cost::{Outcome, Verdicts};
use crate::profile::misses::Sourced;
use crate::profile::{Hashing, Origin, SweepPoint};
use crate::walk::DEFAULT_LENGTH;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Order {
    /// By the serial step at the shared size
    #[default]
    Step,
    /// By the serial step in each machine's own memory
    Memory,
    /// By the interleaved step
    Interleaved,
    /// By name
    Name,
}

#[derive(Default)]
pub struct Options<'a> {
    pub table_bytes: Option<Bytes>,
    /// A name, or enough of one.
    pub reference: Option<&'a str>,
    pub order: Order,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub table_bytes: Bytes,
    /// Of serial steps. `ratios.serial` has its interval.
    pub slow_fast_ratio: f64,
    pub paper_ratio: f64,
    /// Whether the machines are within the paper's ratio. Null for a single machine.
    pub within_paper_ratio: Option<Outcome>,
    pub answers: Answers,
    /// What `times_reference` is reckoned from: the fastest, unless one is chosen.
    pub reference: String,
    pub ratios: Ratios,
    pub smallest_memory_bound_table_bytes: Option<Bytes>,
    /// Fastest first, unless another order is chosen.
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
    pub times_reference: Estimate,
    /// At its largest size. Null where that is still in a cache.
    pub own_memory_ns_per_step: Option<Estimate>,
    /// Its warnings make it too doubtful to stand for its machine.
    pub flagged: bool,
    pub l1_misses_per_step: Option<Sourced>,
    pub llc_misses_per_step: Option<Sourced>,
    /// For walks of the paper's 2048 steps, whatever l the machine was measured with.
    pub l1_misses_per_walk: Option<Sourced>,
    pub llc_misses_per_walk: Option<Sourced>,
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

/// Two runs with the same name, hardware and pages.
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

fn per_walk(per_step: Sourced) -> Sourced {
    per_step.times(DEFAULT_LENGTH.steps() as f64)
}

fn figures<'a>(
    selection: &Selection<'a>,
    figure: impl Fn(&Member, &SweepPoint) -> Option<Estimate>,
) -> Figures<'a> {
    selection
        .covered
        .iter()
        .filter_map(|Covered { member, point }| Some(Figure { member, time: figure(member, point)? }))
        .collect()
}

/// The machine of that name, or the only one whose name holds it.
fn find<'a>(figures: &Figures<'a>, name: &str) -> Result<Figure<'a>> {
    let exact = figures.iter().find(|figure| figure.member.name == name);
    let like = Vec::from_iter(
        figures.iter().filter(|figure| figure.member.name.to_lowercase().contains(&name.to_lowercase())),
    );
    exact.or(like.first().copied().filter(|_| like.len() == 1)).copied().ok_or_else(|| {
        let (count, choices) =
            if like.is_empty() { ("no", Vec::from_iter(figures)) } else { ("more than one", like) };
        let choices = some_of(&Vec::from_iter(choices.iter().map(|figure| &figure.member.name)));
        Error::new(
            format!("{count} compared machine is named like '{}'", excerpt(name)),
            format!("give --reference one of {choices}"),
        )
    })
}

fn sort(machines: &mut [MachineRow], order: Order) {
    let key = |machine: &MachineRow| match order {
        Order::Step | Order::Name => machine.serial_ns_per_step,
        Order::Memory => machine.own_memory_ns_per_step.map_or(f64::INFINITY, |step| step.value),
        Order::Interleaved => machine.interleaved_ns_per_step.unwrap_or(f64::INFINITY),
    };
    machines.sort_by(|a, b| key(a).total_cmp(&key(b)));
    if order == Order::Name {
        machines.sort_by_cached_key(|machine| machine.name.to_lowercase());
    }
}

pub fn compare(fleet: &Fleet, options: &Options) -> Result<Comparison> {
    let selection = fleet.select(options.table_bytes)?;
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
    let fastest = serial.iter().copied().min_by(|a, b| a.time.value.total_cmp(&b.time.value));
    let fastest = fastest.ok_or_else(|| Error::new("there are no machines", "give a profile"))?;
    let reference = options.reference.map_or(Ok(fastest), |name| find(&serial, name))?;
    let mut machines =
        Vec::from_iter(selection.covered.iter().map(|covered| row(*covered, fastest, reference)));
    sort(&mut machines, options.order);
    let in_memory = fleet
        .members
        .iter()
        .filter_map(|member| Some(Figure { member, time: residency::in_own_memory(&member.profile)? }));
    let offered = fleet.members.len() + fleet.left_out.len();
    let answers = Answers {
        at_shared_size: Answer::of(&serial, offered),
        in_own_memory: Answer::of(&in_memory.collect(), offered),
    };
    Ok(Comparison {
        table_bytes: selection.size,
        slow_fast_ratio: ratios.serial.as_ref().map_or(1.0, |ratio| ratio.estimate.value),
        paper_ratio: PAPER_RATIO,
        within_paper_ratio: answers.at_shared_size.all.within_paper_ratio,
        answers,
        reference: reference.member.name.clone(),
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

fn row(Covered { member, point }: Covered, fastest: Figure, reference: Figure) -> MachineRow {
    let Member { name, profile } = member;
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
        times_fastest: serial_ns_per_step.value / fastest.time.value,
        times_reference: if *name == reference.member.name {
            Estimate::bare(1.0)
        } else {
            serial_ns_per_step.over(reference.time)
        },
        own_memory_ns_per_step: residency::in_own_memory(profile),
        flagged: member.is_flagged(),
        l1_misses_per_step: point.l1_misses_per_step,
        llc_misses_per_step,
        l1_misses_per_walk: point.l1_misses_per_step.map(per_walk),
        llc_misses_per_walk: llc_misses_per_step.map(per_walk),
        effective_cache_bytes: profile.effective_cache_bytes,
        residency: Residency::of(profile, point),
        memory_bound_from_bytes: residency::memory_bound_from(profile),
        hashing: profile.hashing,
        verdicts: profile.verdicts.clone(),
        own_table_bytes: profile.table_bytes,
        warnings: profile.warnings.clone(),
        sweep: profile
            .sweep
            .iter()
            .map(|point| SweepPoint { samples: None, counts: Vec::new(), ..*point })
            .collect(),
    }
}

fn at_size(fleet: &Fleet, size: Bytes) -> Option<SizeRatio> {
    let steps: Figures = fleet
        .members
        .iter()
        .filter_map(|member| Some(Figure { member, time: member.profile.at(size)?.serial_ns_per_step }))
        .collect();
    Some(SizeRatio { table_bytes: size, ratio: spread(&steps)?, percentile_ratio: percentile_ratio(&steps) })
}

/// Sets each run beside the first of its machine.
fn repeats(selection: &Selection) -> Vec<Repeat> {
    let mut firsts = HashMap::new();
    let repeat = |&Covered { member, point }: &Covered| {
        let kind = Identity::of(&member.profile)?;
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
    selection.covered.iter().filter_map(repeat).collect()
}

#[cfg(test)]
mod tests;
