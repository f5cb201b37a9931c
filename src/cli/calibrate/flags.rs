//! The flags of `calibrate`, and the request that they make.

use std::path::PathBuf;

use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, BytesPerSecond, Rate, Seconds, StepsPerSecond};
use crate::calibrate::adversary::Named;
use crate::calibrate::request::Request;
use crate::cli::args::PageArgs;
use crate::fleet::Fleet;
use crate::fleet::catalog::Choice;
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::{ConditionName, DEFAULT_NETWORK, Goal};
use crate::poll::vote::listing::{ContentSize, size_of_content};
use crate::proof::challenge::{MOST_TRIALS, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;
use crate::walk::size::TableSize;

const EXAMPLES: &str = "\
Examples:
  mbfbench calibrate profiles --effort 10s
  mbfbench calibrate profiles --content archive/unit --save plan.toml
  mbfbench calibrate profiles -e 15 --check
  mbfbench calibrate profiles new-peer.json --plan plan.toml
  mbfbench calibrate profiles --plan plan.toml --save plan-2.toml";

/// Choose proof parameters and a deadline for a set of peers
///
/// The status is 1, and nothing is saved, if one of the plan's conditions fails.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
#[command(override_usage = "mbfbench calibrate [OPTIONS] <GOAL> <PATH>...
       mbfbench calibrate [OPTIONS] --plan <FILE> <PATH>...")]
pub struct Args {
    /// The honest peers' profiles, or folders of them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// The adversary: a profile, a machine of `mbfbench catalog`, or `fastest` [default: the fastest peer]
    #[arg(long, value_name = "PATH|NAME|fastest")]
    pub adversary: Option<PathBuf>,
    /// The adversary's steps per second over all its cores, like 5e9, instead of a profile
    #[arg(long, value_name = "STEPS", conflicts_with = "adversary")]
    pub adversary_rate: Option<StepsPerSecond>,
    /// Hold the profiles against a saved plan; with --save, plan again for its goal
    #[arg(long, value_name = "FILE")]
    pub plan: Option<PathBuf>,
    /// Save the plan for `prove`, `verify` and `vote`, or a postage policy for a mail goal; `-` is stdout
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// The table file that all will share [default: a new random one beside the saved plan]
    #[arg(long, value_name = "FILE")]
    pub table: Option<PathBuf>,
    /// Accept the plan although these conditions fail; a saved plan records them
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    pub allow: Vec<ConditionName>,
    /// Refuse the plan if a condition is open, too
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub page: PageArgs,
    #[command(flatten)]
    pub goal: GoalArgs,
    #[command(flatten)]
    pub deadline: DeadlineArgs,
    #[command(flatten)]
    pub proof: ProofArgs,
    /// Make real proofs here, and refuse the plan if they are late or too cheap
    #[arg(long, conflicts_with = "plan", help_heading = "Trying the plan")]
    pub check: bool,
    /// About how long to check for; longer proofs are scaled down
    #[arg(
        long,
        value_name = "TIME",
        default_value = "20s",
        requires = "check",
        help_heading = "Trying the plan"
    )]
    pub check_time: Seconds,
}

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
    /// 2^e walks
    #[arg(short = 'e', value_name = "e", value_parser = clap::value_parser!(u32).range(..=32))]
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

#[derive(clap::Args, Default, PartialEq)]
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
            let (content, shown) = (size_of_content(path)?, path.display());
            ensure!(content.bytes.0 > 0, "{shown} holds no content", "give the peers' largest unit");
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

impl Args {
    /// Each flag that was given replaces the usual value, or the one that a saved plan records.
    /// `adversary` has the profiles at --adversary, if that is a path.
    pub fn request<'a>(
        &self,
        goal: Option<Goal>,
        saved: Option<&'a Plan>,
        fleet: &'a Fleet,
        adversary: Option<&'a Fleet>,
    ) -> Result<Request<'a>> {
        let Self { deadline, proof, .. } = self;
        let mut request = match (saved, goal.or(deadline.max_deadline.map(Goal::DeadlineSeconds))) {
            (Some(plan), _) => self.recorded_request(plan, goal, fleet)?,
            (None, Some(goal)) => Request::new(fleet, goal),
            (None, None) => {
                let fix = "give one, like --effort 10s, --content PATH or --max-deadline 1h";
                return Err(Error::new("there is no goal", fix));
            }
        };
        let purpose = &mut request.purpose;
        if let Some(limit) = deadline.max_deadline {
            purpose.set_max_deadline(limit);
        }
        purpose.max_time_shift = deadline.max_time_shift.or(purpose.max_time_shift);
        purpose.network_seconds = deadline.network.unwrap_or(purpose.network_seconds);
        purpose.late_rate = deadline.late_rate.or(purpose.late_rate);
        purpose.margin = deadline.margin.or(purpose.margin).filter(|_| !deadline.loaded);
        purpose.loaded |= deadline.loaded;
        purpose.read_bytes_per_second = deadline.read_rate.or(purpose.read_bytes_per_second);
        purpose.hash_bytes_per_second = deadline.hash_rate.or(purpose.hash_bytes_per_second);
        purpose.enforced_share = proof.enforce.unwrap_or(purpose.enforced_share);
        purpose.m = proof.m.or(purpose.m);
        request.table_bytes = proof.table_size.map(TableSize::bytes).or(request.table_bytes);
        request.prover = proof.prover.or(request.prover);
        request.scheme = proof.scheme.unwrap_or(request.scheme);
        request.length = proof.length.unwrap_or(request.length);
        request.false_reject = proof.false_reject.unwrap_or(request.false_reject);
        request.adversary = match (adversary, &self.adversary) {
            (Some(fleet), _) => Some(Named::Profiles(fleet)),
            (None, Some(name)) => {
                Some(Named::Catalog(Choice::find(&name.to_string_lossy()).ok_or(Error::new(
                    format!(
                        "the adversary {} is neither a file nor a machine of the catalog",
                        name.display()
                    ),
                    "check the path, or give `fastest` or a name from `mbfbench catalog`",
                ))?))
            }
            (None, None) => self.adversary_rate.map(Named::Rate).or(request.adversary),
        };
        Ok(request)
    }

    fn recorded_request<'a>(
        &self,
        plan: &'a Plan,
        goal: Option<Goal>,
        fleet: &'a Fleet,
    ) -> Result<Request<'a>> {
        let mut request = Request::recorded_in(plan, fleet);
        let (purpose, has_votes) = (&mut request.purpose, plan.request.is_some());
        purpose.goal = goal.unwrap_or(purpose.goal);
        if self.save.is_none() {
            ensure!(
                self.proof == ProofArgs { enforce: self.proof.enforce, ..ProofArgs::default() }
                    && self.table.is_none(),
                "a saved plan has settled its table and its kind of proof",
                "leave out the flags that change them, or add --save FILE to plan again"
            );
            let for_votes = goal.map_or(has_votes, |goal| goal.content().is_some());
            ensure!(for_votes || !has_votes, "this plan is for votes", "give content as its goal");
            ensure!(has_votes || !for_votes, "this plan has no terms for votes", "leave the content out");
            return Ok(request);
        }
        if purpose.goal == Goal::Unrecorded && !has_votes {
            purpose.goal = Goal::Walks(plan.proof.scheme.mean_walks());
        }
        // Before version 3, no time for the network was the default, and not a choice.
        if plan.version < 3 && purpose.network_seconds.0 == 0.0 {
            purpose.network_seconds = DEFAULT_NETWORK;
        }
        Ok(request)
    }
}
