//! The flags of `calibrate` that say what a plan is for.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds};
use crate::calibrate::options::Options;
use crate::plan::goal::{ContentHash, Goal};
use crate::profile::sustained::Load;
use crate::proof::challenge::MOST_TRIALS;
use crate::proof::generate::Generator;
use crate::vote::listing::{ContentSize, size_of_content};
use crate::walk::Length;
use crate::walk::size::TableSize;

#[derive(clap::Args)]
pub struct OptionArgs {
    /// The longest deadline that peers can afford; it caps a goal, or alone asks for the largest proof that fits
    #[arg(long, value_name = "TIME")]
    max_deadline: Option<Seconds>,
    /// The most proofs that the adversary may fit into one deadline [default: over 5 is left open]
    #[arg(long, value_name = "X")]
    max_time_shift: Option<f64>,
    /// The size of the table that all will share [default: the largest that every profile has]
    #[arg(long, value_name = "SIZE")]
    table_size: Option<TableSize>,
    /// How the peers prove [default: interleaved, or serial if a peer has no other figures]
    #[arg(long)]
    prover: Option<Generator>,
    /// Steps in a walk
    #[arg(short = 'l', long, value_name = "L", default_value = "2048")]
    length: Length,
    /// How the adversary proves [default: in its fastest way]
    #[arg(long, value_name = "PROVER")]
    generator: Option<Generator>,
    /// The hash that peers take of the content; votes and saved plans use sha256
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
    /// Time added to the deadline for the network [default: 0s]
    #[arg(long, value_name = "TIME")]
    network: Option<Seconds>,
    /// The share of honest range proofs that may be rejected
    #[arg(long, value_name = "RATE", default_value = "1e-6")]
    false_reject: Rate,
    /// The share of a range proof's effort that a cheat must still make [default: 0.8]
    #[arg(long, value_name = "SHARE")]
    enforce: Option<Rate>,
    /// Use this m instead of choosing one
    #[arg(short = 'm', value_name = "M")]
    m: Option<u32>,
    #[command(flatten)]
    goal: GoalArgs,
}

#[derive(clap::Args)]
#[group(multiple = false)]
#[command(next_help_heading = "GOAL is --max-deadline, or one of")]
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
    #[arg(long, value_name = "SIZE", value_parser = Bytes::of_content)]
    content_size: Option<Bytes>,
    /// The same for as many bytes and files as this file or folder has
    #[arg(long, value_name = "PATH")]
    content: Option<PathBuf>,
    /// At most this many mails a day from the adversary
    #[arg(long, value_name = "N")]
    mails_per_day: Option<f64>,
}

impl GoalArgs {
    fn goal(&self, hash: ContentHash) -> Result<Option<Goal>> {
        let goal = if let Some(walks) = self.e.map(|e| 1 << e).or(self.trials) {
            Goal::Walks(walks)
        } else if let Some(time) = self.effort {
            Goal::EffortSeconds(time)
        } else if let Some(size_bytes) = self.content_size {
            Goal::Content { size_bytes, files: 1, hash }
        } else if let Some(path) = &self.content {
            let ContentSize { bytes, files } = size_of_content(path)?;
            let shown = path.display();
            ensure!(bytes.0 > 0, "{shown} holds no content", "give the largest unit that peers will vote on");
            Goal::Content { size_bytes: bytes, files, hash }
        } else if let Some(mails) = self.mails_per_day {
            Goal::MailsPerDay(mails)
        } else {
            return Ok(None);
        };
        Ok(Some(goal))
    }
}

impl OptionArgs {
    pub fn content(&self) -> Option<&Path> {
        self.goal.content.as_deref()
    }

    /// `table_file` is the size of the table that the user names.
    pub fn for_new_plan(&self, table_file: Option<TableSize>) -> Result<Options> {
        if let (Some(given), Some(of_file)) = (self.table_size, table_file) {
            ensure!(
                given == of_file,
                "--table-size is {given}, but the table file has {of_file}",
                "leave --table-size out"
            );
        }
        let goal = self.goal.goal(self.content_hash)?.or(self.max_deadline.map(Goal::DeadlineSeconds));
        let goal = goal.ok_or_else(|| {
            Error::new(
                "there is no goal",
                "give one, like --effort 10s, --content-size 1GiB or --max-deadline 1h",
            )
        })?;
        Ok(Options {
            length: self.length,
            false_reject: self.false_reject,
            walks_as_power: self.goal.e.is_some(),
            content_is_path: self.goal.content.is_some(),
            table_bytes: self.table_size.or(table_file).map(TableSize::bytes),
            m: self.m,
            prover: self.prover,
            ..self.over(Options::usual(goal))
        })
    }

    /// What a saved plan records, but for what the flags say.
    pub fn for_saved_plan(&self, recorded: Options, has_votes: bool) -> Result<Options> {
        let Some(goal) = self.goal.goal(ContentHash::Sha256)? else { return Ok(self.over(recorded)) };
        if has_votes {
            ensure!(
                goal.content().is_some(),
                "this plan is for votes",
                "give --content-size or --content as its goal"
            );
        } else {
            ensure!(goal.content().is_none(), "this plan has no terms for votes", "leave the content out");
        }
        Ok(self.over(Options { goal, ..recorded }))
    }

    fn over(&self, usual: Options) -> Options {
        let late_rate = self.late_rate.or(self.miss_rate);
        let excludes_margin = self.loaded || self.cold_start;
        Options {
            late_rate: late_rate.unwrap_or(usual.late_rate),
            late_rate_is_given: late_rate.is_some() || usual.late_rate_is_given,
            margin: self.margin.or(usual.margin).filter(|_| !excludes_margin),
            load: if self.loaded { Load::Loaded } else { usual.load },
            cold_start: self.cold_start || usual.cold_start,
            read_bytes_per_second: self.read_rate.or(usual.read_bytes_per_second),
            hash_bytes_per_second: self.hash_rate.or(usual.hash_bytes_per_second),
            network_seconds: self.network.unwrap_or(usual.network_seconds),
            enforced_share: self.enforce.unwrap_or(usual.enforced_share),
            max_deadline_seconds: self.max_deadline.or(usual.max_deadline_seconds),
            max_time_shift: self.max_time_shift.or(usual.max_time_shift),
            generator: self.generator,
            ..usual
        }
    }
}
