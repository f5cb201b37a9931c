//! lmbench: `lat_mem_rd` alone or within full results. Sizes are in MiB, and each stride has a block.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use super::cells::{Cells, Hints, Row};
use super::lines::pattern;
use super::tool::{Heading, ReadOrder, Tool, ToolBlock, whole_or_other};
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;

static STRIDE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?i-u)\bstride *= *([0-9]+)[\s",;]*(?:$|#|//|<|\()"#));
static COMMAND: LazyLock<Regex> = LazyLock::new(|| pattern(r"(?:[$#] +)?\S*lat_mem_rd(?:\s|$)"));
/// Two numbers, and then perhaps a remark.
static ROW: LazyLock<Regex> = LazyLock::new(|| {
    let number = r"([0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]+)?)";
    pattern(&format!(r"^\s*{number}\s+{number}(?:\s+[^0-9\s].*|\s*)$"))
});

/// What the lines so far say of the blocks that follow.
#[derive(Default)]
pub struct Context {
    /// Counts the commands and reports in the file.
    pub run: usize,
    pub command: Option<String>,
    pub is_full_report: bool,
    order: ReadOrder,
}

impl Context {
    pub fn heading<'a>(&self, text: &'a str) -> Option<Heading<'a>> {
        let found = STRIDE.captures(text)?;
        let tool = Tool::Lmbench { order: self.order, stride: Some(found[1].parse().ok()?) };
        Some(Heading { tool, margin: &text[..found.get(0)?.start()] })
    }

    /// Returns whether the line is a title, which starts another benchmark's numbers.
    pub fn follow(&mut self, text: &str) -> bool {
        let lower = text.to_lowercase();
        if lower.contains("[lmbench") {
            *self = Self { run: self.run + 1, is_full_report: true, ..Self::default() };
        } else if COMMAND.is_match(text) {
            *self = Self { run: self.run + 1, command: Some(excerpt(text.trim())), ..Self::default() };
        } else if lower.contains("random load latency") {
            self.order = ReadOrder::Random;
        } else if lower.contains("memory load latency") {
            self.order = ReadOrder::Sequential;
        } else {
            return text
                .trim_start()
                .strip_prefix('"')
                .is_some_and(|title| title.starts_with(char::is_alphabetic));
        }
        true
    }
}

/// The command line, which starts a block of unknown stride.
pub fn command(text: &str) -> Option<Heading<'_>> {
    let start = COMMAND.find(text)?.start();
    Some(Heading { tool: Tool::Lmbench { order: ReadOrder::Unknown, stride: None }, margin: &text[..start] })
}

pub fn row(line: usize, text: &str) -> Option<Row> {
    let found = ROW.captures(text)?;
    Some(Row::new(line, &found[1], &found[2]))
}

/// Random reads are best. After that, the larger the stride, the less a prefetcher can hide.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Rank {
    order: ReadOrder,
    stride: Option<u64>,
}

fn rank(block: &ToolBlock) -> Rank {
    match block.tool {
        Tool::Lmbench { order, stride } => Rank { order, stride },
        _ => Rank::default(),
    }
}

/// A run ends where a command or a report follows, or where a stride comes again.
fn runs<'a>(blocks: &[&'a ToolBlock]) -> Vec<Vec<&'a ToolBlock>> {
    let mut runs: Vec<Vec<&ToolBlock>> = Vec::new();
    let mut seen = HashSet::new();
    for block in blocks {
        match runs.last_mut() {
            Some(run) if run[0].report == block.report && !seen.contains(&rank(block)) => run.push(block),
            _ => {
                runs.push(vec![block]);
                seen.clear();
            }
        }
        seen.insert(rank(block));
    }
    runs
}

/// The best block of each run.
pub fn choose(blocks: &[ToolBlock], hints: &Hints) -> Result<Vec<Cells>> {
    let blocks: Vec<&ToolBlock> =
        blocks.iter().filter(|block| matches!(block.tool, Tool::Lmbench { .. })).collect();
    let mut chosen = Vec::new();
    for mut run in runs(&blocks) {
        if let Some(wanted) = hints.stride {
            run.retain(|block| rank(block).stride.is_none_or(|stride| stride == wanted));
        }
        run.sort_by_key(|block| rank(block));
        let Some(best) = run.pop() else { continue };
        let next_best = run.pop().filter(|block| rank(block).order == rank(best).order);
        chosen.push(whole_or_other(best, next_best));
    }
    if let Some(wanted) = hints.stride
        && chosen.is_empty()
        && !blocks.is_empty()
    {
        let strides: BTreeSet<u64> = blocks.iter().filter_map(|block| rank(block).stride).collect();
        let strides: Vec<String> = strides.iter().map(u64::to_string).collect();
        return Err(Error::new(
            format!("it has no block for stride {wanted}"),
            format!("pass --stride with one of {}", strides.join(", ")),
        ));
    }
    Ok(chosen)
}
