//! Machines side by side: is the slowest within five times the fastest, and more even than at hashing?

pub mod answer;
pub mod gate;
pub mod ratio;
pub mod reference;
pub mod repeats;
pub mod row;
mod size;
mod valid;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use self::answer::{Answer, Ratios};
use self::gate::{Gate, Slowdown};
use self::ratio::{Figure, Ratio};
use self::repeats::Repeat;
use self::row::{MachineRow, Order};
use self::size::Rows;
use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::fleet::residency::table_to_use;
use crate::fleet::{Covered, Fleet, LeftOut, Member};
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

pub fn compare<'a>(fleet: &'a Fleet, options: Options<'a>) -> Result<Comparison<'a>> {
    let all = Vec::from_iter(&fleet.members);
    let (valid, mut left_out) = valid::split(fleet);
    let size = options.table_bytes.or(size::shared(&valid)).or(size::shared(&all)).unwrap_or(Bytes(0));
    let flag = size.flag();
    ensure!(
        all.iter().any(|member| member.profile.at(size).is_some()),
        "no profile has figures for a table of {size}",
        "choose another --table-size, or measure it with `mbfbench run --table-size {flag}`"
    );
    let mut answer = Answer::of(&valid, options.table_bytes, left_out.clone());
    answer.machines = row::ranked(answer.machines, options.reference, options.order);
    let Rows { machines, lacking, .. } = Rows::at(&valid, size);
    left_out.extend(lacking);
    let runs = valid.iter().filter_map(|member| Some(Covered { member, point: member.profile.at(size)? }));
    let runs = Vec::from_iter(runs);
    let ratios = Ratios::of(&machines, &machines);
    let is_alone = machines.len() == 1 && left_out.is_empty();
    let fastest = machines.iter().min_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    let gate = options.reference.zip(options.max_slowdown);
    Ok(Comparison {
        table_bytes: size,
        slow_fast_ratio: ratios.serial.as_ref().map(|ratio| ratio.estimate.value).or(is_alone.then_some(1.0)),
        within_paper_ratio: answer.deciding().map(|(_, ratio)| ratio.verdict()),
        answer,
        reference: options.reference.or(fastest.map(|row| row.member)).map(|member| member.name.as_str()),
        gate: gate
            .map(|(reference, limit)| Gate::judge(fleet, reference, limit, options.table_bytes))
            .transpose()?,
        ratios,
        recommended_table_bytes: valid.iter().filter_map(|member| table_to_use(&member.profile)).max(),
        machines: row::ranked(machines, options.reference, options.order),
        left_out,
        by_size: by_size(&valid),
        repeats: repeats::find(&runs),
        warnings: warnings::all(&runs),
        credits: fleet.credits(),
        valid,
    })
}

#[cfg(test)]
mod tests;
