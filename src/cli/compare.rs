//! `compare`: machines side by side.

use std::path::{Path, PathBuf};

use wildmatch::WildMatch;

use super::args::{ChartArgs, PageArgs};
use super::console::{self, Format};
use super::exit::Exit;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Result, ensure};
use crate::base::text::excerpt;
use crate::fleet::compare::gate::Slowdown;
use crate::fleet::compare::row::Order;
use crate::fleet::compare::{Options, compare, reference};
use crate::fleet::{Fleet, LeftOut};
use crate::profile::cost::Outcome;
use crate::report::pages;
use crate::report::pages::curves::{self, WithCurves};
use crate::walk::size::TableSize;

const EXAMPLES: &str = "\
Examples:
  mbfbench compare profiles --html fleet.html
  mbfbench compare profiles --section curves > curves.csv
  mbfbench compare old.json new.json --reference old --max-slowdown 10%
  mbfbench compare fleet --sort memory --exclude 'azure-*'";

/// Compare machines: are walks within 5 times, and more even than hashing?
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The size to compare at [default: the largest that all share, if it is in RAM on all; otherwise the largest of each]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// The machine that the others are set against: its name, its file or that file's stem [default: the fastest]
    #[arg(long, value_name = "NAME")]
    reference: Option<String>,
    /// End with status 1 if any prover is this much slower than on the reference, like 10%, and with 3 if the runs cannot tell
    #[arg(long, value_name = "RATE", requires = "reference")]
    max_slowdown: Option<Slowdown>,
    /// The order of the machines
    #[arg(long, value_name = "KEY", default_value = "step")]
    sort: Order,
    /// Leave out machines of this name, in which * and ? are wildcards; repeatable
    #[arg(long, value_name = "PATTERN")]
    exclude: Vec<String>,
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
        Ok(fleet)
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let on_bad_file = if self.max_slowdown.is_some() { OnBadFile::Refuse } else { OnBadFile::LeaveOut };
        // A reference that is a file need not be named twice.
        let file = self.reference.iter().map(PathBuf::from).filter(|path| is_profile(path));
        let paths: Vec<PathBuf> = self.paths.iter().cloned().chain(file).collect();
        let fleet = self.without_excluded(profiles::load(&paths, on_bad_file)?)?;
        let options = Options {
            table_bytes: self.table_size.map(TableSize::bytes),
            reference: self.reference.as_ref().map(|word| reference::find(&fleet, word)).transpose()?,
            order: self.sort,
            max_slowdown: self.max_slowdown,
        };
        let comparison = compare(&fleet, options)?;
        let mut document = pages::compare::document(&comparison);
        if comparison.gate.is_none() && !comparison.machines.is_empty() {
            super::next::after_comparison(&mut document, &paths);
        }
        if format.is_one_piece() {
            for LeftOut { name, reason } in &comparison.left_out {
                console::say(format!("left out {name}: {reason}"));
            }
        }
        let curves = comparison
            .valid
            .iter()
            .flat_map(|one| curves::readings(&one.name, &one.profile, one.todays_provers()));
        let curves = match format {
            Format::CsvSection("curves") => Some(curves.collect()),
            // They have about 75 rows for each machine, and another section needs only their name.
            Format::CsvSection(_) => Some(Vec::new()),
            _ => None,
        };
        let value = WithCurves { result: &comparison, curves };
        format.show_with_files(&value, &document, self.chart.with_page(&self.page)?.of(&document))?;
        ensure!(
            comparison.gate.is_some() || !comparison.machines.is_empty(),
            "no profile has valid figures, so nothing was compared",
            "measure again, or see a profile with `mbfbench report`"
        );
        Ok(match comparison.gate.map(|gate| gate.verdict) {
            None | Some(Outcome::Holds) => Exit::Success,
            Some(Outcome::Open) => Exit::Open,
            Some(Outcome::Fails) => Exit::Rejected,
        })
    }
}

fn is_profile(path: &Path) -> bool {
    path.is_file() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"))
}
