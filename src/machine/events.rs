//! Which counter events mean what on which CPU.
//!
//! The generic `cache-misses` event is never used: it counts L2 misses on Zen and L1 refills on Arm.
//! Raw codes come from `events.toml`.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cpu::CpuInfo;
use super::event_table;
use super::sysroot::Sysroot;
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

pub const DEVICES: &str = "sys/bus/event_source/devices";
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
    /// The user gave its code.
    pub is_own: bool,
    /// It stands in for page walks, and counts refills of the first-level TLB.
    pub counts_tlb_refills: bool,
}

/// An event's running totals, as the kernel gives them.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub count: u64,
    pub enabled_ns: u64,
    pub running_ns: u64,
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
        let lower = text.to_lowercase();
        let (name, code) = lower.split_once('=').unwrap_or_default();
        let digits = code.trim().strip_prefix("0x").or(code.trim().strip_prefix('r'));
        if let Some(quantity) = Quantity::ALL.into_iter().find(|quantity| quantity.flag() == name.trim())
            && let Ok(code) = u64::from_str_radix(digits.unwrap_or_default(), 16)
        {
            return Ok(Self { quantity, code });
        }
        let names = Quantity::ALL.map(Quantity::flag).join(", ");
        let fix = format!("write it like llc=0x20d1, for one of {names}");
        Err(Error::new(format!("'{}' is not an event", excerpt(text)), fix))
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.label())
    }
}

/// A PMU that serves some of the CPUs. On a hybrid machine the wrong one opens and never runs.
pub struct CorePmu {
    pub name: String,
    pub cpus: Vec<usize>,
    kind: u32,
}

pub fn core_pmus(root: &Sysroot) -> Vec<CorePmu> {
    let mut pmus = Vec::new();
    for name in root.names(DEVICES) {
        if let Some(cpus) = root.cpu_list(&format!("{DEVICES}/{name}/cpus"))
            && let Some(kind) = root.value(&format!("{DEVICES}/{name}/type"))
        {
            pmus.push(CorePmu { name, cpus, kind });
        }
    }
    pmus
}

pub fn candidates(root: &Sysroot, cpu: usize, own: &[OwnEvent]) -> Vec<Candidates> {
    let pmus = core_pmus(root);
    let pmu = pmus.iter().find(|pmu| pmu.cpus.contains(&cpu));
    let one_of_several = pmu.filter(|_| pmus.len() > 1);
    let pmu_name = pmu.map_or("", |pmu| &pmu.name);
    let listed = root.names(&format!("{DEVICES}/{pmu_name}/events"));
    let signature = CpuInfo::read(root).signature(cpu).unwrap_or_default();
    let mut rows = event_table::rows_for(&signature, pmu_name);
    rows.retain(|row| row.listed_as.as_ref().is_none_or(|name| listed.contains(name)));
    let kind = pmu.map_or(TYPE_RAW, |pmu| pmu.kind);
    let raw = |config: u64| Event { name: format!("r{config:x}"), kind, config, ..Event::default() };

    let mut candidates = Vec::new();
    for quantity in Quantity::ALL {
        let own = own.iter().filter(|own| own.quantity == quantity);
        let mut events: Vec<Event> = own.map(|own| Event { is_own: true, ..raw(own.code) }).collect();
        for row in &rows {
            if let Some(&code) = row.codes.get(quantity.flag())
                && events.iter().all(|earlier| earlier.config != code)
            {
                events.push(Event {
                    provenance: Some(format!("for {}, from {}", row.name, row.source)),
                    counts_tlb_refills: quantity == Quantity::DtlbMisses && row.dtlb_is_first_level,
                    ..raw(code)
                });
            }
        }
        if !rows.iter().any(|row| row.replaces_generic) {
            let mut generic = quantity.generic();
            // The upper half of a generic event's code chooses the PMU.
            generic.config |= one_of_several.map_or(0, |pmu| u64::from(pmu.kind) << 32);
            events.push(generic);
        }
        for event in &mut events {
            event.exclude_guest = rows.iter().any(|row| row.exclude_guest);
            event.strict = rows.iter().any(|row| row.strict);
            if let Some(pmu) = one_of_several {
                event.name = format!("{}/{}/", pmu.name, event.name);
            }
        }
        candidates.push(Candidates { quantity, events });
    }
    candidates
}
