//! Machines side by side: is the slowest within five times the fastest, and more even than at hashing?

pub mod answer;
pub mod gate;
pub mod ratio;
pub mod reference;
pub mod repeats;
pub mod row;
mod valid;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use self::answer::{Answer, Ratios};
use self::gate::{Gate, Slowdown};
use self::ratio::{Figure, Ratio};
use self::repeats::Repeat;
use self::row::{MachineRow, Order};
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::fleet::residency::{self, Residency};
use crate::fleet::{Fleet, LeftOut, Member, PAPER_RATIO, Selection, shared_size};
use crate::profile::cost::Outcome;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    pub table_bytes: Option<Bytes>,
    pub reference: Option<&'a Member>,
    pub order: Order,
    /// It needs a reference.
    pub max_slowdown: Option<Slowdown>,
}

#[derive(Serialize)]
pub struct Comparison<'a> {
    /// The size of `slow_fast_ratio`, `ratios` and `machines`.
    pub table_bytes: Bytes,
    /// Of serial steps. `ratios.serial` has its interval.
    pub slow_fast_ratio: Option<f64>,
    pub paper_ratio: f64,
    /// The verdict on the answer's ratios. Null where it has fewer than two machines.
    pub within_paper_ratio: Option<Outcome>,
    #[serde(rename = "answers")]
    pub answer: Answer<'a>,
    /// What `times_reference` is reckoned from in `machines`: the fastest, unless one is chosen.
    pub reference: Option<&'a str>,
    /// Null without `--max-slowdown`.
    pub gate: Option<Gate<'a>>,
    pub ratios: Ratios<'a>,
    /// It outgrows the cache of each machine for which such a size is known.
    pub recommended_table_bytes: Option<Bytes>,
    pub machines: Vec<MachineRow<'a>>,
    /// The profiles that are not among `machines`.
    pub left_out: Vec<LeftOut>,
    pub by_size: Vec<SizeRatio<'a>>,
    pub repeats: Vec<Repeat<'a>>,
    pub warnings: Vec<Warning>,
    pub credits: BTreeSet<String>,
    /// Whether or not they have the size.
    #[serde(skip)]
    pub valid: Vec<&'a Member>,
}

#[derive(Serialize)]
pub struct SizeRatio<'a> {
    pub table_bytes: Bytes,
    pub ratio: Ratio<'a>,
}

fn by_size<'a>(members: &[&'a Member]) -> Vec<SizeRatio<'a>> {
    let mut steps = BTreeMap::<Bytes, Vec<Figure>>::new();
    for member in members {
        for point in &member.profile.sweep {
            steps
                .entry(point.table_bytes)
                .or_default()
                .push(Figure { member, time: point.serial_ns_per_step });
        }
    }
    steps
        .into_iter()
        .filter_map(|(table_bytes, steps)| Some(SizeRatio { table_bytes, ratio: ratio::spread(&steps)? }))
        .collect()
}

/// At the size that the machines with a hashing speed share, if it is in RAM, so that other profiles do not change it.
fn serial_beside_hashing<'a>(machines: &[MachineRow<'a>]) -> Option<Ratio<'a>> {
    let hashing: Vec<&Member> =
        machines.iter().filter(|row| row.hashing.is_some()).map(|row| row.member).collect();
    let size = shared_size(&hashing)?;
    let in_ram = |member: &'a Member| {
        let point = member
            .profile
            .at(size)
            .filter(|point| Residency::of(&member.profile, point) == Residency::Memory)?;
        Some(Figure { member, time: point.serial_ns_per_step })
    };
    ratio::spread(&hashing.into_iter().map(in_ram).collect::<Option<Vec<_>>>()?)
}

pub fn compare<'a>(fleet: &'a Fleet, options: Options<'a>) -> Result<Comparison<'a>> {
    let of_all = fleet.select(options.table_bytes)?.size;
    let (valid, invalid) = valid::split(fleet);
    let size = options.table_bytes.or(shared_size(&valid)).unwrap_or(of_all);
    let selection = Selection::of(&valid, size, invalid.clone());
    let machines = selection.covered.iter().map(|run| MachineRow::at(run.member, run.point)).collect();
    let machines = row::ranked(machines, options.reference, options.order);
    let ratios = Ratios::of(&machines);
    let in_ram_on_all = selection.uncovered.is_empty()
        && machines.iter().all(|machine| machine.residency == Residency::Memory);
    let answer = if in_ram_on_all || options.table_bytes.is_some() || valid.len() < 2 {
        Answer::at_shared_size(machines.clone(), selection.left_out.clone())
    } else {
        let in_ram = valid.iter().filter_map(|member| MachineRow::in_ram(member)).collect();
        let mut answer =
            Answer::in_ram(row::ranked(in_ram, options.reference, options.order), &valid, invalid);
        let at_one_size = serial_beside_hashing(&answer.machines);
        answer.ratios.serial_beside_sha256 = at_one_size.or(answer.ratios.serial_beside_sha256);
        answer
    };
    let gate = match options.reference.zip(options.max_slowdown) {
        Some((reference, limit)) => Some(Gate::judge(fleet, reference, limit, options.table_bytes)?),
        None => None,
    };
    let is_alone = machines.len() == 1 && selection.left_out.is_empty();
    let fastest = machines.iter().find(|machine| machine.times_fastest == 1.0);
    Ok(Comparison {
        table_bytes: size,
        slow_fast_ratio: ratios.serial.as_ref().map(|ratio| ratio.estimate.value).or(is_alone.then_some(1.0)),
        paper_ratio: PAPER_RATIO,
        within_paper_ratio: answer.deciding().map(|(_, ratio)| ratio.verdict()),
        answer,
        reference: options.reference.or(fastest.map(|row| row.member)).map(|member| member.name.as_str()),
        gate,
        ratios,
        recommended_table_bytes: valid
            .iter()
            .filter_map(|member| residency::table_to_use(&member.profile))
            .max(),
        machines,
        by_size: by_size(&valid),
        repeats: repeats::find(&selection),
        warnings: warnings::all(&selection.covered),
        left_out: selection.left_out,
        credits: fleet.credits(),
        valid,
    })
}

#[cfg(test)]
mod tests;
