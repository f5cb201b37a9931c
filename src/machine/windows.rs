//! A Windows machine's CPUs, from the records of `GetLogicalProcessorInformationEx`.

use super::caches::{self, Cache};
use super::topology::{Cpu, Topology};

/// Some logical CPUs. Windows deals them into groups of up to 64, and a thread stays within its group.
#[derive(Clone, Copy)]
pub struct CpuSet {
    pub group: u16,
    pub mask: u64,
}

pub enum Record {
    /// The fastest cores have the highest class.
    Core { cpus: CpuSet, efficiency_class: u8 },
    /// A data cache or a unified one.
    Cache { cpus: CpuSet, cache: Cache },
}

impl CpuSet {
    fn has(self, group: u16, cpu: usize) -> bool {
        self.group == group && self.mask >> cpu & 1 == 1
    }

    fn count(self) -> usize {
        self.mask.count_ones() as usize
    }
}

/// The CPUs of one group. `like` has what the records do not say of them.
pub fn topology(records: &[Record], group: u16, like: &Cpu) -> Topology {
    let mut topology = Topology::default();
    let mut classes = Vec::new();
    for record in records {
        if let Record::Core { cpus, efficiency_class } = record {
            topology.online_cpus += cpus.count();
            classes.push(*efficiency_class);
        }
    }
    let is_hybrid = classes.iter().min() != classes.iter().max();
    for id in 0..u64::BITS as usize {
        let mut class = None;
        let mut entries = Vec::new();
        for record in records {
            match record {
                Record::Core { cpus, efficiency_class } if cpus.has(group, id) => {
                    class = Some(efficiency_class)
                }
                Record::Cache { cpus, cache } if cpus.has(group, id) => {
                    entries.push(Cache { shared_by: Some(cpus.count()), ..cache.clone() });
                }
                _ => {}
            }
        }
        let Some(class) = class else { continue };
        let name = if Some(class) == classes.iter().max() { "big cores" } else { "small cores" };
        topology.cpus.push(Cpu {
            id,
            class: is_hybrid.then(|| name.into()),
            caches: caches::one_a_level(entries),
            ..like.clone()
        });
    }
    topology
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::units::Bytes;

    fn core(group: u16, mask: u64, efficiency_class: u8) -> Record {
        Record::Core { cpus: CpuSet { group, mask }, efficiency_class }
    }

    fn cache(group: u16, mask: u64, level: u8, kib: u64) -> Record {
        let cache = Cache { level, size_bytes: Some(Bytes::kib(kib)), ..Cache::default() };
        Record::Cache { cpus: CpuSet { group, mask }, cache }
    }

    #[test]
    fn each_cpu_of_the_own_group_gets_its_own_caches_and_its_kind() {
        let records = [
            core(0, 0b0011, 1),
            core(0, 0b0100, 0),
            core(1, 0b0001, 1),
            cache(1, 0b0001, 3, 98_304),
            cache(0, 0b0111, 3, 24_576),
            cache(0, 0b0011, 1, 48),
            cache(0, 0b0100, 1, 32),
        ];
        let topology = topology(&records, 0, &Cpu::default());
        let kinds: Vec<_> =
            topology.core_kinds().into_iter().map(|kind| (kind.description, kind.cpus)).collect();
        assert_eq!(
            kinds,
            [
                ("big cores: L1 48 KiB, L3 24 MiB".into(), vec![0, 1]),
                ("small cores: L1 32 KiB, L3 24 MiB".into(), vec![2])
            ]
        );
        assert_eq!((topology.online_cpus, topology.cpus[2].caches[1].shared_by), (4, Some(3)));
    }
}
