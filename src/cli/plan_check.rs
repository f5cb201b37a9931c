//! `calibrate --check`: setting this machine up to try a plan.

use super::console::Progress;
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::calibrate::Calibration;
use crate::calibrate::effort::Goal;
use crate::calibrate::plan::SchemePlan;
use crate::experiment::plan_check::{self, PlanCheck, PlanToCheck};
use crate::experiment::vote_check::{VoteToCheck, try_votes};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Fleet, Member};
use crate::machine::{Machine, pin};
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::profile::sustained::Load;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

#[derive(clap::Args)]
#[command(next_help_heading = "Trying the plan")]
pub struct CheckArgs {
    /// Make real proofs here, and set them beside the plan
    #[arg(long)]
    pub check: bool,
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

fn seeded(size: Bytes) -> Result<Table> {
    Ok(Table::new(TableSource::from_parts(None, Some(TableSize::new(size)?), None)?, pin::usable_threads()))
}

impl CheckArgs {
    pub fn check_plan(&self, fleet: &Fleet, calibration: &Calibration) -> Result<PlanCheck> {
        let (Calibration { table_bytes: size, options, .. }, time) = (calibration, self.check_time);
        ensure!(
            (0.1..=86_400.0).contains(&time.0),
            "cannot check for {time}",
            "give --check-time from 0.1s to 24h"
        );
        let executor = Executor::new(self.cpu, &[], options.length)?;
        let local = self.local_profile(fleet, &executor.machine, *size)?;
        let pages = local.and_then(|member| member.profile.conditions.as_ref()?.pages_asked_for);
        let table = seeded(*size)?.on(pages.unwrap_or_default());
        let view = table.view()?;
        let predicted = local.and_then(|member| {
            WalkTime::of(member, member.profile.at(*size)?, Generator::Serial, options.length)
        });
        let pace = |plan: &SchemePlan| plan.need.pace(plan.walks_allowed.as_f64());
        let plan = PlanToCheck {
            e: calibration.mbound.scheme.zeros(),
            trials: calibration.range.mean_walks.0,
            miss_rate: options.miss_rate,
            range_pace: pace(&calibration.range),
            mbound_pace: pace(&calibration.mbound),
            walk: predicted
                .as_ref()
                .map_or_else(|| plan_check::walk_time(&executor, view), |walk| walk.time_for(1.0)),
            time,
        };
        let progress = Progress::new("checking");
        let honest = || {
            let check = plan_check::check_plan(
                &executor,
                view,
                plan,
                predicted.map(|walk| walk.machine),
                &|share| progress.share(share),
            )?;
            let Goal::Content { size_bytes: content, .. } = options.goal else { return Ok(check) };
            let (trials, content_time) = (check.range.trials, calibration.range.content_seconds);
            let vote = VoteToCheck {
                trials,
                length: options.length,
                pace: plan.range_pace,
                content,
                content_time,
                check_time: time,
            };
            Ok::<_, Error>(check.with_vote(try_votes(&table, vote)?))
        };
        let check = match options.load {
            Load::Idle => honest()?,
            Load::Loaded => {
                let memory = seeded(executor.machine.recommended_table())?;
                let alone = || {
                    Error::new(
                        "there is no other CPU to load memory from",
                        "allow two CPUs, or leave out --loaded",
                    )
                };
                MemoryLoad::new(&executor.machine, memory.view()?).ok_or_else(alone)?.during(honest)??
            }
        };
        Ok(check.with_fastest(plan_check::fastest_trial(
            &executor,
            view,
            &calibration.fastest_generator,
            time,
        )?))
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
