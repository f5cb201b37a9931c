//! sbc-bench's results, which hold tinymembench's and ramlat's blocks once for each cluster of cores.
//! Either tool's output alone is read the same way.

use super::cells::{Block, Cells};
use super::tool::Owner;
use crate::base::text::shortened;

/// Both must fit into a profile's name, beside the file's.
const LONGEST_BOARD_NAME: usize = 70;
const LONGEST_CLUSTER_NAME: usize = 40;

/// What the lines so far say of the blocks that follow.
#[derive(Default)]
pub struct Context {
    /// Counts the results in the file. It is 0 for a tool's output alone.
    pub report: usize,
    name: Option<String>,
    cluster: Option<String>,
}

/// From the rest of `sbc-bench v0.9.2 Hardkernel ODROID-C2 (Sun, 28 Jan 2018 …)`. Some results name no board.
fn board_name(after_tool: &str) -> Option<String> {
    let (_version, rest) = after_tool.split_once(' ')?;
    let name = rest.rsplit_once('(').map_or(rest, |(name, _date)| name).trim();
    (!name.is_empty()).then(|| shortened(name, LONGEST_BOARD_NAME))
}

/// `Executing ramlat on cpu4 (Cortex-A76), results in ns:`, or `… on a big core:`.
fn cluster(text: &str) -> Option<String> {
    let (_, what) = text.split_once("Executing ")?;
    let (_, place) = what.split_once(" on ")?;
    let place = place.split([',', ':']).next()?.trim_start_matches("a ").replace(['(', ')'], "");
    Some(shortened(place.trim(), LONGEST_CLUSTER_NAME))
}

impl Context {
    pub fn follow(&mut self, text: &str) {
        if let Some((_, after_tool)) = text.split_once("sbc-bench v") {
            *self = Self { report: self.report + 1, name: board_name(after_tool), cluster: None };
        } else if let Some(cluster) = cluster(text) {
            self.cluster = Some(cluster);
        } else if text.contains("#####") {
            self.cluster = None;
        }
    }

    /// Whether the line starts another part of the results.
    pub fn is_title(&self, text: &str) -> bool {
        self.report > 0 && ["sbc-bench v", "Executing ", "#####"].iter().any(|start| text.contains(start))
    }

    /// Names the block's board and cluster.
    pub fn claim(&self, block: &mut Block) -> Owner {
        block.machine.clone_from(&self.name);
        block.label.clone_from(&self.cluster);
        block.description.extend(self.cluster.iter().map(|cluster| format!(" on {cluster}")));
        if self.report == 0 && self.cluster.is_none() {
            return Owner::Tool(block.source.tool.name());
        }
        Owner::Cluster(self.report, self.cluster.clone())
    }
}

/// For `--all-blocks`, where a cluster has several.
pub fn labelled_with_tool(mut cells: Cells) -> Cells {
    let Block { label, description, .. } = &mut cells.block;
    let tool = description.split(',').next().and_then(|tool| tool.split(" on ").next()).unwrap_or_default();
    *label = Some(label.as_ref().map_or(tool.into(), |cluster| format!("{cluster}, {tool}")));
    cells
}
