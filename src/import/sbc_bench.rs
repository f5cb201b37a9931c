//! sbc-bench's results, which hold tinymembench's and ramlat's blocks once for each cluster of cores.
//! Either tool's output alone is read the same way.

use super::cells::{Cells, Hints};
use super::tool::{Tool, ToolBlock, whole_or_other};
use crate::base::text::shortened;
use crate::machine::pages::PageSize;

/// Both must fit into a profile's name, beside the file's.
const LONGEST_BOARD_NAME: usize = 70;
const LONGEST_CLUSTER_NAME: usize = 40;

/// What the lines so far say of the blocks that follow.
#[derive(Default)]
pub struct Context {
    /// Counts the results in the file. It is 0 for a tool's output alone.
    pub report: usize,
    pub name: Option<String>,
    pub cluster: Option<String>,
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
    /// Returns whether the line starts another part of the results.
    pub fn follow(&mut self, text: &str) -> bool {
        if let Some((_, after_tool)) = text.split_once("sbc-bench v") {
            *self = Self { report: self.report + 1, name: board_name(after_tool), cluster: None };
        } else if let Some(cluster) = cluster(text) {
            self.cluster = Some(cluster);
        } else if text.trim_start().starts_with("####") {
            self.cluster = None;
        } else {
            return false;
        }
        true
    }
}

fn are_small_then_huge_pages(first: &ToolBlock, second: &ToolBlock) -> bool {
    first.tool == Tool::Tinymembench { pages: Some(PageSize::Small) }
        && second.tool == Tool::Tinymembench { pages: Some(PageSize::Huge) }
        && first.cluster == second.cluster
}

/// One block for each cluster or run: tinymembench's, which nearly every result has, and with huge
/// pages, as `run` asks for. ramlat's serve the clusters that remain.
fn best_of(report: &[&ToolBlock]) -> Vec<Cells> {
    let mut chosen = Vec::new();
    let mut served = Vec::new();
    let mut ramlat_blocks = Vec::new();
    for blocks in report.chunk_by(|first, second| are_small_then_huge_pages(first, second)) {
        match blocks {
            [small, huge] => chosen.push(whole_or_other(huge, Some(small))),
            [block] if matches!(block.tool, Tool::Ramlat { .. }) => {
                ramlat_blocks.push(*block);
                continue;
            }
            _ => chosen.push(blocks[0].cells()),
        }
        served.extend(&blocks[0].cluster);
    }
    let all_ramlat_blocks = ramlat_blocks.len();
    ramlat_blocks.retain(|block| block.cluster.as_ref().is_none_or(|cluster| !served.contains(&cluster)));
    // Within sbc-bench's results, blocks that name no cluster are of the first ones, in order.
    let matched = all_ramlat_blocks - ramlat_blocks.len();
    let unmatched = if report[0].report > 0 { chosen.len().saturating_sub(matched) } else { 0 };
    chosen.extend(ramlat_blocks.iter().skip(unmatched).map(|block| block.cells()));
    chosen
}

fn labelled_with_tool(block: &ToolBlock) -> Cells {
    let mut cells = block.cells();
    let tool = block.tool.description();
    cells.block.label = Some(match &block.cluster {
        Some(cluster) => format!("{cluster}, {tool}"),
        None => tool,
    });
    cells
}

pub fn choose(blocks: &[ToolBlock], hints: &Hints) -> Vec<Cells> {
    let blocks: Vec<&ToolBlock> =
        blocks.iter().filter(|block| !matches!(block.tool, Tool::Lmbench { .. })).collect();
    if hints.all_blocks {
        return blocks.into_iter().map(labelled_with_tool).collect();
    }
    blocks.chunk_by(|a, b| a.report == b.report).flat_map(best_of).collect()
}
