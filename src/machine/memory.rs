//! How much memory may be used. `/proc/meminfo` alone ignores cgroups and `ulimit`.

use super::sysroot::Sysroot;
use super::{cgroup, numa, os};
use crate::base::units::Bytes;

/// The memory left, and what limits it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Available {
    pub bytes: Bytes,
    pub limited_by: &'static str,
}

pub fn available(root: &Sysroot) -> Option<Available> {
    let free = root
        .kib_field("proc/meminfo", "MemAvailable")
        .or_else(|| root.kib_field("proc/meminfo", "MemFree"))
        .or_else(|| os::free_memory().filter(|_| root.is_live()).map(|bytes| bytes.0));
    let in_cgroup =
        cgroup::folders(root, "memory").iter().filter_map(|folder| left_in_cgroup(root, folder)).min();
    let limits = [
        (free, "free memory"),
        (on_allowed_nodes(root), "free memory on the allowed NUMA nodes"),
        (in_cgroup, "the cgroup's memory limit"),
        (under_ulimit(root, "Max address space", "VmSize"), "ulimit -v"),
        (under_ulimit(root, "Max data size", "VmData"), "ulimit -d"),
    ];
    let known = limits
        .into_iter()
        .filter_map(|(bytes, limited_by)| Some(Available { bytes: Bytes(bytes?), limited_by }));
    known.min_by_key(|available| available.bytes)
}

fn under_ulimit(root: &Sysroot, limit: &str, used: &str) -> Option<u64> {
    let limit = root.field("proc/self/limits", limit)?;
    Some(limit.saturating_sub(root.kib_field("proc/self/status", used).unwrap_or(0)))
}

/// `None` where every node is allowed.
fn on_allowed_nodes(root: &Sysroot) -> Option<u64> {
    let nodes = numa::listed_nodes(root);
    if nodes.iter().all(|node| node.allowed) {
        return None;
    }
    nodes.iter().filter(|node| node.allowed).map(|node| node.available.0).reduce(u64::saturating_add)
}

fn left_in_cgroup(root: &Sysroot, folder: &str) -> Option<u64> {
    let stat = format!("{folder}/memory.stat");
    let limits = ["max", "high", "limit_in_bytes"].map(|name| root.value(&format!("{folder}/memory.{name}")));
    let limit: u64 =
        limits.into_iter().flatten().chain(root.field(&stat, "hierarchical_memory_limit")).min()?;
    let mut used: u64 = ["current", "usage_in_bytes"]
        .iter()
        .find_map(|name| root.value(&format!("{folder}/memory.{name}")))
        .unwrap_or(0);
    // The kernel drops cached files before it kills.
    for kind in ["inactive_file", "active_file"] {
        let cached = root.field(&stat, &format!("total_{kind}")).or_else(|| root.field(&stat, kind));
        used = used.saturating_sub(cached.unwrap_or(0));
    }
    Some(limit.saturating_sub(used))
}
