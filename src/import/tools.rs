//! The headings and the rows of lmbench, tinymembench and ramlat.

use std::sync::LazyLock;

use regex::Regex;

use super::doubts;
use super::lines::{Line, Margin, regex};
use super::rows::{self, Block, Body, MEND, Reading, Row};
use crate::base::error::{Result, ensure};
use crate::base::units::Bytes;
use crate::machine::pages::PageSize;
use crate::profile::curve_source::CurveTool;

/// No cache takes this long, and none makes so few reads in a millisecond or moves so few MB/s.
const SLOWEST_CACHE_NS: f64 = 200.0;

static STRIDE: LazyLock<Regex> = LazyLock::new(|| regex(r#"\bstride *= *([0-9]+)[\s",;]*(?:$|#|//|<|\()"#));
pub static LMBENCH_COMMAND: LazyLock<Regex> = LazyLock::new(|| regex(r"(?:[$#] +)?\S*lat_mem_rd(?:\s|$)"));
/// MiB and ns, and then perhaps a remark.
static LMBENCH_ROW: LazyLock<Regex> = LazyLock::new(|| {
    let number = r"([0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?)";
    regex(&format!(r"^\s*{number}\s+{number}(?:\s+[A-Za-z(].*|\s*)$"))
});
static TINYMEMBENCH: LazyLock<Regex> = LazyLock::new(|| regex(r"block\s+size\s*:\s*single\s+random\s+read"));
/// `1024 : 0.0 ns / 0.0 ns`: bytes, the time beyond an L1 hit, and that of two reads at once.
pub static TINYMEMBENCH_ROW: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^\s*([0-9]+)\s*:\s*([0-9][0-9.,]*)\s*ns"));
/// `4k: 1.661 1.650 …`
static RAMLAT_ROW: LazyLock<Regex> = LazyLock::new(|| regex(r"^\s*([0-9]+)k:((?:\s+[0-9][0-9.,]*)+)\s*$"));

/// The line that starts a block.
pub struct Heading {
    pub block: Block,
    pub stride: Option<u64>,
    pub margin: Margin,
    /// Its two groups are a size and its figures.
    row: &'static Regex,
    figures: usize,
    /// Which of the figures is the latency.
    latency: usize,
}

impl Heading {
    pub fn of(text: &str) -> Option<Self> {
        Self::of_lmbench(text).or_else(|| Self::of_tinymembench(text)).or_else(|| Self::of_ramlat(text))
    }

    fn new(block: Block, margin: &str, row: &'static Regex) -> Self {
        Self { block, stride: None, margin: Margin::new(margin), row, figures: 1, latency: 0 }
    }

    /// People often leave out the line that gives the stride, so the command starts a block too.
    fn of_lmbench(text: &str) -> Option<Self> {
        let (start, stride) = match STRIDE.captures(text) {
            Some(found) => (found.get_match().start(), Some(found[1].parse().ok()?)),
            None => (LMBENCH_COMMAND.find(text)?.start(), None),
        };
        let block = Block::of_tool(CurveTool::Lmbench, "lmbench", Bytes::mib(1), 1.0);
        Some(Self { stride, ..Self::new(block, &text[..start], &LMBENCH_ROW) })
    }

    fn of_tinymembench(text: &str) -> Option<Self> {
        let start = TINYMEMBENCH.find(text)?.start();
        let (pages, description) = if text.contains("MADV_NOHUGEPAGE") {
            (Some(PageSize::Small), "tinymembench without huge pages")
        } else if text.contains("MADV_HUGEPAGE") {
            (Some(PageSize::Huge), "tinymembench with huge pages")
        } else {
            (None, "tinymembench")
        };
        let mut block = Block::of_tool(CurveTool::Tinymembench, description, Bytes(1), 1.0);
        block.source.pages = pages;
        Some(Self::new(block, &text[..start], &TINYMEMBENCH_ROW))
    }

    fn of_ramlat(text: &str) -> Option<Self> {
        let (margin, names) = text.rsplit_once("size:")?;
        let names: Vec<&str> = names.split_whitespace().take_while(|name| name.contains('x')).collect();
        let latency = names.iter().position(|name| *name == "1xPTR")?;
        let mut block = Block::of_tool(CurveTool::Ramlat, "ramlat's 1xPTR", Bytes::kib(1), 1.0);
        block.warnings.push(doubts::fixed_pattern());
        Some(Self { figures: names.len(), latency, ..Self::new(block, margin, &RAMLAT_ROW) })
    }

    /// A row that was cut short may end within a figure, so it must have them all.
    pub fn reading(&self, line: usize, text: &str) -> Reading {
        if let Some((_, [size, figures])) = self.row.captures(text).map(|found| found.extract()) {
            let figures: Vec<&str> = figures.split_whitespace().collect();
            if figures.len() == self.figures {
                return Reading::Row(Row::new(line, size, figures[self.latency]));
            }
        }
        if text.split_whitespace().count() == 1 + self.figures { Reading::Lookalike } else { Reading::Other }
    }

    pub fn read(&self, lines: &[Line]) -> Result<Body> {
        let body = rows::read(lines, &self.margin, |line, text| Ok(self.reading(line, text)))?;
        let (Some(first), Some(last)) = (body.rows.first(), body.rows.last()) else { return Ok(body) };
        // A tool's sizes only grow, unless another run starts again from the first.
        for pair in body.rows.windows(2) {
            let (line, size) = (pair[1].line, pair[1].rough_size());
            let is_back = size < pair[0].rough_size() && size != first.rough_size();
            ensure!(!is_back, "line {line}: its size is less than that of the row before it", "{MEND}");
        }
        // Without `-n`, ramlat prints rates under the same headings. They start high, and fall.
        let (line, start) = (first.line, first.rough_latency());
        let are_rates = start > SLOWEST_CACHE_NS && last.rough_latency() <= start;
        ensure!(
            !(are_rates && self.block.source.tool == CurveTool::Ramlat),
            "ramlat's figures from line {line} are accesses per millisecond or MB/s",
            "run ramlat again with -n"
        );
        Ok(body)
    }
}
