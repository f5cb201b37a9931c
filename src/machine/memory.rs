//! How much memory may be used. `/proc/meminfo` alone ignores cgroups and `ulimit`.

use super::sysroot::Sysroot;
use super::{cgroup, numa};
use crate::base::units::Bytes;

/// The memory left, and what limits it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Available {
    pub bytes: Bytes,
    pub limited_by: &'static str,
}

pub fn total(root: &Sysroot) -> Option<Bytes> {
    kib_field(root, "proc/meminfo", "MemTotal").map(Bytes)
}

pub fn available(root: &Sysroot) -> Option<Available> {
    let free = kib_field(root, "proc/meminfo", "MemAvailable")
        .or_else(|| kib_field(root, "proc/meminfo", "MemFree"));
    let under_ulimit = |limit, used| {
        let limit = root.field("proc/self/limits", limit)?;
        Some(limit.saturating_sub(kib_field(root, "proc/self/status", used).unwrap_or(0)))
    };
    let in_cgroup =
        cgroup::folders(root, "memory").iter().filter_map(|folder| left_in_cgroup(root, folder)).min();
    let nodes = numa::nodes(root);
    let on_allowed_nodes =
        nodes.iter().filter(|node| node.allowed).map(|node| node.available.0).reduce(u64::saturating_add);
    let limits = [
        (free, "free memory"),
        (
            on_allowed_nodes.filter(|_| nodes.iter().any(|node| !node.allowed)),
            "free memory on the allowed NUMA nodes",
        ),
        (in_cgroup, "the cgroup's memory limit"),
        (under_ulimit("Max address space", "VmSize"), "ulimit -v"),
        (under_ulimit("Max data size", "VmData"), "ulimit -d"),
    ];
    let known = limits
        .into_iter()
        .filter_map(|(bytes, limited_by)| Some(Available { bytes: Bytes(bytes?), limited_by }));
    known.min_by_key(|available| available.bytes)
}

fn kib_field(root: &Sysroot, path: &str, key: &str) -> Option<u64> {
    root.field(path, key)?.checked_mul(1024)
}

fn left_in_cgroup(root: &Sysroot, folder: &str) -> Option<u64> {
    let value = |name: &str| root.value::<u64>(&format!("{folder}/{name}"));
    let stat = |key: &str| root.field(&format!("{folder}/memory.stat"), key);
    let limits = [
        value("memory.max"),
        value("memory.high"),
        value("memory.limit_in_bytes"),
        stat("hierarchical_memory_limit"),
    ];
    let limit = limits.into_iter().flatten().min()?;
    let used = value("memory.current").or_else(|| value("memory.usage_in_bytes")).unwrap_or(0);
    // The kernel drops cached files before it kills.
    let cached = |kind: &str| {
        stat(&format!("total_{kind}_file")).or_else(|| stat(&format!("{kind}_file"))).unwrap_or(0)
    };
    Some(limit.saturating_sub(used.saturating_sub(cached("inactive").saturating_add(cached("active")))))
}
