//! `catalog`: the built-in machines.

use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::fleet::catalog;
use crate::report::pages;
use crate::walk::size::TableSize;

/// List the built-in machines that `calibrate --adversary` can name
///
/// Their speeds are derived from published measurements. No walk was run on them.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench catalog --table-size 4GiB")]
pub struct Args {
    /// The table that the speeds are for
    #[arg(long, value_name = "SIZE", default_value = "256MiB")]
    table_size: TableSize,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let size = self.table_size.bytes();
        let machines = catalog::all_at(size);
        let value = serde_json::json!({ "table_bytes": size, "machines": machines });
        format.show(&value, &pages::catalog::document(&machines, size))?;
        Ok(Exit::Success)
    }
}
