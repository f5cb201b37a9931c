//! What a system says of its CPUs, in one form for Linux, Windows and macOS.

use super::caches::{self, Cache};
use super::cpu::{self, CpuInfo};
use super::events::core_pmus;
use super::sysroot::{Sysroot, cpu_folder};
use super::{memory, os, pin};
use crate::base::units::Bytes;

#[derive(Clone, Debug, Default)]
pub struct Cpu {
    pub id: usize,
    pub model: Option<String>,
    /// As perf spells it.
    pub signature: Option<String>,
    /// What the system calls this kind of core, where it has several.
    pub class: Option<String>,
    pub caches: Vec<Cache>,
    pub highest_khz: Option<u64>,
}

#[derive(Clone, Debug, Default)]
pub struct Topology {
    /// Those that a thread can be sent to.
    pub cpus: Vec<Cpu>,
    /// It counts the others too.
    pub online_cpus: usize,
    pub virtual_machine: Option<bool>,
    pub memory_bytes: Option<Bytes>,
}

impl Topology {
    /// From Linux's `/sys` and `/proc`.
    pub fn read(root: &Sysroot) -> Self {
        let info = CpuInfo::read(root);
        let pmus = core_pmus(root);
        let mut cpus = Vec::new();
        for id in cpu::online(root) {
            let pmu = pmus.iter().find(|pmu| pmus.len() > 1 && pmu.cpus.contains(&id));
            cpus.push(Cpu {
                id,
                model: info.model(id),
                signature: info.signature(id),
                class: pmu.map(|pmu| pmu.name.clone()),
                caches: caches::one_a_level(caches::read(root, id).into_iter().chain(info.caches())),
                highest_khz: root.value(&format!("{}/cpufreq/cpuinfo_max_freq", cpu_folder(id))),
            });
        }
        Self {
            online_cpus: cpus.len(),
            cpus,
            virtual_machine: info.is_virtual(),
            memory_bytes: memory::total(root),
        }
    }

    /// Of this machine.
    pub fn live(root: &Sysroot) -> Self {
        if let Some(topology) = os::topology() {
            return topology;
        }
        let mut topology = Self::read(root);
        // A container or a sandbox may list too few CPUs, or none.
        let first = topology.cpus.first().cloned().unwrap_or_default();
        for &id in pin::allowed() {
            if !topology.cpus.iter().any(|cpu| cpu.id == id) {
                topology.cpus.push(Cpu { id, ..first.clone() });
            }
        }
        Self { online_cpus: topology.cpus.len(), ..topology }
    }

    pub fn ids(&self) -> Vec<usize> {
        self.cpus.iter().map(|cpu| cpu.id).collect()
    }
}
