//! lmbench: `lat_mem_rd` alone or within full results. Sizes are in MiB, and each stride has a block.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::Cells;
use super::doubts;
use super::lines::regex;
use super::tool::{Heading, Order, Rank};
use crate::base::text::excerpt;
use crate::base::units::Bytes;
use crate::profile::curve_source::CurveTool;

static STRIDE: LazyLock<Regex> = LazyLock::new(|| regex(r#"\bstride *= *([0-9]+)[\s",;]*(?:$|#|//|<|\()"#));
static COMMAND: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:[$#] +)?\S*lat_mem_rd(?:\s|$)"));
/// Two numbers, and then perhaps a remark.
static ROW: LazyLock<Regex> = LazyLock::new(|| {
    let number = r"([0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?)";
    regex(&format!(r"^\s*{number}\s+{number}(?:\s+[A-Za-z(].*|\s*)$"))
});
/// It starts another part of the full results.
pub static TITLE: LazyLock<Regex> =
    LazyLock::new(|| regex(r"\[lmbench|(?:Random|Memory) load (?:latency|parallelism)"));

/// What the lines so far say of the blocks that follow.
#[derive(Default)]
pub struct Context {
    /// Counts the commands and reports in the file.
    pub run: usize,
    pub command: Option<String>,
    pub is_full_report: bool,
    order: Order,
}

impl Context {
    pub fn follow(&mut self, text: &str) {
        if text.contains("[lmbench") {
            *self = Self { run: self.run + 1, is_full_report: true, ..Self::default() };
        } else if COMMAND.is_match(text) {
            *self = Self { run: self.run + 1, command: Some(excerpt(text.trim())), ..Self::default() };
        } else if text.contains("Random load latency") {
            self.order = Order::Random;
        } else if text.contains("Memory load latency") {
            self.order = Order::Sequential;
        }
    }

    /// People often leave out the line that gives the stride, so the command starts a block too.
    pub fn heading(&self, text: &str) -> Option<Heading> {
        let (start, stride) = match STRIDE.captures(text) {
            Some(found) => (found.get_match().start(), Some(found[1].parse::<u64>().ok()?)),
            None => (COMMAND.find(text)?.start(), None),
        };
        let section = match self.order {
            Order::Sequential => "Memory load latency, ",
            Order::Random => "Random load latency, ",
            _ => "",
        };
        let bytes = stride.map_or("not stated".into(), |bytes| bytes.to_string());
        let description = format!("lmbench, {section}stride {bytes}");
        let mut cells = Cells::of_tool(CurveTool::Lmbench, &description, Bytes::mib(1), 1.0);
        if self.order == Order::Sequential {
            cells.warnings.push(doubts::sequential("use a Random load latency block, or lat_mem_rd -t"));
        }
        let rank = Rank { order: self.order, stride, has_huge_pages: false };
        Some(Heading { start, cells, rank, row: &ROW, figures: 1, latency: 0 })
    }
}
