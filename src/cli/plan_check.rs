//! `calibrate --check`: setting this machine up to try a plan.

use super::console::Progress;
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::calibrate::Calibration;
use crate::calibrate::deadline::Plan;
use crate::experiment::plan_check::{self, PlanCheck, PlanToCheck, SchemeToCheck};
use crate::experiment::vote_check::{VoteToCheck, try_votes};
use crate::fleet::walk_time::WalkTime;
use crate::fleet::{Fleet, Member};
use crate::machine::{Machine, pin};
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::plan::goal::Goal;
use crate::profile::sustained::Load;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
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

/// What the plan allows for a walk, and what this machine's profile predicts for one.
fn scheme_to_check(plan: &Plan, local: Option<&Member>, calibration: &Calibration) -> SchemeToCheck {
    let predicted = local.and_then(|member| {
        WalkTime::of(
            member,
            member.profile.at(calibration.setting.selection.size)?,
            plan.prover(),
            calibration.setting.options.length,
        )
    });
    SchemeToCheck {
        scheme: plan.proof.effort.scheme,
        prover: plan.prover(),
        allowed_walk: plan.proof.need.walking.times(1.0 / plan.proof.need.walks),
        predicted_walk: predicted.map(|walk| walk.time_for(1.0)),
    }
}

impl CheckArgs {
    pub fn check_plan(&self, fleet: &Fleet, calibration: &Calibration) -> Result<PlanCheck> {
        let time = self.check_time;
        ensure!(
            (0.1..=86_400.0).contains(&time.0),
            "cannot check for {time}",
            "give --check-time from 0.1s to 24h"
        );
        let executor = Executor::new(self.cpu, &[], calibration.setting.options.length)?;
        let local = self.local_profile(fleet, &executor.machine, calibration.setting.selection.size)?;
        let pages = local.and_then(|member| member.profile.conditions.as_ref()?.pages_asked_for);
        let table = seeded(calibration.setting.selection.size)?.on(pages.unwrap_or_default());
        let view = table.view()?;
        let check = match calibration.setting.options.load {
            Load::Idle => self.as_peer(&executor, &table, local, calibration)?,
            Load::Loaded => {
                let memory = seeded(executor.machine.recommended_table())?;
                let Some(load) = MemoryLoad::new(&executor.machine, memory.view()?) else {
                    return Err(Error::new(
                        "there is no other CPU to load memory from",
                        "allow two CPUs, or leave out --loaded",
                    ));
                };
                load.during(|| self.as_peer(&executor, &table, local, calibration))??
            }
        };
        Ok(check.with_fastest(plan_check::fastest_trial(
            &executor,
            view,
            &calibration.setting.priced_at().walk,
            time,
        )?))
    }

    /// This machine as an honest peer.
    fn as_peer(
        &self,
        executor: &Executor,
        table: &Table,
        local: Option<&Member>,
        calibration: &Calibration,
    ) -> Result<PlanCheck> {
        let options = &calibration.setting.options;
        let recommended = &calibration.plan;
        // The searches are too short to fill the lanes of another prover.
        let serial_mbound = calibration.setting.plan(SchemeKind::Mbound, Generator::Serial)?;
        let plan = PlanToCheck {
            range: scheme_to_check(recommended, local, calibration),
            mbound: scheme_to_check(&serial_mbound, local, calibration),
            late_rate: options.late_rate,
            time: self.check_time,
        };
        let progress = Progress::new("checking");
        let check = plan_check::check_plan(executor, table, plan, local.map(Member::mention), &|share| {
            progress.share(share);
        })?;
        let Goal::Content { size_bytes, .. } = options.goal else { return Ok(check) };
        let vote = VoteToCheck {
            trials: check.range.trials,
            length: options.length,
            prover: recommended.prover(),
            allowed_walk: plan.range.allowed_walk,
            content: size_bytes,
            content_time: recommended.proof.need.content,
            check_time: self.check_time,
        };
        Ok(check.with_vote(try_votes(table, vote)?))
    }

    fn local_profile<'a>(&self, fleet: &'a Fleet, here: &Machine, size: Bytes) -> Result<Option<&'a Member>> {
        let mut covering = fleet.members.iter().filter(|member| member.profile.at(size).is_some());
        if let Some(name) = &self.local {
            let found = covering.find(|member| member.name == *name);
            ensure!(
                found.is_some(),
                "no profile with a table of {size} is named '{name}'",
                "give --local a name from the table of peers"
            );
            return Ok(found);
        }
        let candidates = covering
            .filter(|member| member.profile.machine.as_ref().is_some_and(|other| is_same_cpu(here, other)));
        Ok(candidates.max_by_key(|member| member.profile.finished_at()))
    }
}

fn is_same_cpu(here: &Machine, other: &Machine) -> bool {
    here.signature.is_some() && other.signature == here.signature && other.model == here.model
}
