//! `compare`: machines side by side.

use std::path::PathBuf;

use wildmatch::WildMatch;

use super::Exit;
use super::args::PageArgs;
use super::console::Format;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::compare::{Options, Order, compare};
use crate::report::pages;
use crate::walk::size::TableSize;

/// Compare machines: is the slowest within 5 times the fastest?
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench compare profiles --html fleet.html\n  mbfbench compare a.json b.json --table-size 16MiB --format csv\n  mbfbench compare fleet --reference peer-1 --sort memory --exclude 'azure-*'"
)]
pub struct Args {
    /// Profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The size to compare at [default: the largest that all cover]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// The machine that the others are set against [default: the fastest]
    #[arg(long, value_name = "NAME")]
    reference: Option<String>,
    /// The order of the machines
    #[arg(long, value_name = "KEY", default_value = "step")]
    sort: Order,
    /// Leave out machines of this name, in which * and ? are wildcards; repeatable
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
    /// Leave out machines whose figures are flagged as doubtful
    #[arg(long)]
    exclude_flagged: bool,
    #[command(flatten)]
    page: PageArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let fleet = profiles::load(&self.paths, OnBadFile::LeaveOut)?;
        let patterns = Vec::from_iter(
            self.exclude.iter().map(|text| (excerpt(text), WildMatch::new_case_insensitive(text))),
        );
        for (text, pattern) in &patterns {
            let matches = fleet.members.iter().any(|member| pattern.matches(&member.name));
            ensure!(
                matches,
                "--exclude '{text}' matches no machine",
                "give a whole name, or put * around a part of one"
            );
        }
        let fleet = fleet.without(|member| {
            let by_name = patterns
                .iter()
                .find(|(_, pattern)| pattern.matches(&member.name))
                .map(|(text, _)| format!("excluded as '{text}'"));
            by_name.or((self.exclude_flagged && member.is_flagged()).then(|| "excluded as flagged".into()))
        })?;
        let options = Options {
            table_bytes: self.table_size.map(TableSize::bytes),
            reference: self.reference.as_deref(),
            order: self.sort,
        };
        let comparison = compare(&fleet, &options)?;
        let mut document = pages::compare::document(&comparison);
        super::next::after_comparison(&mut document, &self.paths);
        format.show_with_page(&comparison, &document, self.page.destination()?).map(|()| Exit::Success)
    }
}
