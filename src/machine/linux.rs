//! A Linux machine's CPUs, from its `/sys` and `/proc`.

use super::cpu::{self, CpuInfo};
use super::events::core_pmus;
use super::sysroot::Sysroot;
use super::topology::{Cpu, Topology};
use super::{caches, pin};
use crate::base::units::Bytes;

pub fn topology(root: &Sysroot) -> Topology {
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
        });
    }
    // A container or a sandbox may list too few CPUs, or none.
    for &id in pin::allowed() {
        if root.is_live() && cpus.iter().all(|cpu| cpu.id != id) {
            cpus.push(Cpu { id, ..cpus[0].clone() });
        }
    }
    Topology {
        online_cpus: cpus.len(),
        cpus,
        virtual_machine: info.is_virtual(),
        memory_bytes: root.kib_field("proc/meminfo", "MemTotal").map(Bytes),
    }
}
