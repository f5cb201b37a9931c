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
            Self::Cycles => row.cycles,
            Self::Instructions => row.instructions,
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

impl OwnEvent {
    fn parse(text: &str) -> Option<Self> {
        let (name, code) = text.split_once('=')?;
        let quantity = Quantity::ALL.into_iter().find(|quantity| quantity.flag() == name.trim())?;
        let digits = ["0x", "r"].iter().find_map(|prefix| code.trim().strip_prefix(prefix))?;
        Some(Self { quantity, code: u64::from_str_radix(digits, 16).ok()? })
    }
}

impl FromStr for OwnEvent {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(&text.to_lowercase()).ok_or_else(|| {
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
    /// The events that it names. Arm's driver names only those that the core has.
    events: Vec<String>,
}

impl CorePmu {
    fn lacks(&self, event: &String) -> bool {
        !self.events.is_empty() && !self.events.contains(event)
    }
}

pub fn core_pmus(root: &Sysroot) -> Vec<CorePmu> {
    const DEVICES: &str = "sys/bus/event_source/devices";
    let mut pmus = Vec::new();
    for name in root.names(DEVICES) {
        if let Some(cpus) = root.cpu_list(&format!("{DEVICES}/{name}/cpus"))
            && let Some(kind) = root.value(&format!("{DEVICES}/{name}/type"))
        {
            let events = root.names(&format!("{DEVICES}/{name}/events"));
            pmus.push(CorePmu { name, cpus, kind, events });
        }
    }
    pmus
}

/// The pinned core, as far as it decides the events.
struct Core<'a> {
    pmu: Option<&'a CorePmu>,
    is_hybrid: bool,
    rows: Vec<&'static Row>,
}

impl Core<'_> {
    fn raw(&self, code: u64) -> Event {
        let kind = self.pmu.map_or(TYPE_RAW, |pmu| pmu.kind);
        Event { name: format!("r{code:x}"), kind, config: code, ..Event::default() }
    }

    fn listed(&self, row: &Row, quantity: Quantity) -> Option<Event> {
        if let (Some(pmu), Some(name)) = (self.pmu, &row.listed_as)
            && pmu.lacks(name)
        {
            return None;
        }
        let note = row.note.as_ref().map(|note| format!("; {note}")).unwrap_or_default();
        Some(Event {
            provenance: Some(format!("for {}, from {}{note}", row.name, row.source)),
            counts_tlb_refills: quantity == Quantity::DtlbMisses && row.dtlb_is_first_level,
            ..self.raw(quantity.code_in(row)?)
        })
    }

    fn generic(&self, quantity: Quantity) -> Event {
        let mut generic = quantity.generic();
        if self.is_hybrid
            && let Some(pmu) = self.pmu
        {
            // The upper half of a generic event's code chooses the PMU.
            generic.config |= u64::from(pmu.kind) << 32;
        }
        generic
    }

    fn candidates(&self, quantity: Quantity, own: &[OwnEvent]) -> Candidates {
        let mut events = Vec::new();
        for own in own.iter().filter(|own| own.quantity == quantity) {
            events.push(Event { is_own: true, ..self.raw(own.code) });
        }
        for row in &self.rows {
            if let Some(event) = self.listed(row, quantity)
                && !events.iter().any(|earlier| earlier.config == event.config)
            {
                events.push(event);
            }
        }
        if !self.rows.iter().any(|row| row.replaces_generic) {
            events.push(self.generic(quantity));
        }
        for event in &mut events {
            event.exclude_guest = self.rows.iter().any(|row| row.exclude_guest);
            event.strict = self.rows.iter().any(|row| row.strict);
            if self.is_hybrid
                && let Some(pmu) = self.pmu
            {
                event.name = format!("{}/{}/", pmu.name, event.name);
            }
        }
        Candidates { quantity, events }
    }
}

pub fn candidates(root: &Sysroot, cpu: usize, own: &[OwnEvent]) -> Vec<Candidates> {
    let pmus = core_pmus(root);
    let pmu = pmus.iter().find(|pmu| pmu.cpus.contains(&cpu));
    let signature = CpuInfo::read(root).signature(cpu).unwrap_or_default();
    let rows = event_table::rows_for(&signature, pmu.map(|pmu| pmu.name.as_str()));
    let core = Core { pmu, is_hybrid: pmus.len() > 1, rows };
    Quantity::ALL.map(|quantity| core.candidates(quantity, own)).into()
}
