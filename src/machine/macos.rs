//! A Mac's CPUs, from its `sysctl` values.

use super::caches::Cache;
use super::topology::{Cpu, Topology};
use crate::base::units::Bytes;

/// On Apple silicon these keys describe the big cores, and the flat `hw` keys the small ones.
const BIG_CORES: &str = "hw.perflevel0";

/// Only the big cores are listed, as no thread can be sent to any one core.
pub fn topology(sysctl: impl Fn(&str) -> Option<String>) -> Option<Topology> {
    let number = |key: &str| sysctl(key)?.trim().parse::<u64>().ok().filter(|number| *number > 0);
    let online_cpus = number("hw.logicalcpu")? as usize;
    let big_cores = number(&format!("{BIG_CORES}.logicalcpu"));
    let prefix = if big_cores.is_some() { BIG_CORES } else { "hw" };
    let mut caches = Vec::new();
    for (level, name) in [(1, "l1d"), (2, "l2"), (3, "l3")] {
        if let Some(size) = number(&format!("{prefix}.{name}cachesize")) {
            caches.push(Cache {
                level,
                size_bytes: Some(Bytes(size)),
                line_bytes: number("hw.cachelinesize").map(Bytes),
                shared_by: number(&format!("{prefix}.cpusper{name}")).map(|cpus| cpus as usize),
                ..Cache::default()
            });
        }
    }
    let signature =
        match (sysctl("machdep.cpu.vendor"), number("machdep.cpu.family"), number("machdep.cpu.model")) {
            (Some(vendor), Some(family), Some(model)) => Some(format!("{vendor}-{family}-{model:X}")),
            _ => None,
        };
    let first = Cpu { model: sysctl("machdep.cpu.brand_string"), signature, caches, ..Cpu::default() };
    let listed = big_cores.map_or(online_cpus, |cpus| cpus as usize);
    Some(Topology {
        cpus: (0..listed).map(|id| Cpu { id, ..first.clone() }).collect(),
        online_cpus,
        virtual_machine: sysctl("kern.hv_vmm_present").map(|present| present == "1"),
        memory_bytes: number("hw.memsize").map(Bytes),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::{Machine, caches};

    /// `recorded` is as `sysctl -a` prints it.
    fn machine(recorded: &str) -> Option<Machine> {
        let sysctl = |key: &str| {
            let mut entries = recorded.lines().filter_map(|line| line.trim().split_once(": "));
            entries.find(|(name, _)| *name == key).map(|(_, value)| value.to_string())
        };
        let topology = topology(sysctl)?;
        Some(Machine::of(&topology, &topology.cpus[0], &[]))
    }

    #[test]
    fn apple_silicon_is_described_by_its_big_cores() {
        let m1 = machine(
            "hw.logicalcpu: 8
            hw.memsize: 17179869184
            hw.cachelinesize: 128
            hw.l1dcachesize: 65536
            hw.l2cachesize: 4194304
            hw.perflevel0.logicalcpu: 4
            hw.perflevel0.l1dcachesize: 131072
            hw.perflevel0.l2cachesize: 12582912
            hw.perflevel0.cpusperl2: 4
            hw.perflevel1.logicalcpu: 4
            hw.perflevel1.l1dcachesize: 65536
            hw.perflevel1.l2cachesize: 4194304
            kern.hv_vmm_present: 0
            machdep.cpu.brand_string: Apple M1",
        )
        .unwrap();
        assert_eq!(caches::summary(&m1.caches), "L1 128 KiB, L2 12 MiB");
        assert_eq!((m1.caches[1].line_bytes, m1.caches[1].shared_by), (Some(Bytes(128)), Some(4)));
        assert_eq!((m1.default_name().as_str(), m1.online_cpus), ("apple-m1", 8));
        assert_eq!((m1.recommended_table(), m1.memory_bytes), (Bytes::mib(128), Some(Bytes::mib(16_384))));
        assert_eq!(m1.virtual_machine, Some(false));
    }

    #[test]
    fn a_mac_with_one_kind_of_core_is_described_by_the_flat_keys() {
        let intel = machine(
            "hw.logicalcpu: 12
            hw.l1dcachesize: 32768
            hw.l2cachesize: 262144
            hw.l3cachesize: 12582912
            machdep.cpu.vendor: GenuineIntel
            machdep.cpu.family: 6
            machdep.cpu.model: 158",
        )
        .unwrap();
        assert_eq!(caches::summary(&intel.caches), "L1 32 KiB, L2 256 KiB, L3 12 MiB");
        assert_eq!(intel.microarchitecture(), Some("Kaby or Coffee Lake"));
        assert!(machine("").is_none());
    }
}
