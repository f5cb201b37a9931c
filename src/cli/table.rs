//! `table`: table files and their ids.

use std::path::PathBuf;

use super::Exit;
use super::args::TableArgs;
use super::console::{self, Format};
use crate::base::error::Result;
use crate::base::output::{Destination, Existing};
use crate::report::document::{Document, Table};
use crate::walk::size::TableSize;
use crate::walk::source::write_table;

/// Make a table file, or print a table's id
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench table new --table-size 256MiB --out shared.table\n  mbfbench table id --table shared.table"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a table file, from the OS's randomness unless seeded
    New {
        /// The size of T: a power of two from 4KiB to 16GiB
        #[arg(long, value_name = "SIZE")]
        table_size: TableSize,
        /// Expand this text instead; anyone can then compute the table, so do not deploy it
        #[arg(long, value_name = "TEXT")]
        seed: Option<String>,
        /// Where to write it; `-` is stdout
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Replace an existing file
        #[arg(long)]
        force: bool,
    },
    /// Print the SHA-256 that identifies a table
    Id(TableArgs),
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (id, size) = match self.command {
            Command::Id(table) => table.source().and_then(|source| Ok((source.id()?, source.size())))?,
            Command::New { table_size, seed, out, force } => {
                let destination = Destination::new(&out, Existing::replace_if(force))?;
                let mut id = String::new();
                destination.write_with(|out| {
                    write_table(seed.as_deref(), table_size, out).map(|written| id = written)
                })?;
                if destination.is_stdout() {
                    console::say(format!("id {id}"));
                    return Ok(Exit::Success);
                }
                (id, table_size)
            }
        };
        let facts = Table::facts("table", "").fact("id", "id", &id).fact("table_bytes", "size", size.bytes());
        format.show(&serde_json::json!({ "id": id, "table_bytes": size.bytes() }), &Document::of([facts]))?;
        Ok(Exit::Success)
    }
}
