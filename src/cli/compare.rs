//! `compare`: machines side by side.

use std::path::PathBuf;

use super::Exit;
use super::args::PageArgs;
use super::console::Format;
use super::profiles::{self, OnBadFile};
use crate::base::error::Result;
use crate::compare::compare;
use crate::report::pages;
use crate::walk::size::TableSize;

/// Compare machines: is the slowest within 5 times the fastest?
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench compare profiles --html fleet.html\n  mbfbench compare a.json b.json --table-size 16MiB --format csv"
)]
pub struct Args {
    /// Profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The size to compare at [default: the largest that all cover]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    #[command(flatten)]
    page: PageArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let comparison = compare(
            &profiles::load(&self.paths, OnBadFile::LeaveOut)?,
            self.table_size.map(TableSize::bytes),
        )?;
        let document = pages::compare::document(&comparison);
        format.show_with_page(&comparison, &document, self.page.destination()?).map(|()| Exit::Success)
    }
}
