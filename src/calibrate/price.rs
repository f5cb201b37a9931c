//! What a plan costs an adversary, beside what its goal asks.

use super::adversary::walk_at_rate;
use super::deadline::Plan;
use super::setting::Setting;
use super::terms::asked_price;
use crate::base::units::{Rate, Seconds};
use crate::catalog::{self, Entry};
use crate::fleet::walk_time::WalkTime;
use crate::plan::effort::Effort;
use crate::walk::Length;

/// The time that the goal asks of an adversary, and the walks that the plan makes it spend.
#[derive(Clone, Copy)]
pub struct Price {
    pub asked: Seconds,
    walks: f64,
    length: Length,
}

/// The enforced share is found by bisection, and can come out just under the one that the checks were chosen for.
pub fn sure_walks(effort: &Effort, chosen_for: Rate) -> f64 {
    let least = if effort.is_enforced() { chosen_for.0 } else { 0.0 };
    effort.enforced_share().max(least) * effort.mean_walks()
}

impl Price {
    /// `None` where the goal asks for no time.
    pub fn of(setting: &Setting, plan: &Plan) -> Option<Self> {
        let effort = &plan.proof.effort;
        let options = &setting.options;
        let speeds = setting.speeds(&plan.evidence, plan.prover());
        let asked = asked_price(options.goal, &speeds, effort.verifier_walks())?;
        Some(Self { asked, walks: sure_walks(effort, options.enforced_share), length: options.length })
    }

    pub fn holds_against(&self, adversary: &WalkTime) -> bool {
        adversary.time_for(self.walks) >= self.asked
    }

    pub fn stops(&self, machine: &Entry) -> bool {
        self.holds_against(&walk_at_rate(machine.name, machine.steps_per_second, self.length))
    }
}

/// The machines of the catalog that must pay the goal's price, fastest first.
pub fn holds_against(setting: &Setting, plan: &Plan) -> Option<Vec<Entry>> {
    let price = Price::of(setting, plan)?;
    let mut machines = catalog::all_at(setting.selection.size);
    machines.retain(|machine| price.stops(machine));
    Some(machines)
}
