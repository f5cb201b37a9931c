//! Parameters and deadlines that slow honest peers meet, and what fast dishonest ones can make of them.
//!
//! A plan is made in three steps, which `Setting::plan` takes in turn:
//!
//! 1. `evidence` gathers what was measured of each peer.
//! 2. `terms` sizes the proofs, from the goal and the speeds of both sides.
//! 3. `deadline` allows the slowest peer its time for them.
//!
//! `checks` then looks for its faults, `conditions` judges it by them, and `advice` finds their remedies.
//! `released` projects the result onto the keys of the JSON and the CSV. No plan depends on it.

pub mod adversary;
pub mod advice;
pub mod assumptions;
mod checks;
pub mod commands;
pub mod conditions;
pub mod deadline;
pub mod evidence;
pub mod faults;
pub mod next;
pub mod options;
mod peers;
mod price;
pub mod recheck;
pub mod released;
pub mod saved;
mod setting;
mod table;
mod terms;
pub mod warnings;

use self::adversary::Named;
use self::advice::Advice;
use self::commands::Files;
use self::conditions::Condition;
use self::deadline::Plan;
use self::faults::Fault;
use self::options::Options;
use self::setting::{Parties, Setting};
use self::warnings::Judged;
use crate::base::error::Result;
use crate::base::warning::Warning;
use crate::catalog::Entry;
use crate::fleet::Fleet;
use crate::model::estimate::Estimate;

pub struct Calibration<'a> {
    pub setting: Setting<'a>,
    /// The one that is recommended. No other is judged.
    pub plan: Plan,
    pub faults: Vec<Fault>,
    pub conditions: Vec<Condition>,
    /// Fastest first. `None` where the goal names no price.
    pub holds_against: Option<Vec<Entry>>,
    pub advice: Advice<'a>,
    pub warnings: Vec<Warning>,
}

impl Calibration<'_> {
    pub fn goal_met(&self) -> bool {
        conditions::none_fails(&self.conditions)
    }

    pub fn nothing_fits(&self) -> bool {
        checks::nothing_fits(&self.faults)
    }

    pub fn time_shift(&self) -> Estimate {
        self.plan.proof.time_shift(&self.setting.priced_at().walk)
    }
}

pub fn calibrate<'a>(
    peers: &'a Fleet,
    adversary: Named<'a>,
    options: Options,
    files: &Files,
) -> Result<Calibration<'a>> {
    options.check()?;
    let setting = Setting::new(Parties { peers, adversary }, options)?;
    let plan = setting.recommended_plan()?;
    let faults = checks::faults(&setting, &plan);
    let conditions = conditions::judge(&setting, &plan, &faults);
    let holds_against = price::holds_against(&setting, &plan);
    let advice = advice::advise(&setting, &plan, &faults);
    let warnings =
        Judged { setting: &setting, plan: &plan, advice: &advice, files }.warnings(&conditions, &faults);
    Ok(Calibration { setting, plan, faults, conditions, holds_against, advice, warnings })
}

#[cfg(test)]
mod tests;
