//! Finding the blocks of lmbench, tinymembench and ramlat amid other output.

use super::cells::{Cells, Row};
use super::hints::Hints;
use super::lines::{Line, Margin};
use super::prose::{starts_other_output, uncommented};
use super::tool::{self, Heading, Owner, ToolBlock};
use super::whole::{self, Body, MEND, Reading};
use super::{columns, lmbench, ramlat, sbc_bench, tinymembench};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::some_of;
use crate::profile::curve_source::CurveTool;

pub struct Log {
    pub curves: Vec<Cells>,
    /// The lines that are in no block. Those of a whole suite's results are other benchmarks', and are left out.
    pub rest: Vec<Line>,
}

#[derive(Default)]
struct Context {
    lmbench: lmbench::Context,
    board: sbc_bench::Context,
}

/// A tool's sizes only grow, unless another run starts again from the first.
fn out_of_order(rows: &[Row]) -> Option<Error> {
    let is_back = |pair: &&[Row]| pair[1].rough_size() < pair[0].rough_size() && pair[1].size != rows[0].size;
    let line = rows.windows(2).find(is_back)?[1].line;
    Some(Error::new(format!("line {line}: its size is less than that of the row before it"), MEND))
}

impl Context {
    fn heading(&self, text: &str) -> Option<Heading> {
        self.lmbench.heading(text).or_else(|| tinymembench::heading(text)).or_else(|| ramlat::heading(text))
    }

    /// The block that the line starts, and how many of the lines below it takes up.
    fn block(&self, line: &Line, below: &[Line]) -> Option<(ToolBlock, usize)> {
        let heading = self.heading(&line.text)?;
        let tool = heading.cells.block.source.tool;
        let margin = Margin::new(&line.text[..heading.start]);
        let next = below
            .iter()
            .position(|line| self.heading(&line.text).is_some() || lmbench::TITLE.is_match(&line.text));
        // A sentence may name `lat_mem_rd` above a table that has other units.
        let is_only_named = tool == CurveTool::Lmbench && heading.rank.stride.is_none();
        let mut may_meet_table = is_only_named;
        let Body { rows, length, fault } =
            whole::read(&below[..next.unwrap_or(below.len())], &margin, |line| {
                let text = margin.strip(&line.text);
                let row = heading.row(line, uncommented(text));
                may_meet_table |= row.is_some();
                let is_over = starts_other_output(text) || self.board.is_title(text);
                match row {
                    Some(row) => Reading::Row(row),
                    None if is_over || may_meet_table && columns::may_head_a_table(text) => Reading::End,
                    None if text.split_whitespace().count() == 1 + heading.figures => Reading::Lookalike,
                    None => Reading::Other,
                }
            });
        if rows.is_empty() && (fault.is_none() || is_only_named) {
            return None;
        }
        let fault =
            ramlat::rates(&rows).filter(|_| tool == CurveTool::Ramlat).or(fault).or(out_of_order(&rows));
        let mut cells = Cells { rows, ..heading.cells };
        let owner = match tool {
            CurveTool::Lmbench => Owner::Lmbench(self.lmbench.run),
            _ => self.board.claim(&mut cells.block),
        };
        cells.block.description += &format!(", from line {}", line.number);
        if let (CurveTool::Lmbench, Some(command)) = (tool, &self.lmbench.command) {
            cells.block.description += &format!(", after {command}");
        }
        Some((ToolBlock { cells, rank: heading.rank, owner, fault }, length))
    }
}

fn chosen(mut blocks: Vec<ToolBlock>, hints: &Hints) -> Result<Vec<Cells>> {
    let strides: Vec<u64> = blocks.iter().filter_map(|block| block.rank.stride).collect();
    if let Some(wanted) = hints.stride.filter(|_| !strides.is_empty()) {
        let others = some_of(&strides.iter().map(u64::to_string).collect::<Vec<_>>());
        ensure!(
            strides.contains(&wanted),
            "it has no block for stride {wanted}",
            "pass --stride with one of {others}"
        );
        blocks.retain(|block| block.rank.stride.is_none_or(|stride| stride == wanted));
    }
    let are_all_wanted =
        |block: &mut ToolBlock| hints.all_blocks && !matches!(block.owner, Owner::Lmbench(_));
    let mut curves = Vec::new();
    for block in blocks.extract_if(.., are_all_wanted) {
        curves.push(sbc_bench::labelled_with_tool(block.whole()?));
    }
    curves.extend(tool::choose(blocks)?);
    Ok(curves)
}

pub fn read(mut lines: &[Line], hints: &Hints) -> Result<Log> {
    let mut context = Context::default();
    let (mut blocks, mut rest) = (Vec::new(), Vec::new());
    while let [line, below @ ..] = lines {
        context.lmbench.follow(&line.text);
        context.board.follow(&line.text);
        lines = below;
        if let Some((block, length)) = context.block(line, below) {
            blocks.push(block);
            lines = &below[length..];
        } else if !blocks.is_empty() && tinymembench::ROW.is_match(&line.text) {
            return Err(Error::new(
                format!("line {} is a row of tinymembench without its heading", line.number),
                MEND,
            ));
        } else {
            rest.push(line.clone());
        }
    }
    if !blocks.is_empty() && (context.lmbench.is_full_report || context.board.report > 0) {
        rest.clear();
    }
    Ok(Log { curves: chosen(blocks, hints)?, rest })
}
