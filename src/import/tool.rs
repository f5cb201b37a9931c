//! A block of rows that lmbench, tinymembench or ramlat printed.

use super::cells::{Block, Cells, Row};
use super::doubts;
use crate::base::units::Bytes;
use crate::machine::pages::PageSize;
use crate::profile::curve_source::{CurveSource, CurveTool};

/// How lmbench went through memory, from the least use to the most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ReadOrder {
    Sequential,
    #[default]
    Unknown,
    Random,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tool {
    Lmbench { order: ReadOrder, stride: Option<u64> },
    Tinymembench { pages: Option<PageSize> },
    Ramlat { chase_column: usize, columns: usize },
}

/// The line that starts a block.
pub struct Heading<'a> {
    pub tool: Tool,
    /// What stands before the tool's own text.
    pub margin: &'a str,
}

pub struct ToolBlock {
    pub tool: Tool,
    pub line: usize,
    /// Which of the file's commands or reports it is from.
    pub report: usize,
    /// lmbench's, if the file shows it.
    pub command: Option<String>,
    pub board: Option<String>,
    pub cluster: Option<String>,
    pub rows: Vec<Row>,
    /// The first line after its rows, if that was left out only for its figure being so high.
    pub steep_line: Option<usize>,
}

impl Tool {
    fn source(self) -> CurveSource {
        match self {
            Self::Lmbench { .. } => CurveSource { tool: CurveTool::Lmbench, pages: None },
            Self::Tinymembench { pages } => CurveSource { tool: CurveTool::Tinymembench, pages },
            Self::Ramlat { .. } => CurveSource { tool: CurveTool::Ramlat, pages: None },
        }
    }

    pub fn description(self) -> String {
        match self {
            Self::Lmbench { order, stride } => {
                let section = match order {
                    ReadOrder::Sequential => "Memory load latency, ",
                    ReadOrder::Unknown => "",
                    ReadOrder::Random => "Random load latency, ",
                };
                let stride = stride.map_or("not stated".into(), |bytes| bytes.to_string());
                format!("lmbench, {section}stride {stride}")
            }
            Self::Tinymembench { pages: None } => "tinymembench".into(),
            Self::Tinymembench { pages: Some(PageSize::Small) } => "tinymembench without huge pages".into(),
            Self::Tinymembench { pages: Some(PageSize::Huge) } => "tinymembench with huge pages".into(),
            Self::Ramlat { .. } => "ramlat's 1xPTR".into(),
        }
    }

    fn size_unit(self) -> Bytes {
        match self {
            Self::Lmbench { .. } => Bytes::mib(1),
            Self::Tinymembench { .. } => Bytes(1),
            Self::Ramlat { .. } => Bytes::kib(1),
        }
    }
}

impl ToolBlock {
    fn place(&self) -> Block {
        let tool = self.tool.description();
        let source = self.tool.source();
        let line = self.line;
        if let Tool::Lmbench { .. } = self.tool {
            let command =
                self.command.as_ref().map(|command| format!(", after {command}")).unwrap_or_default();
            let description = format!("{tool}, from line {line}{command}");
            return Block { description, source, ..Block::default() };
        }
        let cluster = self.cluster.as_ref().map(|cluster| format!(" on {cluster}")).unwrap_or_default();
        Block {
            machine: self.board.clone(),
            label: self.cluster.clone(),
            description: format!("{tool}{cluster}, from line {line}"),
            source,
        }
    }

    pub fn cells(&self) -> Cells {
        let mut warnings = match self.tool {
            Tool::Lmbench { order: ReadOrder::Sequential, .. } => {
                vec![doubts::sequential("use results with a Random load latency block, or lat_mem_rd -t")]
            }
            Tool::Ramlat { .. } => vec![doubts::fixed_pattern()],
            _ => Vec::new(),
        };
        warnings.extend(self.steep_line.map(doubts::steep_row));
        Cells {
            rows: self.rows.clone(),
            beyond_l1: matches!(self.tool, Tool::Tinymembench { .. }),
            warnings,
            ..Cells::of_tool(self.place(), self.tool.size_unit(), 1.0)
        }
    }

    fn largest_size(&self) -> f64 {
        self.rows.iter().map(Row::rough_size).fold(0.0, f64::max)
    }
}

/// The preferred block, unless it was cut short and the other was not.
pub fn whole_or_other(preferred: &ToolBlock, other: Option<&ToolBlock>) -> Cells {
    match other {
        Some(other) if other.largest_size() > preferred.largest_size() => {
            let mut cells = other.cells();
            cells.warnings.push(doubts::cut_short(preferred.line));
            cells
        }
        _ => preferred.cells(),
    }
}
