//! `calibrate`: parameters and deadlines.

use std::path::PathBuf;

use serde::Serialize;

use super::Exit;
use super::args::PageArgs;
use super::console::Format;
use super::plan_check::CheckArgs;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Error, Result};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::{Warning, WarningKind};
use crate::calibrate::effort::{ContentHash, Goal};
use crate::calibrate::{Calibration, Options, calibrate};
use crate::experiment::plan_check::PlanCheck;
use crate::fleet::walk_time::Generator;
use crate::profile::sustained::Load;
use crate::proof::challenge::MOST_TRIALS;
use crate::report::pages;
use crate::walk::Length;
use crate::walk::size::TableSize;

const EXAMPLES: &str = "\
Examples:
  mbfbench calibrate profiles --effort 10s --network 2s
  mbfbench calibrate profiles --content-size 1GiB --adversary big.json --html plan.html
  mbfbench calibrate profiles -e 15 --check";

/// Choose proof parameters and a deadline for a set of peers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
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
    /// The adversary's steps per second over all its cores, like 5e9, instead of a profile
    #[arg(long, value_name = "STEPS", conflicts_with_all = ["adversary", "generator"])]
    adversary_rate: Option<StepsPerSecond>,
    /// The generator that the goal is reckoned on [default: the fastest known]
    #[arg(long)]
    generator: Option<Generator>,
    /// The hash that peers take of the content
    #[arg(long, value_name = "HASH", default_value = "sha256")]
    content_hash: ContentHash,
    /// How fast peers read their content, like 150MiB/s [default: reading takes no time]
    #[arg(long, value_name = "SPEED")]
    read_rate: Option<BytesPerSecond>,
    /// How fast they hash it, for peers whose profiles do not say
    #[arg(long, value_name = "SPEED")]
    hash_rate: Option<BytesPerSecond>,
    /// How often the slowest peer may miss a deadline
    #[arg(long, value_name = "RATE", default_value = "0.01")]
    miss_rate: Rate,
    /// Allow this factor over the slowest peer's typical time [default: from how slow peers were seen to be]
    #[arg(long, value_name = "X")]
    margin: Option<f64>,
    /// Plan for peers whose other CPUs saturate their memory
    #[arg(long, conflicts_with = "margin")]
    loaded: bool,
    /// Plan for provers that start after a pause, when a VM can be slow to get its memory back
    #[arg(long, conflicts_with = "margin")]
    cold_start: bool,
    /// End with status 1 if the goal is not met or the check fails
    #[arg(long)]
    strict: bool,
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
    trial: CheckArgs,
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
    /// This long on the fastest generator, even if it cheats
    #[arg(long, value_name = "TIME")]
    effort: Option<Seconds>,
    /// A vote on this much content, which must cost more to make than to check
    #[arg(long, value_name = "SIZE")]
    content_size: Option<Bytes>,
    /// At most this many mails a day from the fastest machine
    #[arg(long, value_name = "N")]
    mails_per_day: Option<f64>,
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
            load: if self.loaded { Load::Loaded } else { Load::Idle },
            cold_start: self.cold_start,
            read_bytes_per_second: self.read_rate,
            hash_bytes_per_second: self.hash_rate,
            adversary_steps_per_second: self.adversary_rate,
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
        let mut calibration = calibrate(&fleet, adversary.as_ref(), options)?;
        let page = self.page.destination()?;
        let check = self.trial.check.then(|| self.trial.check_plan(&fleet, &calibration)).transpose()?;
        let failed = check.as_ref().filter(|check| !check.passed);
        calibration.warnings.extend(failed.map(|check| {
            let remedy = "measure this machine with `mbfbench run`, best with --for 6h, and plan with that profile too";
            Warning::new(WarningKind::CheckFailed, format!("the check failed: {}", check.failures.join(", and ")), remedy)
        }));
        let exit = Exit::from(!self.strict || calibration.goal_met && failed.is_none());
        let document = pages::calibrate::document(&calibration, check.as_ref());
        format
            .show_with_page(&Checked { calibration: &calibration, check: check.as_ref() }, &document, page)
            .map(|()| exit)
    }
}
