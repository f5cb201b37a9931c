//! A Mac's CPUs, from its `sysctl` values.

use super::caches::Cache;
use super::topology::{Cpu, Topology};
use crate::base::units::Bytes;

/// On Apple silicon these keys describe the big cores, and the flat `hw` keys the small ones.
const BIG_CORES: &str = "hw.perflevel0";

/// Only the big cores are listed, as no thread can be sent to any one core.
pub fn topology(sysctl: impl Fn(&str) -> Option<Vec<u8>>) -> Option<Topology> {
    let text = |key: &str| Some(String::from_utf8_lossy(&sysctl(key)?).trim_end_matches('\0').to_string());
    // A number has 4 or 8 bytes, and every Mac is little-endian.
    let any_number =
        |key: &str| Some(sysctl(key)?.iter().rfold(0, |number, byte| number << 8 | u64::from(*byte)));
    let number = |key: &str| any_number(key).filter(|number| *number > 0);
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
        match (text("machdep.cpu.vendor"), number("machdep.cpu.family"), number("machdep.cpu.model")) {
            (Some(vendor), Some(family), Some(model)) => Some(format!("{vendor}-{family}-{model:X}")),
            _ => None,
        };
    let first = Cpu { model: text("machdep.cpu.brand_string"), signature, caches, ..Cpu::default() };
    let listed = big_cores.map_or(online_cpus, |cpus| cpus as usize);
    Some(Topology {
        cpus: (0..listed).map(|id| Cpu { id, ..first.clone() }).collect(),
        online_cpus,
        virtual_machine: any_number("kern.hv_vmm_present").map(|present| present != 0),
        memory_bytes: number("hw.memsize").map(Bytes),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::{Machine, caches};

    /// `recorded` is as `sysctl -a` prints it, and is handed over as the kernel would.
    fn machine(recorded: &str) -> Option<Machine> {
        let sysctl = |key: &str| {
            let mut entries = recorded.lines().filter_map(|line| line.trim().split_once(": "));
            let (_, value) = entries.find(|(name, _)| *name == key)?;
            Some(match (value.parse::<u32>(), value.parse::<u64>()) {
                (Ok(int), _) => int.to_le_bytes().into(),
                (_, Ok(quad)) => quad.to_le_bytes().into(),
                _ => format!("{value}\0").into_bytes(),
            })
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
            kern.hv_vmm_present: 1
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
        assert_eq!(intel.virtual_machine, Some(true));
        assert!(machine("").is_none());
    }
}
