//! NUMA nodes: which there are, which may be used, and where memory really is.

use super::sysroot::{Sysroot, parse_list};
use crate::base::units::Bytes;

const NODES: &str = "sys/devices/system/node";
/// ACPI's distance from a node to itself.
const LOCAL_DISTANCE: &str = "10";

#[derive(Clone, Debug)]
pub struct Node {
    pub id: usize,
    /// The kernel's nodes that this one stands for, itself included. There are several under `numa=fake`.
    pub members: Vec<usize>,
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

/// The nodes that are really apart. Empty unless there are several.
///
/// `numa=fake`, which Raspberry Pi OS boots with, splits one memory into nodes that are all local to each other.
pub fn nodes(root: &Sysroot) -> Vec<Node> {
    let listed = listed_nodes(root);
    let mut nodes: Vec<Node> = Vec::new();
    for node in &listed {
        // There is one distance for each listed node, in order.
        let distances = root.text(&format!("{NODES}/node{}/distance", node.id)).unwrap_or_default();
        let first_local =
            listed.iter().zip(distances.split_whitespace()).find(|(_, distance)| *distance == LOCAL_DISTANCE);
        match first_local.and_then(|(local, _)| nodes.iter_mut().find(|earlier| earlier.id == local.id)) {
            Some(earlier) => {
                earlier.members.push(node.id);
                earlier.cpus.extend(&node.cpus);
                earlier.available.0 = earlier.available.0.saturating_add(node.available.0);
                earlier.allowed |= node.allowed;
            }
            None => nodes.push(node.clone()),
        }
    }
    if nodes.len() < 2 { Vec::new() } else { nodes }
}

/// As the kernel lists them, fake or not. Empty unless there are several.
pub fn listed_nodes(root: &Sysroot) -> Vec<Node> {
    let ids = root.numbered(NODES, "node");
    if ids.len() < 2 {
        return Vec::new();
    }
    let status = root.text("proc/self/status").unwrap_or_default();
    let by_cpuset = status.lines().find_map(|line| parse_list(line.strip_prefix("Mems_allowed_list:")?));
    let by_policy = own_policy(root)
        .filter(|policy| policy.starts_with("bind"))
        .and_then(|policy| parse_list(policy.split_once(':')?.1));
    let mut nodes = Vec::new();
    for id in ids {
        let meminfo = format!("{NODES}/node{id}/meminfo");
        let free = ["MemFree", "Inactive(file)", "Active(file)"]
            .map(|key| root.kib_field(&meminfo, &format!("Node {id} {key}")));
        nodes.push(Node {
            id,
            members: vec![id],
            cpus: root.cpu_list(&format!("{NODES}/node{id}/cpulist")).unwrap_or_default(),
            available: Bytes(free.into_iter().flatten().fold(0, u64::saturating_add)),
            allowed: [&by_cpuset, &by_policy].into_iter().flatten().all(|allowed| allowed.contains(&id)),
        });
    }
    nodes
}

fn start_of(mapping: &str) -> Option<usize> {
    usize::from_str_radix(mapping.split(' ').next()?, 16).ok()
}

pub fn node_of(nodes: &[Node], cpu: usize) -> Option<usize> {
    nodes.iter().find(|node| node.cpus.contains(&cpu)).map(|node| node.id)
}

/// The share of the mapping that holds `address` that is on these nodes.
pub fn share_on(numa_maps: &str, address: usize, nodes: &[usize]) -> Option<f64> {
    let mapping = numa_maps.lines().rfind(|line| start_of(line).is_some_and(|start| start <= address))?;
    let mut on_node = 0.0;
    let mut all = 0.0;
    for (id, pages) in mapping.split(' ').filter_map(|field| field.strip_prefix('N')?.split_once('=')) {
        let pages: f64 = pages.parse().ok()?;
        all += pages;
        if id.parse().is_ok_and(|id| nodes.contains(&id)) {
            on_node += pages;
        }
    }
    (all > 0.0).then(|| on_node / all)
}
