//! The answer: how far the slowest machine is from the fastest, at hashing and with each prover.

use serde::Serialize;

use super::ratio::{Figure, Ratio, ratio, spread};
use super::row::MachineRow;
use super::size::Rows;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::fleet::{LeftOut, Member};
use crate::proof::generate::Generator;

const OLDER_PROVER: &str = "only the interleaved figures, which are from an older, slower prover";

/// Each is slowest over fastest, among the machines that have the figure.
#[derive(Serialize)]
pub struct Ratios<'a> {
    pub sha256: Option<Ratio<'a>>,
    /// Among the machines of `sha256` alone.
    pub serial_beside_sha256: Option<Ratio<'a>>,
    pub serial: Option<Ratio<'a>>,
    pub interleaved: Option<Ratio<'a>>,
    pub all_cores: Option<Ratio<'a>>,
    /// The slowest serial step over the fastest interleaved one.
    pub serial_over_interleaved: Option<Ratio<'a>>,
}

fn figures<'a>(rows: &[MachineRow<'a>], time: fn(&MachineRow) -> Option<Estimate>) -> Vec<Figure<'a>> {
    rows.iter().filter_map(|row| Some(Figure { member: row.member, time: time(row)? })).collect()
}

impl<'a> Ratios<'a> {
    /// Hashing is set beside walks on `hashers`.
    pub fn of(machines: &[MachineRow<'a>], hashers: &[MachineRow<'a>]) -> Self {
        let serial = figures(machines, |row| Some(row.intervals.serial_ns_per_step));
        let interleaved = figures(machines, |row| row.intervals.interleaved_ns_per_step);
        Self {
            sha256: spread(&figures(hashers, |row| Some(row.hashing?.sha256_bytes_per_second.inverse()))),
            serial_beside_sha256: spread(&figures(hashers, |row| {
                row.hashing.and(Some(row.intervals.serial_ns_per_step))
            })),
            serial: spread(&serial),
            interleaved: spread(&interleaved),
            all_cores: spread(&figures(machines, |row| row.intervals.all_cores_ns_per_step)),
            serial_over_interleaved: ratio(&serial, &interleaved).filter(|_| serial.len() > 1),
        }
    }

    /// Those that the paper's limit is about.
    pub fn of_provers(&self) -> impl Iterator<Item = (Generator, &Ratio<'a>)> {
        let ratios = Generator::ALL.into_iter().zip([&self.serial, &self.interleaved, &self.all_cores]);
        ratios.filter_map(|(prover, ratio)| Some((prover, ratio.as_ref()?)))
    }
}

#[derive(Serialize)]
pub struct Answer<'a> {
    /// Each machine is taken at its own largest table, as the shared size would set cache against RAM.
    pub in_own_memory: bool,
    #[serde(flatten)]
    pub ratios: Ratios<'a>,
    /// Each profile whose figures it lacks, wholly or in part.
    pub left_out: Vec<LeftOut>,
    #[serde(skip)]
    pub machines: Vec<MachineRow<'a>>,
}

impl<'a> Answer<'a> {
    /// `left_out` holds the profiles that are not among `valid`.
    pub fn of(valid: &[&'a Member], size: Option<Bytes>, mut left_out: Vec<LeftOut>) -> Self {
        let Rows { in_own_memory, machines, lacking } = Rows::like_for_like(valid, size);
        left_out.extend(lacking);
        for machine in machines.iter().filter(|machine| machine.member.profile.has_older_prover()) {
            left_out.push(LeftOut { name: machine.name.into(), reason: OLDER_PROVER.into() });
        }
        // They get a size of their own, so that a short curve among the others changes nothing.
        let hashers = machines.iter().filter(|row| row.hashing.is_some()).map(|row| row.member);
        let hashers = Rows::like_for_like(&Vec::from_iter(hashers), size).machines;
        Self { in_own_memory, ratios: Ratios::of(&machines, &hashers), left_out, machines }
    }

    /// The largest of the ratios that have the worst verdict.
    pub fn deciding(&self) -> Option<(Generator, &Ratio<'a>)> {
        self.ratios.of_provers().max_by(|(_, a), (_, b)| {
            a.verdict().cmp(&b.verdict()).then(a.estimate.value.total_cmp(&b.estimate.value))
        })
    }
}
