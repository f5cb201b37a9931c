//! The blocks of rows that lmbench, tinymembench and ramlat print, and the choice among them.

use std::collections::HashMap;

use regex::Regex;

use super::cells::{Cells, Row};
use super::doubts;
use super::lines::Line;
use crate::base::error::{Error, Result, ensure};

const MOST_BLOCKS: usize = 40_000;

/// From the least like a walk's reads to the most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// It is the same in each pass, and some cores prefetch it.
    Fixed,
    Sequential,
    #[default]
    Unknown,
    Random,
}

/// Of the blocks of one run, the greatest is read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pub order: Order,
    /// The larger it is, the less a prefetcher can hide.
    pub stride: Option<u64>,
    /// As `run` asks for.
    pub has_huge_pages: bool,
}

/// What the line that starts a block says of it.
pub struct Heading {
    /// Where in that line the tool's own text starts.
    pub start: usize,
    /// Without rows.
    pub cells: Cells,
    pub rank: Rank,
    /// Its two groups are a size and its figures.
    pub row: &'static Regex,
    pub figures: usize,
    /// Which of the figures is the latency.
    pub latency: usize,
}

impl Heading {
    /// A row that was cut short may end within a figure, so it must have them all.
    pub fn row(&self, line: &Line, text: &str) -> Option<Row> {
        let (_, [size, figures]) = self.row.captures(text)?.extract();
        let figures: Vec<&str> = figures.split_whitespace().collect();
        (figures.len() == self.figures).then(|| Row::new(line.number, size, figures[self.latency]))
    }
}

/// Whose blocks are alternatives to each other.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Owner {
    /// Each counts the commands or the results above it in the file.
    Lmbench(usize),
    Cluster(usize, Option<String>),
    /// It is outside any suite's results.
    Tool(&'static str),
}

pub struct ToolBlock {
    pub cells: Cells,
    pub rank: Rank,
    pub owner: Owner,
    /// Why it cannot be read whole, which matters only if it is chosen.
    pub fault: Option<Error>,
}

impl ToolBlock {
    pub fn whole(self) -> Result<Cells> {
        self.fault.map_or(Ok(self.cells), Err)
    }

    fn largest_size(&self) -> f64 {
        self.cells.rows.iter().map(Row::rough_size).fold(0.0, f64::max)
    }
}

/// The best block, unless it was cut short and the next best was not.
fn best_of(mut run: Vec<ToolBlock>) -> Option<Result<Cells>> {
    run.sort_by_key(|block| block.rank);
    let best = run.pop()?;
    match run.pop() {
        Some(mut next) if next.rank.order == best.rank.order && next.largest_size() > best.largest_size() => {
            next.cells.warnings.push(doubts::cut_short(&best.cells.block.description));
            Some(next.whole())
        }
        _ => Some(best.whole()),
    }
}

/// One block for each run. An owner's next run starts where a kind of block comes again.
pub fn choose(blocks: Vec<ToolBlock>) -> Result<Vec<Cells>> {
    let mut runs: Vec<Vec<ToolBlock>> = Vec::new();
    ensure!(
        blocks.len() <= MOST_BLOCKS,
        "it holds over {MOST_BLOCKS} blocks, the limit for one file",
        "split it"
    );
    let mut latest: HashMap<Owner, usize> = HashMap::new();
    for block in blocks {
        match latest.get(&block.owner) {
            Some(&at) if runs[at].iter().all(|other| other.rank != block.rank) => runs[at].push(block),
            _ => {
                latest.insert(block.owner.clone(), runs.len());
                runs.push(vec![block]);
            }
        }
    }
    runs.into_iter().filter_map(best_of).collect()
}
