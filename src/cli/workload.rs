//! `workload`: fixed walks for `perf stat`.

use super::args::TableArgs;
use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::machine::pages::PageSize;
use crate::measure::harness::executor::Executor;
use crate::measure::workload;
use crate::report::pages;
use crate::walk::Length;
use crate::walk::size::TableSize;

/// Make a fixed number of serial walks, so that `perf stat` can check our counts
///
/// perf also counts the filling of the table. Run it again with --walks 0, subtract those counts,
/// and divide by the walks. Where counters work, `measure` prints both commands with its events.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  perf stat -e cycles:u,LLC-load-misses:u mbfbench workload --walks 10000")]
pub struct Args {
    /// How many walks to make
    #[arg(long, value_name = "N", default_value = "10000")]
    walks: u32,
    /// Steps in a walk
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
    /// The logical CPU [default: the first allowed]
    #[arg(long, value_name = "N")]
    cpu: Option<usize>,
    /// The pages to put the table on
    #[arg(long, value_name = "SIZE", default_value = "huge")]
    pages: PageSize,
    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let executor = Executor { pages: self.pages, ..Executor::new(self.cpu, &[], self.length)? };
        let source = self.table.source_or(TableSize::at_most(executor.machine.recommended_table()))?;
        let done = workload::run(&executor, &source, self.walks.into())?;
        format.show(&done, &pages::measure::workload(&done))?;
        Ok(Exit::Success)
    }
}
