//! `walk`: one walk.

use super::Exit;
use super::args::{TableArgs, load_here};
use super::console::Format;
use crate::base::error::Result;
use crate::report::document::{Document, Table};
use crate::walk::{Length, Nonce, WalkParams, reference};

/// Enough to find where another implementation first goes wrong.
const POSITIONS_SHOWN: usize = 4;

/// Make one walk and print its digest
///
/// It uses the reference implementation. Without a size, the table is the paper's 16MiB.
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
        let table = load_here(&self.table.source()?)?;
        let mut positions = Vec::new();
        let params = WalkParams { table: table.view(), nonce: &self.nonce, length: self.length };
        let digest = reference::walk(params, self.index, |position| {
            if positions.len() < POSITIONS_SHOWN {
                positions.push(position);
            }
        });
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
