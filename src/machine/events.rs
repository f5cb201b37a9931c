//! Which counter events mean what on which CPU.
//!
//! The generic `cache-misses` event is never used: it counts L2 misses on Zen and L1 refills on Arm.
//! Raw codes come from `events.toml`.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cpu::CpuInfo;
use super::event_table::{self, Row};
use super::sysroot::Sysroot;
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

/// `perf_event_attr.type` for the generic hardware events, the generic cache events and raw codes.
const TYPE_HARDWARE: u32 = 0;
const TYPE_CACHE: u32 = 3;
const TYPE_RAW: u32 = 4;
/// The operation "read" and the result "miss" of a generic cache event.
const READ_MISS: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    L1Misses,
    LlcMisses,
    DtlbMisses,
    Cycles,
    Instructions,
}

impl Quantity {
    pub const ALL: [Self; 5] =
        [Self::L1Misses, Self::LlcMisses, Self::DtlbMisses, Self::Cycles, Self::Instructions];

    pub fn label(self) -> &'static str {
        match self {
            Self::L1Misses => "L1D misses",
            Self::LlcMisses => "LLC misses",
            Self::DtlbMisses => "dTLB misses",
            Self::Cycles => "cycles",
            Self::Instructions => "instructions",
        }
    }

    /// Its name in `--event`.
    pub fn flag(self) -> &'static str {
        match self {
            Self::L1Misses => "l1",
            Self::LlcMisses => "llc",
            Self::DtlbMisses => "dtlb",
            Self::Cycles => "cycles",
            Self::Instructions => "instructions",
        }
    }

    /// The kernel's generic event.
    fn generic(self) -> Event {
        let (name, kind, config) = match self {
            Self::L1Misses => ("L1-dcache-load-misses", TYPE_CACHE, READ_MISS),
            Self::LlcMisses => ("LLC-load-misses", TYPE_CACHE, READ_MISS | 2),
            Self::DtlbMisses => ("dTLB-load-misses", TYPE_CACHE, READ_MISS | 3),
            Self::Cycles => ("cycles", TYPE_HARDWARE, 0),
            Self::Instructions => ("instructions", TYPE_HARDWARE, 1),
        };
        let provenance = (self == Self::LlcMisses)
            .then(|| "the kernel's generic event, which may also count reads of page tables".into());
        Event { name: name.into(), kind, config, provenance, ..Event::default() }
    }

    fn code_in(self, row: &Row) -> Option<u64> {
        match self {
            Self::L1Misses => row.l1,
            Self::LlcMisses => row.llc,
            Self::DtlbMisses => row.dtlb,
            Self::Cycles | Self::Instructions => None,
        }
    }
}

/// What to ask the kernel for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Event {
    /// As `perf stat -e` takes it.
    pub name: String,
    pub kind: u32,
    pub config: u64,
    pub exclude_guest: bool,
    /// It has errata.
    pub strict: bool,
    /// Where its code comes from, and what to know of it.
    pub provenance: Option<String>,
}

/// The events to try for one quantity, best first: the user's, the model's, the generic one.
pub struct Candidates {
    pub quantity: Quantity,
    pub events: Vec<Event>,
}

/// A raw code that the user supplies, as `llc=0x20d1`.
#[derive(Clone, Copy, Debug)]
pub struct OwnEvent {
    quantity: Quantity,
    code: u64,
}

impl FromStr for OwnEvent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parse = |(name, code): (&str, &str)| {
            let quantity = Quantity::ALL.into_iter().find(|quantity| quantity.flag() == name.trim())?;
            let digits = ["0x", "r"].iter().find_map(|prefix| code.trim().strip_prefix(prefix))?;
            Some(Self { quantity, code: u64::from_str_radix(digits, 16).ok()? })
        };
        text.to_lowercase().split_once('=').and_then(parse).ok_or_else(|| {
            let names = Quantity::ALL.map(Quantity::flag).join(", ");
            Error::new(
                format!("'{}' is not an event", excerpt(text)),
                format!("write it like llc=0x20d1, for one of {names}"),
            )
        })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.label())
    }
}

/// A PMU that serves some of the CPUs. On a hybrid machine the wrong one opens and never runs.
#[derive(Clone, Debug)]
pub struct CorePmu {
    pub name: String,
    pub cpus: Vec<usize>,
    kind: u32,
}

pub fn core_pmus(root: &Sysroot) -> Vec<CorePmu> {
    const DEVICES: &str = "sys/bus/event_source/devices";
    let pmu = |name: String| {
        let (cpus, kind) = (
            root.cpu_list(&format!("{DEVICES}/{name}/cpus"))?,
            root.value(&format!("{DEVICES}/{name}/type"))?,
        );
        Some(CorePmu { name, cpus, kind })
    };
    root.names(DEVICES).into_iter().filter_map(pmu).collect()
}

pub fn candidates(root: &Sysroot, cpu: usize, own: &[OwnEvent]) -> Vec<Candidates> {
    let pmus = core_pmus(root);
    let pmu = pmus.iter().find(|pmu| pmu.cpus.contains(&cpu));
    let hybrid = pmu.filter(|_| pmus.len() > 1);
    let signature = CpuInfo::read(root).signature(cpu).unwrap_or_default();
    let rows = event_table::rows_for(&signature, pmu.map(|pmu| pmu.name.as_str()));
    let named = |name: &str| hybrid.map_or(name.into(), |pmu| format!("{}/{name}/", pmu.name));
    let raw = |code: u64| Event {
        name: named(&format!("r{code:x}")),
        kind: pmu.map_or(TYPE_RAW, |pmu| pmu.kind),
        config: code,
        ..Event::default()
    };
    let candidates = |quantity: Quantity| {
        let listed = rows.iter().find_map(|row| {
            let note = row.note.as_ref().map(|note| format!("; {note}")).unwrap_or_default();
            Some(Event {
                provenance: Some(format!("for {}, from {}{note}", row.name, row.source)),
                ..raw(quantity.code_in(row)?)
            })
        });
        let generic = quantity.generic();
        let generic = Event {
            name: named(&generic.name),
            config: generic.config | hybrid.map_or(0, |pmu| u64::from(pmu.kind) << 32),
            ..generic
        };
        let events = own
            .iter()
            .filter(|own| own.quantity == quantity)
            .map(|own| raw(own.code))
            .chain(listed)
            .chain([generic]);
        let (exclude_guest, strict) =
            (rows.iter().any(|row| row.exclude_guest), rows.iter().any(|row| row.strict));
        Candidates {
            quantity,
            events: events.map(|event| Event { exclude_guest, strict, ..event }).collect(),
        }
    };
    Quantity::ALL.map(candidates).into()
}
