//! `compare`: machines side by side.

use std::path::PathBuf;

use wildmatch::WildMatch;

use super::Exit;
use super::args::{ChartArgs, PageArgs};
use super::console::Format;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::compare::gate::Slowdown;
use crate::compare::{Options, Order, compare};
use crate::fleet::{Fleet, Member};
use crate::report::pages;
use crate::walk::size::TableSize;

const EXAMPLES: &str = "\
Examples:
  mbfbench compare profiles --html fleet.html
  mbfbench compare profiles --format csv --section machines
  mbfbench compare old.json new.json --reference old --max-slowdown 10%
  mbfbench compare fleet --sort memory --exclude 'azure-*'";

/// Compare machines: is the slowest within 5 times the fastest?
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The size to compare at [default: the largest that every profile has]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// The machine that the others are set against [default: the fastest]
    #[arg(long, value_name = "NAME")]
    reference: Option<String>,
    /// End with status 1 if a machine's serial step is this much longer than the reference's, beyond noise
    #[arg(long, value_name = "RATE", requires = "reference")]
    max_slowdown: Option<Slowdown>,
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
    #[command(flatten)]
    chart: ChartArgs,
}

impl Args {
    fn without_excluded(&self, mut fleet: Fleet) -> Result<Fleet> {
        for text in &self.exclude {
            let pattern = WildMatch::new_case_insensitive(text);
            let shown = excerpt(text);
            let members = fleet.members.iter().map(|member| &member.name);
            let mut names = members.chain(fleet.left_out.iter().map(|left| &left.name));
            ensure!(
                names.any(|name| pattern.matches(name)),
                "--exclude '{shown}' matches no machine",
                "give a whole name, or put * around a part of one"
            );
            fleet =
                fleet.without(&format!("excluded as '{shown}'"), |member| pattern.matches(&member.name))?;
        }
        if self.exclude_flagged {
            fleet = fleet.without("excluded as flagged", Member::is_flagged)?;
        }
        Ok(fleet)
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let on_bad_file = if self.max_slowdown.is_some() { OnBadFile::Refuse } else { OnBadFile::LeaveOut };
        let fleet = self.without_excluded(profiles::load(&self.paths, on_bad_file)?)?;
        let options = Options {
            table_bytes: self.table_size.map(TableSize::bytes),
            reference: self.reference.as_deref(),
            order: self.sort,
            max_slowdown: self.max_slowdown,
        };
        let comparison = compare(&fleet, &options)?;
        let mut document = pages::compare::document(&comparison);
        super::next::after_comparison(&mut document, &self.paths);
        format.show_with_files(&comparison, &document, self.chart.with_page(&self.page)?.of(&document))?;
        Ok(Exit::from(comparison.gate.is_none_or(|gate| gate.passed)))
    }
}
