//! NUMA nodes: which there are, which may be used, and where memory really is.

use super::sysroot::{Sysroot, parse_list};
use crate::base::units::Bytes;

const NODES: &str = "sys/devices/system/node";

#[derive(Clone, Debug)]
pub struct Node {
    pub id: usize,
    pub cpus: Vec<usize>,
    /// Free, or holding files that the kernel can drop.
    pub available: Bytes,
    /// By the cpuset, and by `numactl --membind`.
    pub allowed: bool,
}

/// The process's memory policy as the kernel spells it, unless it is the default.
pub fn own_policy(root: &Sysroot) -> Option<String> {
    let policy = root.first_line("proc/self/numa_maps")?.split(' ').nth(1)?.to_string();
    (policy != "default").then_some(policy)
}

/// Empty unless there are several.
pub fn nodes(root: &Sysroot) -> Vec<Node> {
    let ids = root.numbered(NODES, "node");
    if ids.len() < 2 {
        return Vec::new();
    }
    let status = root.text("proc/self/status").unwrap_or_default();
    let by_cpuset = status.lines().find_map(|line| parse_list(line.strip_prefix("Mems_allowed_list:")?));
    let by_policy = own_policy(root)
        .filter(|policy| policy.starts_with("bind"))
        .and_then(|policy| parse_list(policy.split_once(':')?.1));
    let node = |id: usize| {
        let kib = |key: &str| {
            root.field(&format!("{NODES}/node{id}/meminfo"), &format!("Node {id} {key}")).unwrap_or(0)
        };
        let available =
            ["MemFree", "Inactive(file)", "Active(file)"].map(kib).into_iter().fold(0, u64::saturating_add);
        Node {
            id,
            cpus: root.cpu_list(&format!("{NODES}/node{id}/cpulist")).unwrap_or_default(),
            available: Bytes(available.saturating_mul(1024)),
            allowed: [&by_cpuset, &by_policy].into_iter().flatten().all(|allowed| allowed.contains(&id)),
        }
    };
    ids.into_iter().map(node).collect()
}

pub fn node_of(nodes: &[Node], cpu: usize) -> Option<usize> {
    nodes.iter().find(|node| node.cpus.contains(&cpu)).map(|node| node.id)
}

/// The share of the mapping that holds `address` that is on the node.
pub fn share_on(numa_maps: &str, address: usize, node: usize) -> Option<f64> {
    let starts_by = |line: &&str| {
        line.split(' ')
            .next()
            .and_then(|hex| usize::from_str_radix(hex, 16).ok())
            .is_some_and(|start| start <= address)
    };
    let (mut on_node, mut all) = (0.0, 0.0);
    for (id, pages) in numa_maps
        .lines()
        .rfind(starts_by)?
        .split(' ')
        .filter_map(|field| field.strip_prefix('N')?.split_once('='))
    {
        let pages: f64 = pages.parse().ok()?;
        all += pages;
        on_node += if id.parse() == Ok(node) { pages } else { 0.0 };
    }
    (all > 0.0).then(|| on_node / all)
}
