//! Machines side by side: is the slowest within five times the fastest?

pub mod answers;
pub mod gate;
pub mod ratio;
pub mod repeats;
pub mod row;

use std::collections::BTreeSet;

use serde::Serialize;

use self::answers::{Answer, Answers};
use self::gate::{Gate, Slowdown};
use self::ratio::{Figure, Figures, Ratio, percentile_ratio, ratio, spread};
use self::repeats::Repeat;
use self::row::{MachineRow, row};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{excerpt, shortened_apart, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::residency;
use crate::fleet::{Covered, Fleet, LeftOut, Member, PAPER_RATIO, Selection};
use crate::model::estimate::Estimate;
use crate::profile::cost::Outcome;
use crate::profile::{Hashing, SweepPoint};

/// What 80 columns leave for a name.
const LONGEST_SHORT_NAME: usize = 26;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Order {
    /// By the serial step at the shared size
    #[default]
    Step,
    /// By the serial step at each machine's largest table, in RAM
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
    pub max_slowdown: Option<Slowdown>,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    pub table_bytes: Bytes,
    /// The user chose that size.
    #[serde(skip)]
    pub size_was_given: bool,
    /// Of serial steps. `ratios.serial` has its interval.
    pub slow_fast_ratio: f64,
    pub paper_ratio: f64,
    /// Whether the machines' serial steps are within the paper's ratio. Null for a single machine.
    pub within_paper_ratio: Option<Outcome>,
    pub answers: Answers,
    /// What `times_reference` is reckoned from: the fastest, unless one is chosen.
    pub reference: String,
    /// Null without `--max-slowdown`.
    pub gate: Option<Gate>,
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
    pub interleaved: Option<Ratio>,
    pub all_cores: Option<Ratio>,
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

/// The machine of that name or file name, or the only one whose name holds it.
fn find<'a>(figures: &Figures<'a>, name: &str) -> Result<Figure<'a>> {
    if let Some(exact) = figures.iter().find(|figure| figure.member.name == name) {
        return Ok(*exact);
    }
    if let Some(path) = name.strip_suffix(".json") {
        return find(figures, path.rsplit(std::path::is_separator).next().unwrap_or(path));
    }
    let mut alike = figures.clone();
    alike.retain(|figure| figure.member.name.to_lowercase().contains(&name.to_lowercase()));
    let (count, choices) = match alike[..] {
        [only] => return Ok(only),
        [] => ("no", figures),
        _ => ("more than one", &alike),
    };
    let names: Vec<&String> = choices.iter().map(|figure| &figure.member.name).collect();
    Err(Error::new(
        format!("{count} compared machine is named like '{}'", excerpt(name)),
        format!("give --reference one of {}", some_of(&names)),
    ))
}

fn sort_key(machine: &MachineRow, order: Order) -> f64 {
    match order {
        Order::Step | Order::Name => machine.serial_ns_per_step,
        Order::Memory => machine.own_memory_ns_per_step.map_or(f64::INFINITY, |step| step.value),
        Order::Interleaved => machine.interleaved_ns_per_step.unwrap_or(f64::INFINITY),
    }
}

fn sort(machines: &mut [MachineRow], order: Order) {
    machines.sort_by(|a, b| sort_key(a, order).total_cmp(&sort_key(b, order)));
    if order == Order::Name {
        machines.sort_by_cached_key(|machine| machine.name.to_lowercase());
    }
}

fn hashing_spread(selection: &Selection, speed: fn(Hashing) -> Estimate) -> Option<Ratio> {
    spread(&figures(selection, |member, _| Some(speed(member.profile.hashing?).inverse())))
}

/// Names each run whose times are in doubt, with its first cause.
fn quality_warning(selection: &Selection) -> Option<Warning> {
    let mut causes = Vec::new();
    for Covered { member, .. } in &selection.covered {
        let spoiling = member.profile.warnings.iter().find(|warning| warning.kind.spoils_times());
        if let Some(cause) = member.cause_for_flag().or(spoiling.map(|warning| warning.message.clone())) {
            causes.push(format!("{} ({cause})", member.name));
        }
    }
    if causes.is_empty() {
        return None;
    }
    let message = format!("the figures of these profiles are in doubt: {}", some_of(&causes));
    Some(Warning::new(WarningKind::Noisy, message, "measure them again, or leave them out with --exclude"))
}

/// A gate that overlooks a machine is worse than none.
fn gate(
    fleet: &Fleet,
    selection: &Selection,
    machines: &[MachineRow],
    reference: &Member,
    limit: Slowdown,
    size_was_given: bool,
) -> Result<Gate> {
    let lacking: Vec<&String> =
        selection.left_out[fleet.left_out.len()..].iter().map(|left| &left.name).collect();
    let names = some_of(&lacking);
    let size = selection.size;
    ensure!(
        lacking.is_empty(),
        "--max-slowdown cannot judge these profiles, which lack a table of {size}: {names}",
        "choose another --table-size, or leave them out with --exclude"
    );
    let mut ending_early = Vec::new();
    let own_table = reference.profile.table_bytes;
    for Covered { member, .. } in &selection.covered {
        if !size_was_given && size < own_table && member.profile.at(own_table).is_none() {
            ending_early.push(member.name.clone());
        }
    }
    Gate::new(machines, &reference.name, limit, ending_early)
}

pub fn compare(fleet: &Fleet, options: &Options) -> Result<Comparison> {
    let selection = fleet.select(options.table_bytes)?;
    let serial = figures(&selection, |_, point| Some(point.serial_ns_per_step));
    let interleaved = figures(&selection, |_, point| point.interleaved_ns_per_step);
    let all_cores = figures(&selection, |_, point| point.all_cores_ns_per_step);
    let ratios = Ratios {
        serial: spread(&serial),
        interleaved: spread(&interleaved),
        all_cores: spread(&all_cores),
        sha256: hashing_spread(&selection, |hashing| hashing.sha256_bytes_per_second),
        sha1: hashing_spread(&selection, |hashing| hashing.sha1_bytes_per_second),
        serial_over_interleaved: ratio(&serial, &interleaved),
        serial_over_all_cores: ratio(&serial, &all_cores),
    };
    let fastest = serial.iter().copied().min_by(|a, b| a.time.value.total_cmp(&b.time.value));
    let fastest = fastest.ok_or_else(|| Error::new("there are no machines", "give a profile"))?;
    let reference = match options.reference {
        Some(name) => find(&serial, name)?,
        None => fastest,
    };
    let mut machines: Vec<_> =
        selection.covered.iter().map(|covered| row(*covered, fastest, reference)).collect();
    let names: Vec<&str> = selection.covered.iter().map(|covered| covered.member.name.as_str()).collect();
    for (machine, short_name) in machines.iter_mut().zip(shortened_apart(&names, LONGEST_SHORT_NAME)) {
        machine.short_name = short_name;
    }
    sort(&mut machines, options.order);
    let gate = match options.max_slowdown {
        Some(limit) => {
            Some(gate(fleet, &selection, &machines, reference.member, limit, options.table_bytes.is_some())?)
        }
        None => None,
    };
    let in_memory = fleet
        .members
        .iter()
        .filter_map(|member| Some(Figure { member, time: residency::in_own_memory(&member.profile)? }));
    let offered = fleet.members.len() + fleet.left_out.len();
    let answers = Answers {
        at_shared_size: Answer::of(&serial, offered),
        in_own_memory: Answer::of(&in_memory.collect(), offered),
        interleaved: Answer::of_interleaving(&interleaved, offered),
        all_cores: Answer::of_interleaving(&all_cores, offered),
    };
    let mut warnings = Vec::from_iter(options.max_slowdown.and_then(Slowdown::warning));
    warnings.extend(quality_warning(&selection));
    warnings.extend(selection.warnings());
    Ok(Comparison {
        table_bytes: selection.size,
        size_was_given: options.table_bytes.is_some(),
        slow_fast_ratio: ratios.serial.as_ref().map_or(1.0, |ratio| ratio.estimate.value),
        paper_ratio: PAPER_RATIO,
        within_paper_ratio: answers.at_shared_size.verdict(),
        answers,
        reference: reference.member.name.clone(),
        gate,
        ratios,
        smallest_memory_bound_table_bytes: residency::smallest_for_all(
            selection.covered.iter().map(|Covered { member, .. }| &member.profile),
        ),
        machines,
        by_size: fleet.sizes().into_keys().filter_map(|size| at_size(fleet, size)).collect(),
        repeats: repeats::find(&selection),
        warnings,
        left_out: selection.left_out,
        credits: fleet.credits(),
    })
}

fn at_size(fleet: &Fleet, size: Bytes) -> Option<SizeRatio> {
    let steps: Figures = fleet
        .members
        .iter()
        .filter_map(|member| Some(Figure { member, time: member.profile.at(size)?.serial_ns_per_step }))
        .collect();
    Some(SizeRatio { table_bytes: size, ratio: spread(&steps)?, percentile_ratio: percentile_ratio(&steps) })
}

#[cfg(test)]
mod tests;
