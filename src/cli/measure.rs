//! `measure`: one point.

use super::args::{ExecutorArgs, Instruments, SpeedArgs, TableArgs};
use super::console::{Format, Progress};
use super::exit::Exit;
use crate::base::error::Result;
use crate::measure::engine::Prover;
use crate::measure::point::measure;
use crate::report::pages;
use crate::walk::size::TableSize;

/// Measure the step's time and misses at one table size
///
/// Without a size, the table is the one that `machine` recommends.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench measure --table-size 64KiB\n  mbfbench measure --lanes auto --threads all --misses none"
)]
pub struct Args {
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    speed: SpeedArgs,
    #[command(flatten)]
    executor: ExecutorArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let Instruments { executor, mut sources } = self.executor.open()?;
        let source = self.table.source_or(TableSize::at_most(executor.machine.recommended_table()))?;
        let prover = Prover { lanes: self.speed.lanes_or(Some(1)), threads: self.speed.threads() };
        let progress = Progress::new("measuring");
        let point = measure(&executor, &mut sources, &source, vec![prover], &|share| progress.share(share))?;
        drop(progress);
        format.show(&point, &pages::measure::document(&point))?;
        Ok(Exit::Success)
    }
}
