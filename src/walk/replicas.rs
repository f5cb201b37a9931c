//! A copy of the table on each other NUMA node, as an adversary would keep.

use crate::machine::numa::{self, Node};
use crate::machine::pages::{PageSize, Placement};
use crate::machine::sysroot::Sysroot;
use crate::machine::{memory, os};
use crate::walk::table::{LoadedTable, TableView};

/// A copy that mostly landed elsewhere stands for nothing.
pub const MOSTLY: f64 = 0.9;

pub struct Replica {
    pub node: usize,
    table: LoadedTable,
}

#[derive(Default)]
pub struct Replicas {
    nodes: Vec<Node>,
    pub copies: Vec<Replica>,
}

impl Replica {
    /// The copy of a table, or of any window of that size.
    pub fn like(&self, table: TableView) -> TableView<'_> {
        self.table.view().window(table.size(), 0)
    }
}

impl Replicas {
    /// On each allowed node with CPUs where the copy takes at most two thirds of what is left.
    pub fn new(whole: &LoadedTable, own_node: Option<usize>, pages: PageSize) -> Self {
        let (root, needed) = (Sysroot::live(), whole.view().size().bytes().0 * 3 / 2);
        let nodes = numa::nodes(&root);
        let has_room = |node: &&Node| {
            node.available.0 >= needed && memory::available(&root).is_none_or(|left| left.bytes.0 >= needed)
        };
        let copy = |node: &Node| {
            let table = whole.copied_to(Placement { pages, node: Some(node.id) }).ok()?;
            (table.share_on(node.id)? >= MOSTLY).then_some(Replica { node: node.id, table })
        };
        let others =
            nodes.iter().filter(|node| node.allowed && !node.cpus.is_empty() && Some(node.id) != own_node);
        Self { copies: others.filter(has_room).filter_map(copy).collect(), nodes }
    }

    /// The table for the calling thread.
    pub fn nearest<'a>(&'a self, table: TableView<'a>) -> TableView<'a> {
        let node = os::current_cpu().and_then(|cpu| numa::node_of(&self.nodes, cpu));
        self.copies.iter().find(|copy| Some(copy.node) == node).map_or(table, |copy| copy.like(table))
    }

    /// The nodes of these CPUs that have no copy.
    pub fn lacking(&self, cpus: &[usize], own_node: Option<usize>) -> Vec<usize> {
        let lacks =
            |node: &&Node| Some(node.id) != own_node && self.copies.iter().all(|copy| copy.node != node.id);
        self.nodes
            .iter()
            .filter(lacks)
            .filter(|node| node.cpus.iter().any(|cpu| cpus.contains(cpu)))
            .map(|node| node.id)
            .collect()
    }
}
