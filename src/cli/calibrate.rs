//! `calibrate`: parameters and deadlines.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::Exit;
use super::args::PageArgs;
use super::console::Format;
use super::plan_check::CheckArgs;
use super::plan_save::SaveArgs;
use super::profiles::{self, OnBadFile};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::base::warning::{Warning, WarningKind};
use crate::calibrate::adversary::Named;
use crate::calibrate::calibrate;
use crate::calibrate::options::{DEFAULT_LATE_RATE, Options};
use crate::calibrate::released::Keys;
use crate::catalog::Choice;
use crate::experiment::plan_check::PlanCheck;
use crate::fleet::Fleet;
use crate::plan::goal::{ContentHash, Goal};
use crate::profile::sustained::Load;
use crate::proof::challenge::MOST_TRIALS;
use crate::proof::generate::Generator;
use crate::report::pages;
use crate::vote::listing::{ContentSize, size_of_content};
use crate::walk::Length;
use crate::walk::size::TableSize;

const EXAMPLES: &str = "\
Examples:
  mbfbench calibrate profiles --effort 10s --network 2s
  mbfbench calibrate profiles --content-size 1GiB --save plan.toml
  mbfbench calibrate profiles --mails-per-day 8000 --adversary fastest
  mbfbench calibrate profiles -e 15 --check";

/// Choose proof parameters and a deadline for a set of peers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
#[command(override_usage = "mbfbench calibrate [OPTIONS] <GOAL> <PATH>...")]
pub struct Args {
    /// The honest peers' profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The size of the table that all will share [default: the largest that every profile has]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// How the peers prove [default: interleaved, or serial if a peer has no other figures]
    #[arg(long)]
    prover: Option<Generator>,
    /// Steps in a walk
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
    /// The adversary: a profile, a machine of `mbfbench catalog`, or `fastest` [default: the fastest peer]
    #[arg(long, value_name = "PATH|NAME|fastest")]
    adversary: Option<PathBuf>,
    /// The adversary's steps per second over all its cores, like 5e9, instead of a profile
    #[arg(long, value_name = "STEPS", conflicts_with_all = ["adversary", "generator"])]
    adversary_rate: Option<StepsPerSecond>,
    /// How the adversary proves [default: in its fastest way]
    #[arg(long)]
    generator: Option<Generator>,
    /// The hash that peers take of the content
    #[arg(long, value_name = "HASH", default_value = "sha256")]
    content_hash: ContentHash,
    /// How fast peers read their content, like 150MiB/s, for those whose profiles do not say
    #[arg(long, value_name = "SPEED")]
    read_rate: Option<BytesPerSecond>,
    /// How fast they hash it, for peers whose profiles do not say
    #[arg(long, value_name = "SPEED")]
    hash_rate: Option<BytesPerSecond>,
    /// How often the slowest peer may miss a deadline; if given, the measurements must support it [default: 0.01]
    #[arg(long, value_name = "RATE", overrides_with = "miss_rate")]
    late_rate: Option<Rate>,
    /// An older name for --late-rate
    #[arg(long, value_name = "RATE")]
    miss_rate: Option<Rate>,
    /// Allow this factor over the slowest peer's typical time [default: the slowest time measured, times a safety factor]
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
    save: SaveArgs,
    #[command(flatten)]
    trial: CheckArgs,
    #[command(flatten)]
    page: PageArgs,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
#[command(next_help_heading = "GOAL is one of")]
struct GoalArgs {
    /// 2^E walks
    #[arg(short = 'e', value_name = "E", value_parser = clap::value_parser!(u32).range(..=32))]
    e: Option<u32>,
    /// N walks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_TRIALS))]
    trials: Option<u64>,
    /// This long for the adversary, even if it cheats
    #[arg(long, value_name = "TIME")]
    effort: Option<Seconds>,
    /// A vote on this much content, which must cost more to make than to check
    #[arg(long, value_name = "SIZE")]
    content_size: Option<Bytes>,
    /// The same for as many bytes and files as this file or folder has
    #[arg(long, value_name = "PATH")]
    content: Option<PathBuf>,
    /// At most this many mails a day from the adversary
    #[arg(long, value_name = "N")]
    mails_per_day: Option<f64>,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    keys: &'a Keys,
    check: Option<&'a PlanCheck>,
}

impl GoalArgs {
    fn goal(&self, hash: ContentHash) -> Result<Goal> {
        if let Some(walks) = self.e.map(|e| 1 << e).or(self.trials) {
            Ok(Goal::Walks(walks))
        } else if let Some(time) = self.effort {
            Ok(Goal::EffortSeconds(time))
        } else if let Some(size_bytes) = self.content_size {
            Ok(Goal::Content { size_bytes, files: 1, hash })
        } else if let Some(path) = &self.content {
            let ContentSize { bytes, files } = size_of_content(path)?;
            let shown = path.display();
            ensure!(bytes.0 > 0, "{shown} holds no content", "give the largest unit that peers will vote on");
            Ok(Goal::Content { size_bytes: bytes, files, hash })
        } else if let Some(mails) = self.mails_per_day {
            Ok(Goal::MailsPerDay(mails))
        } else {
            Err(Error::new("there is no goal", "give one, like --effort 10s"))
        }
    }
}

/// What `--adversary` names.
enum Opponent {
    Profiles(Fleet),
    Catalog(Choice),
}

impl Opponent {
    /// A path that exists comes before a machine of the same name.
    fn find(name: &Path) -> Result<Self> {
        if name.exists() || input::is_dash(name) {
            return Ok(Self::Profiles(profiles::load(&[name.into()], OnBadFile::Refuse)?));
        }
        Choice::find(&name.to_string_lossy()).map(Self::Catalog).ok_or_else(|| {
            Error::new(
                format!("the adversary {} is neither a file nor a machine of the catalog", name.display()),
                "check the path, or give `fastest` or a name from `mbfbench catalog`",
            )
        })
    }
}

impl Args {
    fn options(&self, table_file: Option<TableSize>) -> Result<Options> {
        if let (Some(given), Some(of_file)) = (self.table_size, table_file) {
            ensure!(
                given == of_file,
                "--table-size is {given}, but the table file has {of_file}",
                "leave --table-size out"
            );
        }
        let late_rate = self.late_rate.or(self.miss_rate);
        Ok(Options {
            goal: self.goal.goal(self.content_hash)?,
            length: self.length,
            late_rate: late_rate.unwrap_or(DEFAULT_LATE_RATE),
            late_rate_is_given: late_rate.is_some(),
            margin: self.margin,
            load: if self.loaded { Load::Loaded } else { Load::Idle },
            cold_start: self.cold_start,
            read_bytes_per_second: self.read_rate,
            hash_bytes_per_second: self.hash_rate,
            network_seconds: self.network,
            false_reject: self.false_reject,
            enforced_share: self.enforce,
            table_bytes: self.table_size.or(table_file).map(TableSize::bytes),
            m: self.m,
            generator: self.generator,
            prover: self.prover,
        })
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let saving = self.save.prepare(self.page.force)?;
        let options = self.options(saving.table_size())?;
        // A deadline that overlooks a peer is worse than none.
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        let opponent = self.adversary.as_deref().map(Opponent::find).transpose()?;
        let adversary = match (&opponent, self.adversary_rate) {
            (Some(Opponent::Profiles(fleet)), _) => Named::Profiles(fleet),
            (Some(Opponent::Catalog(choice)), _) => Named::Catalog(*choice),
            (None, Some(rate)) => Named::Rate(rate),
            (None, None) => Named::Nobody,
        };
        let mut calibration = calibrate(&fleet, adversary, options)?;
        let page = self.page.destination()?;

        let mut is_sound = calibration.goal_met;
        let check = if self.trial.check { Some(self.trial.check_plan(&fleet, &calibration)?) } else { None };
        if let Some(check) = &check
            && !check.passed
        {
            is_sound = false;
            calibration.warnings.push(Warning::new(
                WarningKind::CheckFailed,
                format!("the check failed: {}", check.failures.join(", and ")),
                "measure this machine with `mbfbench run`, best with --for 6h, and plan with that profile too",
            ));
        }
        let is_refused = self.strict && !is_sound;
        if is_refused {
            saving.decline();
        } else {
            saving.save(&calibration)?;
            if saving.uses_stdout() {
                super::console::warn(&calibration.warnings);
                return Ok(Exit::Success);
            }
        }
        let keys = Keys::of(&calibration, &saving.files(options.goal))?;
        let document = pages::calibrate::document(&calibration, &keys, check.as_ref())?;
        format.show_with_page(&Checked { keys: &keys, check: check.as_ref() }, &document, page)?;
        Ok(Exit::from(!is_refused))
    }
}
