//! tinymembench's latency test: bytes, and the nanoseconds that a random read takes beyond an L1 hit.

use super::cells::{Block, Cells, Row};
use crate::base::units::Bytes;

pub const SMALL_PAGES: &str = "tinymembench without huge pages";
pub const HUGE_PAGES: &str = "tinymembench with huge pages";

/// The kind of block that this line begins, if any.
pub fn heading(text: &str) -> Option<&'static str> {
    let words = Vec::from_iter(text.split_whitespace()).join(" ").to_lowercase();
    words.contains("block size : single random read").then(|| match &words {
        words if words.contains("madv_nohugepage") => SMALL_PAGES,
        words if words.contains("madv_hugepage") => HUGE_PAGES,
        _ => "tinymembench",
    })
}

pub fn empty(block: Block) -> Cells {
    Cells { beyond_l1: true, ..Cells::printed(Bytes(1), block) }
}

/// `1024 : 0.0 ns / 0.0 ns`, of which the second time is for two reads at once.
pub fn row(line: usize, text: &str) -> Option<Row> {
    let (size, times) = text.split_once(':')?;
    let single = times.split('/').next()?.trim().strip_suffix("ns")?;
    size.trim().parse::<u64>().is_ok().then(|| Row::new(line, size.trim(), single.trim()))
}
