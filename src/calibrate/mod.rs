//! Parameters and deadlines that slow honest peers meet, and what fast dishonest ones can make of them.
//!
//! A plan is made in three steps, which `Setting::plan` takes in turn:
//!
//! 1. `evidence` gathers what was measured of each peer.
//! 2. `terms` sizes the proofs, from the goal and the speeds of both sides.
//! 3. `deadline` allows the slowest peer its time for them.
//!
//! `released` projects the result onto the keys of the JSON and the CSV. No plan depends on it.

pub mod adversary;
pub mod assumptions;
pub mod commands;
pub mod deadline;
pub mod evidence;
pub mod options;
mod peers;
pub mod released;
pub mod saved;
mod setting;
mod terms;
mod terms_advice;
pub mod unmet;
mod warnings;

use self::adversary::Named;
use self::deadline::Plan;
use self::options::Options;
use self::setting::{Parties, Setting};
use crate::base::error::Result;
use crate::base::warning::Warning;
use crate::fleet::Fleet;
use crate::model::estimate::Estimate;

pub struct Calibration<'a> {
    pub setting: Setting<'a>,
    /// The one that is recommended.
    pub plan: Plan,
    pub goal_met: bool,
    pub warnings: Vec<Warning>,
}

impl Calibration<'_> {
    pub fn time_shift(&self) -> Estimate {
        self.plan.proof.time_shift(&self.setting.priced_at().walk)
    }
}

pub fn calibrate<'a>(peers: &'a Fleet, adversary: Named<'a>, options: Options) -> Result<Calibration<'a>> {
    options.check()?;
    let setting = Setting::new(Parties { peers, adversary }, options)?;
    let plan = setting.recommended_plan()?;
    let unmet = unmet::unmet(&setting, &plan)?;
    let goal_met = unmet.is_none();
    let warnings = unmet.into_iter().chain(warnings::all(&setting, &plan)).collect();
    Ok(Calibration { setting, plan, goal_met, warnings })
}

#[cfg(test)]
mod advice_tests;
#[cfg(test)]
mod content_tests;
#[cfg(test)]
mod tests;
