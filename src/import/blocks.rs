//! Choosing among the blocks that lmbench, tinymembench and ramlat print: one for each run, or for each
//! cluster of cores in sbc-bench's results.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use regex::Regex;

use super::doubts;
use super::hints::Hints;
use super::lines::{Line, regex};
use super::rows::{Block, MEND, Reading, Row, Series};
use super::tools::{Heading, LMBENCH_COMMAND, TINYMEMBENCH_ROW};
use crate::base::error::{Result, ensure};
use crate::base::text::{excerpt, shortened, some_of};
use crate::machine::pages::PageSize;
use crate::profile::curve_source::CurveTool;

/// Both must fit into a profile's name, beside the file's.
const LONGEST_BOARD_NAME: usize = 70;
const LONGEST_CLUSTER_NAME: usize = 40;

/// Each starts another part of a suite's results.
static LMBENCH_TITLE: LazyLock<Regex> =
    LazyLock::new(|| regex(r"\[lmbench|(?:Random|Memory) load (?:latency|parallelism)"));
static BOARD_TITLE: LazyLock<Regex> = LazyLock::new(|| regex("sbc-bench v|Executing |#####"));
/// `sbc-bench v0.9.2 Hardkernel ODROID-C2 (Sun, 28 Jan 2018 …)`. Some results name no board.
static BOARD: LazyLock<Regex> = LazyLock::new(|| regex(r"sbc-bench v\S*\s*(.*?)\s*(?:\([^(]*)?$"));
/// `Executing ramlat on cpu4 (Cortex-A76), results in ns:`, or `… on a big core:`.
static CLUSTER: LazyLock<Regex> = LazyLock::new(|| regex(r"Executing .*? on (?:a )?([^,:]*)"));

/// From the least like a walk's reads to the most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Order {
    /// It is the same in each pass, and some cores prefetch it.
    Fixed,
    Sequential,
    #[default]
    Unknown,
    Random,
}

/// Of the blocks of one run, the greatest is read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    order: Order,
    /// The larger it is, the less a prefetcher can hide.
    stride: Option<u64>,
    /// As `run` asks for.
    has_huge_pages: bool,
}

/// Whose blocks are alternatives to each other: a tool's, or those of any tool on one cluster of a board.
#[derive(PartialEq, Eq, Hash)]
enum Owner {
    /// With the count of lmbench's commands and results above it.
    Tool(&'static str, usize),
    /// With the count of boards above it.
    Cluster(usize, Option<String>),
}

/// Why a block cannot be read matters only if it is chosen.
type Run = BTreeMap<Rank, Result<Series>>;

/// The blocks of a file, and what its lines so far say of the next.
#[derive(Default)]
pub struct Blocks {
    runs: Vec<Run>,
    latest_run: HashMap<Owner, usize>,
    lmbench_runs: usize,
    command: Option<String>,
    order: Order,
    boards: usize,
    board: Option<String>,
    cluster: Option<String>,
    is_suite: bool,
}

impl Blocks {
    /// Whether they are a whole suite's results, whose tables are other benchmarks'.
    pub fn are_a_suites(&self) -> bool {
        self.is_suite && !self.runs.is_empty()
    }

    /// Takes in a line that is in no block.
    pub fn follow(&mut self, Line { number, text }: &Line) -> Result<()> {
        let is_astray = !self.runs.is_empty() && TINYMEMBENCH_ROW.is_match(text);
        ensure!(!is_astray, "line {number} is a row of tinymembench without its heading", "{MEND}");
        let is_command = LMBENCH_COMMAND.is_match(text);
        if is_command || text.contains("[lmbench") {
            self.is_suite |= !is_command;
            self.lmbench_runs += 1;
            (self.command, self.order) = (is_command.then(|| excerpt(text.trim())), Order::Unknown);
        } else if text.contains("Random load latency") {
            self.order = Order::Random;
        } else if text.contains("Memory load latency") {
            self.order = Order::Sequential;
        } else if let Some(found) = BOARD.captures(text) {
            self.board = Some(shortened(&found[1], LONGEST_BOARD_NAME)).filter(|name| !name.is_empty());
            (self.boards, self.cluster, self.is_suite) = (self.boards + 1, None, true);
        } else if let Some(found) = CLUSTER.captures(text) {
            self.cluster = Some(shortened(found[1].replace(['(', ')'], "").trim(), LONGEST_CLUSTER_NAME));
        } else if text.contains("#####") {
            self.cluster = None;
        }
        Ok(())
    }

    fn claim_for_lmbench(&self, block: &mut Block, stride: Option<u64>) -> (Owner, Order) {
        if self.order == Order::Sequential {
            block.description += ", Memory load latency";
            block.warnings.push(doubts::sequential("use a Random load latency block, or lat_mem_rd -t"));
        } else if self.order == Order::Random {
            block.description += ", Random load latency";
        }
        block.description.extend(stride.map(|bytes| format!(", stride {bytes}")));
        block.description.extend(self.command.iter().map(|command| format!(", after {command}")));
        (Owner::Tool("lmbench", self.lmbench_runs), self.order)
    }

    fn claim_for_board(&self, block: &mut Block, hints: &Hints) -> (Owner, Order) {
        block.machine.clone_from(&self.board);
        block.labels.extend(self.cluster.clone());
        if hints.all_blocks {
            block.labels.push(block.description.clone());
        }
        block.description.extend(self.cluster.iter().map(|cluster| format!(" on {cluster}")));
        let owner = match (self.boards, &self.cluster) {
            (0, None) => Owner::Tool(block.source.tool.name(), 0),
            _ => Owner::Cluster(self.boards, self.cluster.clone()),
        };
        (owner, if block.source.tool == CurveTool::Ramlat { Order::Fixed } else { Order::Random })
    }

    /// Reads the block below the heading on that line. Returns how many of the lines it takes up.
    pub fn read(&mut self, heading: Heading, line: usize, below: &[Line], hints: &Hints) -> usize {
        let is_title = |line: &Line| {
            LMBENCH_TITLE.is_match(&line.text) || self.boards > 0 && BOARD_TITLE.is_match(&line.text)
        };
        let below = &below[..below.iter().position(is_title).unwrap_or(below.len())];
        let is_lmbench = heading.block.source.tool == CurveTool::Lmbench;
        let is_row =
            |line: &Line| matches!(heading.reading(0, heading.margin.strip(&line.text)), Reading::Row(_));
        let body = heading.read(below);
        // A sentence may name `lat_mem_rd` above figures of any kind.
        let is_only_named = is_lmbench && heading.stride.is_none() && !below.iter().any(is_row);
        let length = body.as_ref().map_or(below.len(), |body| body.length);
        if length == 0 || is_only_named && body.is_err() {
            return 0;
        }
        let Heading { mut block, stride, .. } = heading;
        let (owner, order) = if is_lmbench {
            self.claim_for_lmbench(&mut block, stride)
        } else {
            self.claim_for_board(&mut block, hints)
        };
        block.description += &format!(", from line {line}");
        let rank = Rank { order, stride, has_huge_pages: block.source.pages == Some(PageSize::Huge) };
        let series = body.map(|body| Series { rows: body.rows, block });
        // An owner's next run starts where a kind of block comes again.
        let at = self.latest_run.entry(owner).or_insert(self.runs.len());
        if self.runs.get(*at).is_none_or(|run| run.contains_key(&rank) || hints.all_blocks && !is_lmbench) {
            *at = self.runs.len();
            self.runs.push(Run::new());
        }
        self.runs[*at].insert(rank, series);
        length
    }

    pub fn chosen(mut self, hints: &Hints) -> Result<Vec<Series>> {
        let strides: Vec<u64> = self.runs.iter().flat_map(Run::keys).filter_map(|rank| rank.stride).collect();
        if let Some(wanted) = hints.stride.filter(|_| !strides.is_empty()) {
            let others = some_of(&strides.iter().map(u64::to_string).collect::<Vec<_>>());
            let has_it = strides.contains(&wanted);
            ensure!(has_it, "it has no block for stride {wanted}", "pass --stride with one of {others}");
            for run in &mut self.runs {
                run.retain(|rank, _| rank.stride.is_none_or(|stride| stride == wanted));
            }
        }
        self.runs.into_iter().filter_map(best_of).collect()
    }
}

/// The best block, unless it was cut short and the next best was not.
fn best_of(mut run: Run) -> Option<Result<Series>> {
    let reach = |series: &Series| series.rows.iter().map(Row::rough_size).fold(0.0, f64::max);
    let (rank, best) = run.pop_last()?;
    match (best, run.pop_last()) {
        (Ok(best), Some((other, Ok(mut next))))
            if other.order == rank.order && reach(&next) > reach(&best) =>
        {
            next.block.warnings.push(doubts::cut_short(&best.block.description));
            Some(Ok(next))
        }
        (best, _) => Some(best),
    }
}
