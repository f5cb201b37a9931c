//! lmbench: `lat_mem_rd` alone or within full results. Sizes are in MiB, and each stride has a block.

use super::cells::{Block, Cells, Hints, Row};
use crate::base::error::{Error, Result};
use crate::base::text::excerpt;
use crate::base::units::Bytes;

/// The section of full results that a block is in, from the least use to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Sequential,
    Unnamed,
    Random,
}

struct Stride {
    section: Section,
    bytes: u64,
    cells: Cells,
}

impl Stride {
    fn new(section: Section, bytes: u64, line: usize, command: Option<&str>) -> Self {
        let kind = ["Memory load latency, ", "", "Random load latency, "][section as usize];
        let command = command.map(|command| format!(", after {}", excerpt(command))).unwrap_or_default();
        let block = Block {
            description: format!("lmbench, {kind}stride {bytes}, from line {line}{command}"),
            ..Block::default()
        };
        Self {
            section,
            bytes,
            cells: Cells {
                sequential: section == Section::Sequential,
                ..Cells::printed(Bytes::mib(1), block)
            },
        }
    }
}

fn row(line: usize, text: &str) -> Row {
    let parted = text.split_once(|c: char| c.is_whitespace() || c == ';').or_else(|| text.split_once(','));
    let (size, latency) = parted.unwrap_or((text, ""));
    let [size, latency] =
        [size, latency].map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';'));
    Row::new(line, size, latency)
}

/// A run ends where a command or a header of results follows, or where a stride comes again.
fn runs(text: &str) -> Vec<Vec<Stride>> {
    let (mut runs, mut run) = (Vec::new(), Vec::<Stride>::new());
    let (mut section, mut command, mut in_block) = (Section::Unnamed, None, false);
    for (line, original) in (1..).zip(text.lines()) {
        let text = original.replace('"', " ").to_lowercase();
        let text = text.trim().trim_end_matches([',', ';']);
        if let Some(bytes) =
            text.strip_prefix("stride").and_then(|rest| rest.trim().strip_prefix('=')?.trim().parse().ok())
        {
            if run.iter().any(|stride| (stride.section, stride.bytes) == (section, bytes)) {
                runs.push(std::mem::take(&mut run));
            }
            run.push(Stride::new(section, bytes, line, command));
            in_block = true;
        } else if text.starts_with(|c: char| c.is_ascii_digit()) {
            run.last_mut()
                .filter(|_| in_block)
                .into_iter()
                .for_each(|stride| stride.cells.rows.push(row(line, text)));
        } else if text.contains("lat_mem_rd") || text.starts_with("[lmbench") {
            runs.push(std::mem::take(&mut run));
            (section, command, in_block) =
                (Section::Unnamed, text.contains("lat_mem_rd").then(|| original.trim()), false);
        } else if !text.is_empty() && !text.starts_with('#') {
            // In full results, a heading starts another benchmark's numbers.
            in_block = false;
            section = match text {
                "random load latency" => Section::Random,
                "memory load latency" => Section::Sequential,
                _ => Section::Unnamed,
            };
        }
    }
    runs.push(run);
    runs.iter_mut().for_each(|run| run.retain(|stride| !stride.cells.rows.is_empty()));
    runs.retain(|run| !run.is_empty());
    runs
}

/// One block of each run. `None` where the text is not lmbench's.
pub fn cells(text: &str, hints: &Hints) -> Option<Result<Vec<Cells>>> {
    let runs = Some(runs(text)).filter(|runs| !runs.is_empty())?;
    let mut strides = Vec::from_iter(runs.iter().flatten().map(|stride| stride.bytes));
    strides.sort_unstable();
    strides.dedup();
    // The larger the stride, the less a prefetcher can hide.
    let best = |run: Vec<Stride>| {
        let wanted =
            run.into_iter().filter(|stride| hints.stride.is_none_or(|wanted| wanted == stride.bytes));
        Some(wanted.max_by_key(|stride| (stride.section, stride.bytes))?.cells)
    };
    let chosen = Some(Vec::from_iter(runs.into_iter().filter_map(best))).filter(|chosen| !chosen.is_empty());
    Some(chosen.ok_or_else(|| {
        let strides = Vec::from_iter(strides.iter().map(u64::to_string)).join(", ");
        Error::new(
            format!("it has no block for stride {}", hints.stride.unwrap_or_default()),
            format!("pass --stride with one of {strides}"),
        )
    }))
}
