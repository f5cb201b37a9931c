//! The only layer that asks the OS or the CPU: caches, memory, pinning, clocks and counters.

pub mod access;
pub mod arch;
pub mod caches;
mod cgroup;
pub mod counters;
pub mod cpu;
mod cpu_names;
mod event_table;
pub mod events;
pub mod host;
pub mod interference;
mod linux;
#[cfg(any(test, all(target_os = "macos", not(feature = "portable"))))]
mod macos;
pub mod memory;
pub mod numa;
pub mod os;
pub mod pages;
pub mod pin;
pub mod power;
pub mod stopwatch;
pub mod sysroot;
pub mod topology;
#[cfg(any(test, all(windows, not(feature = "portable"))))]
mod windows;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::caches::{Cache, GivenCache};
use self::sysroot::{Sysroot, cpu_list_text};
use self::topology::{CoreKind, Cpu, Topology};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;

/// The usual last level, which takes little time to fill.
pub const USUAL_CACHE: Bytes = Bytes::mib(32);
/// It outgrows the usual last level.
const TABLE_WITHOUT_CACHES: Bytes = Bytes::mib(256);
/// These keep the recommended table between the paper's 16 MiB and the largest there is.
const SMALLEST_LAST_LEVEL: Bytes = Bytes::mib(2);
const LARGEST_CACHE: Bytes = Bytes::mib(2048);

/// A machine as one of its CPUs sees it. It holds no host or user name, as profiles get shared.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Machine {
    /// The logical CPU described.
    pub cpu: usize,
    pub model: Option<String>,
    /// As perf spells it: vendor, decimal family, hex model.
    pub signature: Option<String>,
    pub virtual_machine: Option<bool>,
    pub online_cpus: usize,
    /// Data and unified caches, one per level.
    pub caches: Vec<Cache>,
    /// More than one where cores or their caches differ.
    pub core_kinds: Vec<CoreKind>,
    pub memory_bytes: Option<Bytes>,
    /// The NUMA node of the CPU described. Null where there is only one.
    pub numa_node: Option<usize>,
}

impl Machine {
    /// Describes `cpu`, or else the first CPU that may be used.
    pub fn describe(root: &Sysroot, cpu: Option<usize>, given: &[GivenCache]) -> Result<Self> {
        let topology = root.is_live().then(os::topology).flatten().unwrap_or_else(|| linux::topology(root));
        let mut usable: Vec<usize> = topology.cpus.iter().map(|cpu| cpu.id).collect();
        usable.retain(|cpu| !root.is_live() || pin::allowed().contains(cpu));
        let id = cpu.or(usable.first().copied()).unwrap_or(0);
        let fix = format!("pass --cpu with one of {}", cpu_list_text(&usable));
        let Some(cpu) = topology.cpus.iter().find(|cpu| cpu.id == id) else {
            return Err(Error::new(format!("CPU {id} is offline or absent"), fix));
        };
        ensure!(
            usable.contains(&id) || pin::is_possible(id),
            "CPU {id} is not allowed to this process",
            "{fix}"
        );
        Ok(Self { numa_node: numa::node_of(&numa::nodes(root), id), ..Self::of(&topology, cpu, given) })
    }

    fn of(topology: &Topology, cpu: &Cpu, given: &[GivenCache]) -> Self {
        Self {
            cpu: cpu.id,
            model: cpu.model.clone(),
            signature: cpu.signature.clone(),
            virtual_machine: topology.virtual_machine,
            online_cpus: topology.online_cpus,
            caches: caches::with_given(cpu.caches.clone(), given),
            core_kinds: topology.core_kinds(),
            memory_bytes: topology.memory_bytes,
            numa_node: None,
        }
    }

    /// The name that people know its cores by.
    pub fn microarchitecture(&self) -> Option<&'static str> {
        cpu_names::microarchitecture(self.signature.as_deref()?, self.largest_cache())
    }

    pub fn largest_cache(&self) -> Option<Bytes> {
        self.caches.iter().filter_map(|cache| cache.size_bytes).max()
    }

    /// Firmware can hide a last level, so a machine that reports no L3 is assumed to have the usual one.
    pub fn possible_cache(&self) -> Option<Bytes> {
        let largest = self.largest_cache()?;
        let reports_l3 = self.caches.iter().any(|cache| cache.level >= 3 && cache.size_bytes.is_some());
        Some(if reports_l3 { largest } else { largest.max(USUAL_CACHE) })
    }

    /// The smallest power of two at which about 7 reads in 8 must miss.
    ///
    /// That is 8 times the largest cache. A victim cache holds no copy of the level inside it, so the
    /// table is also at least 7 times the two together.
    pub fn recommended_table(&self) -> Bytes {
        let Some(largest) = self.largest_cache() else { return TABLE_WITHOUT_CACHES };
        let largest = largest.clamp(SMALLEST_LAST_LEVEL, LARGEST_CACHE).0;
        let sizes = self.caches.iter().rev().take(2).filter_map(|cache| cache.size_bytes);
        let outer_two: u64 = sizes.map(|size| size.min(LARGEST_CACHE).0).sum();
        let table = Bytes((8 * largest).max(7 * outer_two).next_power_of_two().min(8 * LARGEST_CACHE.0));
        // A level that is listed without a size is larger than those inside it.
        let last_is_unknown = self.caches.last().is_some_and(|cache| cache.size_bytes.is_none());
        if last_is_unknown { table.max(TABLE_WITHOUT_CACHES) } else { table }
    }

    /// What a profile is called unless the user names it.
    pub fn default_name(&self) -> String {
        const FILLER: [&str; 6] = ["(r)", "(tm)", "cpu", "processor", "genuineintel-", "authenticamd-"];
        let model = self.model.as_deref().and_then(|model| model.split('@').next()).unwrap_or_default();
        let full = format!("{model} {}", self.signature.as_deref().unwrap_or_default()).to_lowercase();
        crate::base::text::file_stem(&FILLER.iter().fold(full, |name, filler| name.replace(filler, " ")))
    }
}

#[cfg(test)]
pub mod tests;
