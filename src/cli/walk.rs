//! `walk`: one walk.

use super::args::{TableArgs, load_here};
use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::report::document::{Document, Table};
use crate::walk::sparse::{SparseTable, steps_worth_loading};
use crate::walk::{Length, Nonce, WalkParams, reference};

/// Enough to find where another implementation first goes wrong.
const POSITIONS_SHOWN: usize = 4;

/// Make one walk and print its digest
///
/// Without a size, the table is the paper's 16MiB.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench walk --table-size 4KiB --nonce 00 --index 0 -l 1")]
pub struct Args {
    /// 1 to 1024 bytes, in hex
    #[arg(long, value_name = "HEX")]
    nonce: Nonce,
    /// Which of the nonce's walks to make
    #[arg(long, value_name = "S")]
    index: u64,
    /// Steps in the walk
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (source, nonce, length) = (self.table.source()?, &self.nonce, self.length);
        let mut positions = Vec::new();
        let on_read = |position| {
            if positions.len() < POSITIONS_SHOWN {
                positions.push(position);
            }
        };
        let digest = if length.steps() > steps_worth_loading(&source) {
            reference::walk(
                WalkParams { table: load_here(&source)?.view(), nonce, length },
                self.index,
                on_read,
            )
        } else {
            SparseTable::new(&source)?.walk(nonce, length, self.index, on_read)?
        };
        let hex = hex::encode(digest.0);
        let zeros = digest.zeros();
        let facts = Table::facts("")
            .fact("digest", &hex)
            .fact("zeros hit", zeros)
            .fact("first positions", positions.iter().map(usize::to_string).collect::<Vec<_>>().join(" "));
        let value = serde_json::json!({ "digest": hex, "zeros": zeros, "first_positions": positions });
        format.show(&value, &Document::of([facts]))?;
        Ok(Exit::Success)
    }
}
