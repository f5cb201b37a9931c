//! A copy of the table on each other NUMA node, so that no thread walks another node's memory.

use super::table::{LoadedTable, TableView};
use crate::machine::numa::{self, Node};
use crate::machine::pages::{PageSize, Placement};
use crate::machine::sysroot::Sysroot;
use crate::machine::{memory, os, pin};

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
    /// The nodes whose threads have no copy.
    pub lacking: Vec<usize>,
}

impl Replica {
    /// The copy of a table, or of any window of that size.
    pub fn like(&self, table: TableView) -> TableView<'_> {
        self.table.view().window(table.size(), 0)
    }

    /// `None` unless the copy takes at most two thirds of what is left on the node.
    fn new(whole: &LoadedTable, node: &Node, pages: PageSize) -> Option<Self> {
        let needed = whole.view().size().bytes().0 * 3 / 2;
        let has_room = node.available.0 >= needed
            && memory::available(&Sysroot::live()).is_none_or(|left| left.bytes.0 >= needed);
        if !node.allowed || !has_room {
            return None;
        }
        // Pages land on the node that first writes them, even where a container denies `mbind`.
        let cpu = node.cpus.iter().copied().find(|cpu| pin::allowed().contains(cpu));
        let table = pin::on_cpu(cpu, || whole.copied_to(Placement { pages, node: Some(node.id) }))?.ok()?;
        (table.share_on(node.id)? >= MOSTLY).then_some(Self { node: node.id, table })
    }
}

impl Replicas {
    /// For threads on these CPUs. `whole` is on the calling thread's node.
    pub fn new(whole: &LoadedTable, cpus: &[usize], pages: PageSize) -> Self {
        let mut replicas = Self { nodes: numa::nodes(&Sysroot::live()), ..Self::default() };
        let own_node = replicas.current_node();
        for node in &replicas.nodes {
            if Some(node.id) == own_node || !node.cpus.iter().any(|cpu| cpus.contains(cpu)) {
                continue;
            }
            match Replica::new(whole, node, pages) {
                Some(copy) => replicas.copies.push(copy),
                None => replicas.lacking.push(node.id),
            }
        }
        replicas
    }

    fn current_node(&self) -> Option<usize> {
        numa::node_of(&self.nodes, os::current_cpu()?)
    }

    /// The table for the calling thread.
    pub fn nearest<'a>(&'a self, table: TableView<'a>) -> TableView<'a> {
        let node = self.current_node();
        self.copies.iter().find(|copy| Some(copy.node) == node).map_or(table, |copy| copy.like(table))
    }
}

#[cfg(test)]
impl Replicas {
    /// What a machine with these other nodes would have.
    pub fn on_nodes(nodes: &[usize]) -> Self {
        let mut replicas = Self::default();
        for &node in nodes {
            replicas.copies.push(Replica { node, table: LoadedTable::from_seed("copy", 4096).unwrap() });
        }
        replicas
    }
}
