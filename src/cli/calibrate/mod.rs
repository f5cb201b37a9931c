//! `calibrate`: a plan for a set of peers, or a saved plan held against them.

mod commands;
mod flags;
mod next;
mod save;

use std::path::{Path, PathBuf};

use self::flags::{DeadlineArgs, GoalArgs, ProofArgs};
use self::next::Fate;
use self::save::TableChoice;
use super::Exit;
use super::args::PageArgs;
use super::console::{self, Format, Progress};
use super::profiles::{self, OnBadFile};
use crate::base::error::{Error, Result, ensure};
use crate::base::output::{self, Destination, Existing};
use crate::base::units::{Seconds, StepsPerSecond};
use crate::base::{guard, input};
use crate::calibrate::Request;
use crate::calibrate::adversary::Named;
use crate::calibrate::answer::Answer;
use crate::calibrate::check::{Check, Trial};
use crate::calibrate::judge::Case;
use crate::fleet::Fleet;
use crate::fleet::catalog::Choice;
use crate::measure::harness::executor::Executor;
use crate::poll::plan::PlanFile;
use crate::poll::plan::purpose::{ConditionName, DEFAULT_NETWORK, Goal};
use crate::report::pages;
use crate::report::render::html;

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
    paths: Vec<PathBuf>,
    /// The adversary: a profile, a machine of `mbfbench catalog`, or `fastest` [default: the fastest peer]
    #[arg(long, value_name = "PATH|NAME|fastest")]
    adversary: Option<PathBuf>,
    /// The adversary's steps per second over all its cores, like 5e9, instead of a profile
    #[arg(long, value_name = "STEPS", conflicts_with = "adversary")]
    adversary_rate: Option<StepsPerSecond>,
    /// Hold the profiles against a saved plan; with --save, plan again for its goal
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Save the plan for `prove`, `verify` and `vote`, or a postage policy for a mail goal; `-` is stdout
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// The table file that all will share [default: a new random one beside the saved plan]
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Accept the plan although these conditions fail; a saved plan records them
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    allow: Vec<ConditionName>,
    /// Refuse the plan if a condition is open, too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    goal: GoalArgs,
    #[command(flatten)]
    deadline: DeadlineArgs,
    #[command(flatten)]
    proof: ProofArgs,
    #[command(flatten)]
    check: CheckArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Trying the plan")]
struct CheckArgs {
    /// Make real proofs here, and refuse the plan if they are late or too cheap
    #[arg(long, conflicts_with = "plan")]
    check: bool,
    /// About how long to check for; longer proofs are scaled down
    #[arg(long, value_name = "TIME", default_value = "20s", requires = "check")]
    check_time: Seconds,
    /// The peer that this machine is, to set its predicted time beside the real one [default: one with this CPU]
    #[arg(long, value_name = "NAME", requires = "check")]
    local: Option<String>,
    /// The logical CPU to check on [default: the first allowed]
    #[arg(long, value_name = "N", requires = "check")]
    cpu: Option<usize>,
}

impl CheckArgs {
    fn run(&self, case: &Case) -> Result<Check> {
        let time = self.check_time;
        ensure!(
            (0.1..=86_400.0).contains(&time.0),
            "cannot check for {time}",
            "give --check-time from 0.1s to 24h"
        );
        let executor = Executor::new(self.cpu, &[], case.plan.length)?;
        let progress = Progress::new("checking");
        Trial { case, executor, local: self.local.as_deref(), time }.run(&|share| progress.share(share))
    }
}

fn from_catalog(name: &Path) -> Result<Choice> {
    Choice::find(&name.to_string_lossy()).ok_or_else(|| {
        Error::new(
            format!("the adversary {} is neither a file nor a machine of the catalog", name.display()),
            "check the path, or give `fastest` or a name from `mbfbench catalog`",
        )
    })
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let goal = self.goal.goal()?;
        self.goal.content.as_deref().map(guard::protect_whole).transpose()?;
        let saved = self.plan.as_deref().map(PlanFile::load).transpose()?;
        // A deadline that overlooks a peer is worse than none.
        let fleet = profiles::load(&self.paths, OnBadFile::Refuse)?;
        // A path that exists comes before a machine of the same name.
        let path = self.adversary.clone().filter(|path| path.exists() || input::is_dash(path));
        let adversary = path.map(|path| profiles::load(&[path], OnBadFile::Refuse)).transpose()?;
        let table = self.table(saved.as_ref())?;
        let request = self.request(goal, saved.as_ref(), &fleet, adversary.as_ref(), &table)?;
        let replacing = Existing::replace_if(self.page.force);
        let destination = self.save.as_deref().map(|path| Destination::new(path, replacing)).transpose()?;
        let page = self.page.destination()?;

        let held = saved.as_ref().filter(|_| self.save.is_none());
        let mut case = held.map_or_else(|| request.solve(), |plan| request.against(plan))?;
        let mut answer = Answer::of(&request, &case, held.is_none())?;
        if self.check.check {
            answer.check = Some(self.check.run(&case)?);
        }
        let mut allow = saved.as_ref().map(|plan| case.still_allowed(plan)).unwrap_or_default();
        allow.extend(&self.allow);
        let mut fate = Fate { is_usable: answer.accept(&allow, self.strict), saved_table: None };
        if let (Some(path), Some(destination)) = (&self.save, &destination) {
            if fate.is_usable {
                case.plan.purpose.allow = answer.allowed.clone();
                fate.saved_table = Some(save::save(&case.plan, &table, path, destination)?);
            } else {
                console::say("no plan was saved");
            }
        }

        let next = self.advise(&request, &case, &mut answer, &fate);
        let mut document = pages::calibrate::document(&case, &answer, &next)?;
        let mut is_stdout_taken = fate.is_usable && destination.is_some_and(|place| place.is_stdout());
        if let Some(page) = page {
            is_stdout_taken |= page.is_stdout();
            console::save(&page, html::render(&document).as_bytes())?;
        }
        if is_stdout_taken {
            console::warn(&answer.warnings);
        } else if format == Format::Verbose {
            // The answer stays first, and the rest goes below it.
            console::warn(&std::mem::take(&mut document.warnings));
            Format::Table.show(&answer, &document)?;
            output::print(b"\n")?;
            format.show(&answer, &pages::calibrate::details(&case, &answer, &next))?;
        } else {
            format.show(&answer, &document)?;
        }
        Ok(Exit::from(fate.is_usable))
    }

    fn table(&self, saved: Option<&PlanFile>) -> Result<TableChoice> {
        if let Some(path) = &self.table {
            return TableChoice::open(path);
        }
        let recorded = saved.map(|plan| TableChoice::recorded(&plan.table)).transpose()?;
        match (recorded, &self.save) {
            (recorded, None) => Ok(recorded.unwrap_or(TableChoice::New)),
            // Peers already hold it. Naming a size asks for a new one.
            (Some(table @ TableChoice::File { .. }), _) if self.proof.table_size.is_none() => Ok(table),
            (_, Some(plan)) => TableChoice::beside(plan),
        }
    }

    /// What the flags ask for, over what a saved plan records.
    fn request<'a>(
        &self,
        goal: Option<Goal>,
        saved: Option<&'a PlanFile>,
        fleet: &'a Fleet,
        adversary: Option<&'a Fleet>,
        table: &TableChoice,
    ) -> Result<Request<'a>> {
        let mut request = match saved {
            Some(plan) => self.recorded_request(plan, goal, fleet)?,
            None => {
                let goal =
                    goal.or(self.deadline.max_deadline.map(Goal::DeadlineSeconds)).ok_or_else(|| {
                        Error::new(
                            "there is no goal",
                            "give one, like --effort 10s, --content PATH or --max-deadline 1h",
                        )
                    })?;
                Request::new(fleet, goal)
            }
        };
        self.deadline.apply_to(&mut request);
        self.proof.apply_to(&mut request);
        request.table = table.bytes()?;
        if let (Some(_), TableChoice::File { source, .. }) = (&self.table, table) {
            let of_file = source.size();
            let given = self.proof.table_size.unwrap_or(of_file);
            ensure!(
                given == of_file,
                "--table-size is {given}, but the table file has {of_file}",
                "leave --table-size out"
            );
            request.table_bytes = Some(of_file.bytes());
        }
        request.adversary = match (adversary, &self.adversary, self.adversary_rate) {
            (Some(fleet), ..) => Some(Named::Profiles(fleet)),
            (None, Some(name), _) => Some(Named::Catalog(from_catalog(name)?)),
            (None, None, rate) => rate.map(Named::Rate).or(request.adversary),
        };
        Ok(request)
    }

    fn recorded_request<'a>(
        &self,
        plan: &'a PlanFile,
        goal: Option<Goal>,
        fleet: &'a Fleet,
    ) -> Result<Request<'a>> {
        let mut request = Request::recorded_in(plan, fleet);
        let purpose = &mut request.purpose;
        purpose.goal = goal.unwrap_or(purpose.goal);
        if self.save.is_none() {
            ensure!(
                !self.proof.changes_terms() && self.table.is_none(),
                "a saved plan has settled its table and its kind of proof",
                "leave out the flags that change them, or add --save FILE to plan again"
            );
            let asks_for_votes = goal.map_or(plan.vote.is_some(), |goal| goal.content().is_some());
            ensure!(
                asks_for_votes || plan.vote.is_none(),
                "this plan is for votes",
                "give --content-size or --content as its goal"
            );
            ensure!(
                !asks_for_votes || plan.vote.is_some(),
                "this plan has no terms for votes",
                "leave the content out"
            );
            return Ok(request);
        }
        if purpose.goal == Goal::Unrecorded && plan.vote.is_none() {
            purpose.goal = Goal::Walks(plan.proof.scheme.mean_walks());
        }
        // Before version 3, no time for the network was the default, and not a choice.
        if plan.version < 3 && purpose.network_seconds.0 == 0.0 {
            purpose.network_seconds = DEFAULT_NETWORK;
        }
        Ok(request)
    }
}
