//! `calibrate`: parameters and deadlines.

use std::path::PathBuf;

use serde::Serialize;

use super::Exit;
use super::args::PageArgs;
use super::console::{Format, Progress};
use super::profiles::{self, OnBadFile};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::calibrate::effort::{ContentHash, Goal};
use crate::calibrate::{Calibration, Options, calibrate};
use crate::experiment::plan_check::{self, PlanCheck, PlanToCheck};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Fleet, Member};
use crate::machine::{Machine, pin};
use crate::measure::executor::Executor;
use crate::proof::challenge::MOST_TRIALS;
use crate::report::pages;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::Table;

const EXAMPLES: &str = "\
Examples:
  mbfbench calibrate profiles --effort 10s --network 2s
  mbfbench calibrate profiles --content-size 1GiB --adversary big.json --html plan.html
  mbfbench calibrate profiles -e 15 --check";

/// Choose proof parameters and a deadline for a set of peers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The honest peers' profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The table that all will share [default: the largest that all cover]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// Steps in a walk
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
    /// A profile that stands for the adversary [default: the fastest peer]
    #[arg(long, value_name = "PATH")]
    adversary: Option<PathBuf>,
    /// The generator that the goal is reckoned on [default: the fastest known]
    #[arg(long)]
    generator: Option<Generator>,
    /// The hash that peers take of the content
    #[arg(long, value_name = "HASH", default_value = "sha256")]
    content_hash: ContentHash,
    /// How often the slowest peer may miss an MBound deadline
    #[arg(long, value_name = "RATE", default_value = "0.01")]
    miss_rate: Rate,
    /// How much slower than their profiles peers may be
    #[arg(long, value_name = "X", default_value_t = 1.2)]
    margin: f64,
    /// Time added to the deadline for the network
    #[arg(long, value_name = "TIME", default_value = "0s")]
    network: Seconds,
    /// The share of honest range proofs that may be rejected
    #[arg(long, value_name = "RATE", default_value = "1e-6")]
    false_reject: Rate,
    /// The share of a range proof's effort that a cheat must still make
    #[arg(long, value_name = "SHARE", default_value = "0.8")]
    enforce: Rate,
    /// Use this m instead of choosing one
    #[arg(short = 'm', value_name = "M")]
    m: Option<u32>,
    #[command(flatten)]
    goal: GoalArgs,
    #[command(flatten)]
    trial: TrialArgs,
    #[command(flatten)]
    page: PageArgs,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
#[command(next_help_heading = "The goal (one of)")]
struct GoalArgs {
    /// 2^E walks
    #[arg(short = 'e', value_name = "E", value_parser = clap::value_parser!(u32).range(..=32))]
    e: Option<u32>,
    /// N walks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_TRIALS))]
    trials: Option<u64>,
    /// This long on the fastest generator
    #[arg(long, value_name = "TIME")]
    effort: Option<Seconds>,
    /// More than it costs the slowest peer to hash this much and verify the proof
    #[arg(long, value_name = "SIZE")]
    content_size: Option<Bytes>,
    /// At most this many mails a day from the fastest machine
    #[arg(long, value_name = "N")]
    mails_per_day: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Trying the plan")]
struct TrialArgs {
    /// Make real proofs here, and set them beside the prediction
    #[arg(long)]
    check: bool,
    /// About how long to check for; longer proofs are scaled down
    #[arg(long, value_name = "TIME", default_value = "20s", requires = "check")]
    check_time: Seconds,
    /// The name of this machine's profile [default: the newest of this CPU]
    #[arg(long, value_name = "NAME", requires = "check")]
    local: Option<String>,
    /// The logical CPU to check on [default: the first allowed]
    #[arg(long, value_name = "N", requires = "check")]
    cpu: Option<usize>,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    calibration: &'a Calibration,
    check: Option<&'a PlanCheck>,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let GoalArgs { e, trials, effort, content_size, mails_per_day } = self.goal;
        let goals = [
            e.map(|e| 1 << e).or(trials).map(Goal::Walks),
            effort.map(Goal::EffortSeconds),
            content_size.map(|size_bytes| Goal::Content { size_bytes, hash: self.content_hash }),
            mails_per_day.map(Goal::MailsPerDay),
        ];
        let options = Options {
            goal: goals
                .into_iter()
                .flatten()
                .next()
                .ok_or_else(|| Error::new("there is no goal", "give one, like --effort 10s"))?,
            length: self.length,
            miss_rate: self.miss_rate,
            margin: self.margin,
            network_seconds: self.network,
            false_reject: self.false_reject,
            enforced_share: self.enforce,
            table_bytes: self.table_size.map(TableSize::bytes),
            m: self.m,
            generator: self.generator,
        };
        // A deadline that overlooks a peer is worse than none.
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        let adversary = self.adversary.map(|path| profiles::load(&[path], OnBadFile::Refuse)).transpose()?;
        let calibration = calibrate(&fleet, adversary.as_ref(), options)?;
        let page = self.page.destination()?;
        let check = self.trial.check.then(|| self.trial.check_plan(&fleet, &calibration)).transpose()?;
        let document = pages::calibrate::document(&calibration, check.as_ref());
        format
            .show_with_page(&Checked { calibration: &calibration, check: check.as_ref() }, &document, page)
            .map(|()| Exit::Success)
    }
}

impl TrialArgs {
    fn check_plan(&self, fleet: &Fleet, calibration: &Calibration) -> Result<PlanCheck> {
        let (Calibration { table_bytes: size, options, .. }, time) = (calibration, self.check_time);
        ensure!(
            (0.1..=86_400.0).contains(&time.0),
            "cannot check for {time}",
            "give --check-time from 0.1s to 24h"
        );
        let executor = Executor::new(self.cpu, &[], options.length)?;
        let local = self.local_profile(fleet, &executor.machine, *size)?;
        let table = Table::load(
            &TableSource::from_parts(None, Some(TableSize::new(*size)?), None)?,
            pin::usable_threads(),
        )?;
        let pace = local.and_then(|member| {
            WalkTime::of(member, member.profile.at(*size)?, Generator::Serial, options.length)
        });
        let plan = PlanToCheck {
            e: calibration.mbound.scheme.zeros(),
            trials: calibration.range.mean_walks.0,
            miss_rate: options.miss_rate,
            margin: options.margin,
            walk: pace
                .as_ref()
                .map_or_else(|| plan_check::walk_time(&executor, table.view()), |pace| pace.time_for(1.0)),
            time,
        };
        let progress = Progress::new("checking");
        plan_check::check_plan(&executor, table.view(), plan, pace.map(|pace| pace.machine), &|share| {
            progress.share(share)
        })
    }

    fn local_profile<'a>(&self, fleet: &'a Fleet, here: &Machine, size: Bytes) -> Result<Option<&'a Member>> {
        let mut covering = fleet.members.iter().filter(|member| member.profile.at(size).is_some());
        if let Some(name) = &self.local {
            let missing = || {
                Error::new(
                    format!("no profile that covers {size} is named '{name}'"),
                    "give --local a name from the table of peers",
                )
            };
            return covering.find(|member| member.name == *name).ok_or_else(missing).map(Some);
        }
        let same_cpu = |other: &Machine| {
            here.signature.is_some() && (&other.signature, &other.model) == (&here.signature, &here.model)
        };
        let candidates = covering.filter(|member| member.profile.machine.as_ref().is_some_and(same_cpu));
        Ok(candidates.max_by_key(|member| member.profile.conditions.as_ref().map(|run| &run.finished_at)))
    }
}
