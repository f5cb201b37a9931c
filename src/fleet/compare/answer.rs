//! The answer: how far the slowest machine is from the fastest, at hashing and with each prover.

use serde::Serialize;

use super::ratio::{Figure, Ratio, ratio, spread};
use super::row::MachineRow;
use crate::base::estimate::Estimate;
use crate::fleet::{LeftOut, Member, residency};
use crate::proof::generate::Generator;

const SHORT_OF_RAM: &str = "figures that end before they clearly reach RAM";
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

impl<'a> Ratios<'a> {
    pub fn of(machines: &[MachineRow<'a>]) -> Self {
        let figures = |time: fn(&MachineRow) -> Option<Estimate>| -> Vec<Figure<'a>> {
            machines.iter().filter_map(|row| Some(Figure { member: row.member, time: time(row)? })).collect()
        };
        let serial = figures(|row| Some(row.intervals.serial_ns_per_step));
        let interleaved = figures(|row| row.intervals.interleaved_ns_per_step);
        Self {
            sha256: spread(&figures(|row| Some(row.hashing?.sha256_bytes_per_second.inverse()))),
            serial_beside_sha256: spread(&figures(|row| {
                row.hashing.map(|_| row.intervals.serial_ns_per_step)
            })),
            serial: spread(&serial),
            interleaved: spread(&interleaved),
            all_cores: spread(&figures(|row| row.intervals.all_cores_ns_per_step)),
            serial_over_interleaved: ratio(&serial, &interleaved),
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
    pub fn at_shared_size(machines: Vec<MachineRow<'a>>, mut left_out: Vec<LeftOut>) -> Self {
        for machine in machines.iter().filter(|machine| machine.older_prover) {
            left_out.push(LeftOut { name: machine.name.into(), reason: OLDER_PROVER.into() });
        }
        Self { in_own_memory: false, ratios: Ratios::of(&machines), left_out, machines }
    }

    pub fn in_ram(machines: Vec<MachineRow<'a>>, valid: &[&Member], mut left_out: Vec<LeftOut>) -> Self {
        for member in valid.iter().filter(|member| residency::in_own_memory(&member.profile).is_none()) {
            left_out.push(LeftOut { name: member.name.clone(), reason: SHORT_OF_RAM.into() });
        }
        Self { in_own_memory: true, ..Self::at_shared_size(machines, left_out) }
    }

    /// The largest of the ratios that have the worst verdict.
    pub fn deciding(&self) -> Option<(Generator, &Ratio<'a>)> {
        self.ratios.of_provers().max_by(|(_, a), (_, b)| {
            a.verdict().cmp(&b.verdict()).then(a.estimate.value.total_cmp(&b.estimate.value))
        })
    }
}
