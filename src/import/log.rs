//! Finding the blocks of lmbench, tinymembench and ramlat amid other output, in one pass over the lines.

use super::cells::Row;
use super::lines::{Line, Margin, as_printed, is_figures, may_be_a_row, starts_other_output};
use super::tool::{Tool, ToolBlock};
use super::{columns, lmbench, ramlat, sbc_bench, tinymembench};

/// lmbench's rows are bare pairs of numbers, as its bandwidths are. A figure is taken for something else if it
/// is over this many times the last one, plus the step below. A break in the rows makes it more suspect.
const LARGEST_RISE: f64 = 10.0;
const LARGEST_RISE_AFTER_A_BREAK: f64 = 3.0;
/// The slowest boards go from their last cache to RAM in a step of about this.
const LARGEST_STEP_NS: f64 = 400.0;

#[derive(Default)]
pub struct Log {
    pub blocks: Vec<ToolBlock>,
    /// The lines that are in no block.
    pub rest: Vec<Line>,
    /// Of those, the ones that look like a block's rows.
    pub unused: Vec<usize>,
    /// It is the report of a whole suite, whose other benchmarks print figures too.
    pub is_suite: bool,
}

/// The block whose rows are being read.
struct OpenBlock {
    block: ToolBlock,
    margin: Margin,
    last_line: usize,
    /// Whether its rows have a prefix. A line that differs in this came from another program.
    has_prefixes: Option<bool>,
}

#[derive(Default)]
struct Reader {
    log: Log,
    open: Option<OpenBlock>,
    lmbench: lmbench::Context,
    board: sbc_bench::Context,
}

fn parse_row(tool: Tool, line: usize, text: &str) -> Option<Row> {
    let text = &as_printed(text);
    match tool {
        Tool::Lmbench { .. } => lmbench::row(line, text),
        Tool::Tinymembench { .. } => tinymembench::row(line, text),
        Tool::Ramlat { chase_column, columns } => ramlat::row(line, text, chase_column, columns),
    }
}

impl OpenBlock {
    /// A sentence may name `lat_mem_rd` above a table in other units than its own.
    fn is_only_named(&self) -> bool {
        self.block.rows.is_empty() && matches!(self.block.tool, Tool::Lmbench { stride: None, .. })
    }

    /// Sizes only grow, unless another run starts again from the first.
    fn is_continued_by(&self, row: &Row, line: &Line) -> bool {
        let rows = &self.block.rows;
        let (Some(first), Some(last)) = (rows.first(), rows.last()) else { return true };
        let before = if row.rough_size() == first.rough_size() { first } else { last };
        let rise = if line.number == self.last_line + 1 { LARGEST_RISE } else { LARGEST_RISE_AFTER_A_BREAK };
        let is_plausible = !matches!(self.block.tool, Tool::Lmbench { .. })
            || row.rough_latency() <= rise * before.rough_latency() + LARGEST_STEP_NS;
        self.has_prefixes == Some(!line.prefix.is_empty())
            && row.rough_size() >= before.rough_size()
            && is_plausible
    }

    fn take(&mut self, line: &Line) -> bool {
        let Some(row) = parse_row(self.block.tool, line.number, self.margin.strip(&line.text)) else {
            return false;
        };
        if !self.is_continued_by(&row, line) {
            let is_larger = self.block.rows.last().is_some_and(|last| row.rough_size() > last.rough_size());
            if is_larger
                && line.number == self.last_line + 1
                && self.has_prefixes == Some(!line.prefix.is_empty())
            {
                self.block.steep_line = Some(line.number);
            }
            return false;
        }
        self.block.steep_line = None;
        self.block.rows.push(row);
        self.last_line = line.number;
        self.has_prefixes = Some(!line.prefix.is_empty());
        true
    }
}

impl Reader {
    fn close(&mut self) {
        let Some(OpenBlock { block, .. }) = self.open.take() else { return };
        if block.rows.len() > 1 {
            self.log.blocks.push(block);
        } else {
            self.log.unused.extend(block.rows.iter().map(|row| row.line));
        }
    }

    fn start(&mut self, tool: Tool, margin: &str, line: &Line) {
        self.close();
        let block = ToolBlock {
            tool,
            line: line.number,
            report: if let Tool::Lmbench { .. } = tool { self.lmbench.run } else { self.board.report },
            command: self.lmbench.command.clone(),
            board: self.board.name.clone(),
            cluster: self.board.cluster.clone(),
            rows: Vec::new(),
            steep_line: None,
        };
        self.open = Some(OpenBlock {
            block,
            margin: Margin::new(margin),
            last_line: line.number,
            has_prefixes: None,
        });
    }

    fn read(&mut self, line: Line) {
        if self.open.as_mut().is_some_and(|open| open.take(&line)) {
            return;
        }
        let text = &line.text;
        let heading = self
            .lmbench
            .heading(text)
            .or_else(|| tinymembench::heading(text))
            .or_else(|| ramlat::heading(text));
        if let Some(heading) = heading {
            return self.start(heading.tool, heading.margin, &line);
        }
        if self.open.as_ref().is_some_and(|open| open.is_only_named() && columns::has_own_size_unit(text)) {
            self.close();
        }
        let bare = self.open.as_ref().map_or(text.as_str(), |open| open.margin.strip(text));
        let is_lmbench_title = self.lmbench.follow(bare);
        let is_board_title = self.board.follow(bare);
        if is_lmbench_title || is_board_title || starts_other_output(bare) {
            self.close();
        }
        self.log.is_suite = self.lmbench.is_full_report || self.board.report > 0;
        if let Some(heading) = lmbench::command(text) {
            // People often leave out the line that gives the stride.
            return self.start(heading.tool, heading.margin, &line);
        }
        let looks_like_a_row = match &self.open {
            Some(_) if self.log.is_suite => is_figures(bare) && self.is_amid_rows(&line),
            Some(_) => may_be_a_row(bare),
            None => is_figures(bare) && !self.log.is_suite,
        };
        if looks_like_a_row
            || tinymembench::row(line.number, bare).is_some()
            || ramlat::looks_like_a_row(bare)
        {
            self.log.unused.push(line.number);
        }
        self.log.rest.push(line);
    }

    fn is_amid_rows(&self, line: &Line) -> bool {
        self.open.as_ref().is_some_and(|open| line.number == open.last_line + 1)
    }
}

pub fn read(lines: Vec<Line>) -> Log {
    let mut reader = Reader::default();
    for line in lines {
        reader.read(line);
    }
    reader.close();
    reader.log
}
