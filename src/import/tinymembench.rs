//! tinymembench's latency test: bytes, and the nanoseconds that a random read takes beyond an L1 hit.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::Cells;
use super::lines::regex;
use super::tool::{Heading, Order, Rank};
use crate::base::units::Bytes;
use crate::machine::pages::PageSize;
use crate::profile::curve_source::CurveTool;

static HEADING: LazyLock<Regex> = LazyLock::new(|| regex(r"block\s+size\s*:\s*single\s+random\s+read"));
/// `1024 : 0.0 ns / 0.0 ns`, of which the second time is for two reads at once.
pub static ROW: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*([0-9]+)\s*:\s*([0-9][0-9.,]*)\s*ns"));

pub fn heading(text: &str) -> Option<Heading> {
    let start = HEADING.find(text)?.start();
    let (pages, description) = if text.contains("MADV_NOHUGEPAGE") {
        (Some(PageSize::Small), "tinymembench without huge pages")
    } else if text.contains("MADV_HUGEPAGE") {
        (Some(PageSize::Huge), "tinymembench with huge pages")
    } else {
        (None, "tinymembench")
    };
    let mut cells = Cells::of_tool(CurveTool::Tinymembench, description, Bytes(1), 1.0);
    cells.block.source.pages = pages;
    let rank = Rank { order: Order::Random, stride: None, has_huge_pages: pages == Some(PageSize::Huge) };
    Some(Heading { start, cells, rank, row: &ROW, figures: 1, latency: 0 })
}
