//! A Windows machine's CPUs, from the records that `GetLogicalProcessorInformationEx` writes.

use super::caches::{self, Cache};
use super::topology::{Cpu, Topology};
use crate::base::units::Bytes;

const RELATION_PROCESSOR_CORE: usize = 0;
const RELATION_CACHE: usize = 2;
const CACHE_INSTRUCTION: usize = 1;
const FULLY_ASSOCIATIVE: u32 = 0xff;
/// Where `GroupCount` is in a core's record and in a cache's. Each `GROUP_AFFINITY` follows it.
const CORE_GROUPS: usize = 30;
const CACHE_GROUPS: usize = 38;
const MASK_BYTES: usize = size_of::<usize>();

/// A `SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX`. Records differ in length, so they are read as bytes.
#[derive(Clone, Copy)]
struct Record<'a>(&'a [u8]);

impl Record<'_> {
    fn number(self, offset: usize, bytes: usize) -> usize {
        self.0.iter().skip(offset).take(bytes).rfold(0, |number, byte| number << 8 | usize::from(*byte))
    }

    /// Its logical CPUs, each as a group and a number in it. Before Windows 11, a cache's count of one group is 0.
    fn cpus(self, groups_at: usize) -> Vec<(usize, usize)> {
        let mut cpus = Vec::new();
        for index in 0..self.number(groups_at, 2).max(1) {
            let at = groups_at + 2 + index * (MASK_BYTES + 8);
            let (mask, group) = (self.number(at, MASK_BYTES), self.number(at + MASK_BYTES, 2));
            cpus.extend((0..8 * MASK_BYTES).filter(|bit| mask >> bit & 1 == 1).map(|bit| (group, bit)));
        }
        cpus
    }

    /// The fastest cores have the highest.
    fn efficiency_class(self) -> usize {
        self.number(9, 1)
    }

    /// `None` for an instruction cache.
    fn cache(self) -> Option<Cache> {
        (self.number(16, 4) != CACHE_INSTRUCTION).then(|| Cache {
            level: self.number(8, 1) as u8,
            ways: Some(self.number(9, 1) as u32).filter(|ways| (1..FULLY_ASSOCIATIVE).contains(ways)),
            line_bytes: Some(Bytes(self.number(10, 2) as u64)).filter(|size| size.0 > 0),
            size_bytes: Some(Bytes(self.number(12, 4) as u64)).filter(|size| size.0 > 0),
            shared_by: Some(self.cpus(CACHE_GROUPS).len()),
            ..Cache::default()
        })
    }
}

fn records(mut bytes: &[u8], relation: usize) -> Vec<Record<'_>> {
    let mut records = Vec::new();
    while let Some((record, rest)) = bytes.split_at_checked(Record(bytes).number(4, 4).max(1)) {
        records.push(Record(record));
        bytes = rest;
    }
    records.retain(|record| record.number(0, 4) == relation);
    records
}

/// The CPUs of one group, which a thread stays within. `like` has what the records do not say of them.
pub fn topology(bytes: &[u8], own_group: usize, like: &Cpu) -> Topology {
    let cores = records(bytes, RELATION_PROCESSOR_CORE);
    let all_caches = records(bytes, RELATION_CACHE);
    let classes: Vec<usize> = cores.iter().map(|core| core.efficiency_class()).collect();
    let is_hybrid = classes.iter().min() != classes.iter().max();
    let mut topology = Topology::default();
    for (core, class) in cores.iter().zip(&classes) {
        let name = if Some(class) == classes.iter().max() { "big cores" } else { "small cores" };
        for (group, id) in core.cpus(CORE_GROUPS) {
            topology.online_cpus += 1;
            if group == own_group {
                let own = all_caches.iter().filter(|cache| cache.cpus(CACHE_GROUPS).contains(&(group, id)));
                let caches = caches::one_a_level(own.filter_map(|record| record.cache()));
                topology.cpus.push(Cpu { id, class: is_hybrid.then(|| name.into()), caches, ..like.clone() });
            }
        }
    }
    topology.cpus.sort_by_key(|cpu| cpu.id);
    topology
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `fields` and 20 or 18 reserved bytes come before the groups, each of which has a number and a mask.
    fn record(relation: u32, fields: &[u8], count: u16, groups: &[(u16, usize)]) -> Vec<u8> {
        let mut body = [fields, &count.to_le_bytes()].concat();
        for (group, mask) in groups {
            body.extend([&mask.to_le_bytes()[..], &group.to_le_bytes(), &[0; 6]].concat());
        }
        [&relation.to_le_bytes()[..], &(8 + body.len() as u32).to_le_bytes(), &body].concat()
    }

    fn core(group: u16, mask: usize, efficiency_class: u8) -> Vec<u8> {
        record(0, &[&[0, efficiency_class][..], &[0; 20]].concat(), 1, &[(group, mask)])
    }

    /// `kind` is 0 for a unified cache, 1 for instructions and 2 for data.
    fn cache(level: u8, kind: u32, kib: u32, count: u16, groups: &[(u16, usize)]) -> Vec<u8> {
        let fields = [&[level, 8, 64, 0][..], &(kib << 10).to_le_bytes(), &kind.to_le_bytes(), &[0; 18]];
        record(2, &fields.concat(), count, groups)
    }

    #[test]
    fn each_cpu_of_the_own_group_gets_its_own_caches_and_its_kind() {
        let records = [
            core(0, 0b0011, 1),
            core(0, 0b0100, 0),
            core(1, 0b0001, 1),
            cache(3, 0, 98_304, 0, &[(1, 0b0001)]),
            cache(3, 0, 24_576, 0, &[(0, 0b0111)]),
            cache(1, 1, 64, 0, &[(0, 0b0011)]),
            cache(1, 2, 48, 0, &[(0, 0b0011)]),
            cache(1, 2, 32, 0, &[(0, 0b0100)]),
        ];
        let topology = topology(&records.concat(), 0, &Cpu::default());
        let kinds: Vec<_> =
            topology.core_kinds().into_iter().map(|kind| (kind.description, kind.cpus)).collect();
        assert_eq!(
            kinds,
            [
                ("big cores: L1 48 KiB, L3 24 MiB".into(), vec![0, 1]),
                ("small cores: L1 32 KiB, L3 24 MiB".into(), vec![2])
            ]
        );
        let l3 = &topology.cpus[2].caches[1];
        assert_eq!((l3.shared_by, l3.ways, l3.line_bytes), (Some(3), Some(8), Some(Bytes(64))));
        assert_eq!(topology.online_cpus, 4);
    }

    #[test]
    fn a_cache_that_spans_groups_belongs_to_each_of_them() {
        let l3 = cache(3, 0, 327_680, 2, &[(0, 0b11), (1, 0b11)]);
        let records = [l3, core(0, 0b11, 0), core(1, 0b11, 0)].concat();
        for group in [0, 1] {
            let l3 = &topology(&records, group, &Cpu::default()).cpus[0].caches[0];
            assert_eq!((l3.size_bytes, l3.shared_by), (Some(Bytes::mib(320)), Some(4)));
        }
    }
}
