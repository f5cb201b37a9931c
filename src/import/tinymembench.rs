//! tinymembench's latency test: bytes, and the nanoseconds that a random read takes beyond an L1 hit.

use std::sync::LazyLock;

use regex::Regex;

use super::cells::Row;
use super::lines::pattern;
use super::tool::{Heading, Tool};
use crate::machine::pages::PageSize;

static HEADING: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i-u)block[\s\x22,;]+size[\s\x22,;]*:[\s\x22,;]*single[\s\x22,;]+random[\s\x22,;]+read")
});
static ROW: LazyLock<Regex> = LazyLock::new(|| pattern(r"^\s*([0-9]+)\s*:\s*([0-9][0-9.,]*)\s*ns"));

pub fn heading(text: &str) -> Option<Heading<'_>> {
    let start = HEADING.find(text)?.start();
    let upper = text.to_uppercase();
    let pages = if upper.contains("MADV_NOHUGEPAGE") {
        Some(PageSize::Small)
    } else if upper.contains("MADV_HUGEPAGE") {
        Some(PageSize::Huge)
    } else {
        None
    };
    Some(Heading { tool: Tool::Tinymembench { pages }, margin: &text[..start] })
}

/// `1024 : 0.0 ns / 0.0 ns`, of which the second time is for two reads at once.
pub fn row(line: usize, text: &str) -> Option<Row> {
    let found = ROW.captures(text)?;
    Some(Row::new(line, &found[1], &found[2]))
}
