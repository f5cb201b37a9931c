//! The flags of `calibrate` that say what a plan is for.

use std::path::PathBuf;

use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds};
use crate::calibrate::Request;
use crate::poll::plan::purpose::Goal;
use crate::poll::vote::listing::{ContentSize, size_of_content};
use crate::proof::challenge::{MOST_TRIALS, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;
use crate::walk::size::TableSize;

#[derive(clap::Args)]
#[group(multiple = false)]
#[command(next_help_heading = "GOAL is --max-deadline, or one of")]
pub struct GoalArgs {
    /// A vote on this file or folder, which must cost more to make than to check
    #[arg(long, value_name = "PATH")]
    pub content: Option<PathBuf>,
    /// The same for one file of this size
    #[arg(long, value_name = "SIZE", value_parser = Bytes::of_content)]
    content_size: Option<Bytes>,
    /// This long for the adversary, even if it cheats
    #[arg(long, value_name = "TIME")]
    effort: Option<Seconds>,
    /// At most this many mails a day from the adversary
    #[arg(long, value_name = "N", conflicts_with = "max_time_shift")]
    mails_per_day: Option<f64>,
    /// 2^E walks
    #[arg(short = 'e', value_name = "E", value_parser = clap::value_parser!(u32).range(..=32))]
    e: Option<u32>,
    /// N walks
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MOST_TRIALS))]
    trials: Option<u64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The deadline")]
pub struct DeadlineArgs {
    /// The longest deadline that peers can afford; it caps a goal, or alone asks for the largest proof that fits
    #[arg(long, value_name = "TIME")]
    pub max_deadline: Option<Seconds>,
    /// The most proofs that the adversary may fit into one deadline
    #[arg(long, value_name = "X")]
    max_time_shift: Option<f64>,
    /// Time added to each deadline for the network [default: 5s]
    #[arg(long, value_name = "TIME")]
    network: Option<Seconds>,
    /// How often a peer may be late; if given, the measurements must support it [default: 1%]
    #[arg(long, value_name = "RATE")]
    late_rate: Option<Rate>,
    /// Allow this factor over each peer's typical time [default: its slowest time, times a safety factor]
    #[arg(long, value_name = "X")]
    margin: Option<f64>,
    /// Plan for peers whose other CPUs saturate their memory
    #[arg(long, conflicts_with = "margin")]
    loaded: bool,
    /// How fast peers read their content, like 150MB/s, for those whose disks were not measured
    #[arg(long, value_name = "SPEED")]
    read_rate: Option<BytesPerSecond>,
    /// How fast they hash it, for peers whose profiles do not say
    #[arg(long, value_name = "SPEED")]
    hash_rate: Option<BytesPerSecond>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The proof")]
pub struct ProofArgs {
    /// The size of the table that all will share [default: the largest that every peer was measured at]
    #[arg(long, value_name = "SIZE")]
    pub table_size: Option<TableSize>,
    /// How the peers prove [default: interleaved, or serial if a peer has no other figures]
    #[arg(long)]
    prover: Option<Generator>,
    /// The kind of proof [default: range]
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// Steps in a walk [default: 2048]
    #[arg(short = 'l', long, value_name = "L")]
    length: Option<Length>,
    /// The share of honest range proofs that may be rejected [default: 1e-6]
    #[arg(long, value_name = "RATE")]
    false_reject: Option<Rate>,
    /// The share of a range proof's effort that a cheat must still make [default: 0.8]
    #[arg(long, value_name = "SHARE")]
    enforce: Option<Rate>,
    /// Use this m for a range proof instead of choosing one
    #[arg(short = 'm', value_name = "M")]
    m: Option<u32>,
}

impl GoalArgs {
    pub fn goal(&self) -> Result<Option<Goal>> {
        if let Some(path) = &self.content {
            let content = size_of_content(path)?;
            let shown = path.display();
            ensure!(
                content.bytes.0 > 0,
                "{shown} holds no content",
                "give the largest unit that peers will vote on"
            );
            return Ok(Some(Goal::Content(content)));
        }
        let goals = [
            self.content_size.map(|bytes| Goal::Content(ContentSize { bytes, files: 1 })),
            self.effort.map(Goal::EffortSeconds),
            self.mails_per_day.map(Goal::MailsPerDay),
            self.e.map(|e| 1 << e).or(self.trials).map(Goal::Walks),
        ];
        Ok(goals.into_iter().flatten().next())
    }
}

impl DeadlineArgs {
    /// Each flag that was given replaces the usual or the recorded value.
    pub fn apply_to(&self, request: &mut Request) {
        let purpose = &mut request.purpose;
        if let Some(limit) = self.max_deadline {
            purpose.set_max_deadline(limit);
        }
        purpose.max_time_shift = self.max_time_shift.or(purpose.max_time_shift);
        purpose.network_seconds = self.network.unwrap_or(purpose.network_seconds);
        purpose.late_rate = self.late_rate.or(purpose.late_rate);
        purpose.margin = self.margin.or(purpose.margin).filter(|_| !self.loaded);
        purpose.loaded |= self.loaded;
        purpose.read_bytes_per_second = self.read_rate.or(purpose.read_bytes_per_second);
        purpose.hash_bytes_per_second = self.hash_rate.or(purpose.hash_bytes_per_second);
    }
}

impl ProofArgs {
    /// Whether they would change terms that a saved plan has settled.
    pub fn changes_terms(&self) -> bool {
        let Self { table_size, prover, scheme, length, false_reject, m, enforce: _ } = self;
        [
            table_size.is_some(),
            prover.is_some(),
            scheme.is_some(),
            length.is_some(),
            false_reject.is_some(),
            m.is_some(),
        ]
        .contains(&true)
    }

    pub fn apply_to(&self, request: &mut Request) {
        request.table_bytes = self.table_size.map(TableSize::bytes).or(request.table_bytes);
        request.prover = self.prover.or(request.prover);
        request.scheme = self.scheme.unwrap_or(request.scheme);
        request.length = self.length.unwrap_or(request.length);
        request.false_reject = self.false_reject.unwrap_or(request.false_reject);
        request.purpose.enforced_share = self.enforce.unwrap_or(request.purpose.enforced_share);
        request.purpose.m = self.m.or(request.purpose.m);
    }
}
