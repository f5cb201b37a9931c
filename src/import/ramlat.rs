//! ramlat's table: KiB, and the nanoseconds of several kinds of read.

use super::cells::{Block, Cells, Row};
use crate::base::units::Bytes;

pub const KIND: &str = "ramlat's 1xPTR";

/// Where the pointer chase stands among the figures of a row.
#[derive(Clone, Copy)]
pub struct Columns {
    chase: usize,
    count: usize,
}

pub fn heading(text: &str) -> Option<Columns> {
    let names = Vec::from_iter(text.trim().strip_prefix("size:")?.split_whitespace());
    Some(Columns {
        chase: names.iter().position(|name| name.eq_ignore_ascii_case("1xPTR"))?,
        count: names.len(),
    })
}

pub fn empty(block: Block) -> Cells {
    Cells::printed(Bytes::kib(1), block)
}

/// `4k: 1.661 1.650 …`. A row that was cut short may end within a figure, so it gives none.
pub fn row(line: usize, text: &str, columns: Columns) -> Option<Row> {
    let (size, figures) = text.split_once(':')?;
    let (size, figures) = (size.trim().strip_suffix('k')?, Vec::from_iter(figures.split_whitespace()));
    let latency = if figures.len() == columns.count { figures[columns.chase] } else { "" };
    size.parse::<u64>().is_ok().then(|| Row::new(line, size, latency))
}
