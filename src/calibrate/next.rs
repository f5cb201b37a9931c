//! The next thing to do with a calibration, as commands that run as they stand.

use super::Calibration;
use super::advice::flags;
use super::advice::runs::{self, Run};
use super::commands::{self, Files};
use super::setting::Choices;
use crate::plan::goal::{ContentHash, Goal};

/// What the commands of a `Next` are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// The plan has met its goal, and is saved.
    Deploy,
    Save,
    /// Other flags meet the goal.
    PlanAgain,
    /// The runs come first, each on its own machine.
    Measure,
}

pub struct Next {
    pub step: Step,
    pub runs: Vec<String>,
    /// What there is to know beside the runs, as the end of a clause.
    pub caveats: String,
    /// Empty where they could not be pasted, as the profiles came from a pipe.
    pub commands: Vec<String>,
}

/// Votes hash with SHA-256, so that is what a saved plan is for.
fn for_saving(mut choices: Choices) -> Choices {
    if let Goal::Content { hash, .. } = &mut choices.options.goal {
        *hash = ContentHash::Sha256;
    }
    choices
}

impl Next {
    /// `None` where nothing was found that meets the goal.
    pub fn of(calibration: &Calibration, files: &Files) -> Option<Self> {
        let Calibration { setting, plan, advice, .. } = calibration;
        let mended = advice.mended?;
        let mut next =
            Self { step: Step::Save, runs: Vec::new(), caveats: String::new(), commands: Vec::new() };
        if calibration.goal_met() && files.saved.is_some() {
            next.step = Step::Deploy;
            next.commands = commands::deployed(setting, &plan.terms(), files);
        } else if calibration.goal_met() {
            next.commands.extend(flags::command(&for_saving(mended), files, Some(&files.free_name)));
        } else {
            next.step = if advice.runs.is_empty() { Step::PlanAgain } else { Step::Measure };
            next.runs = advice.runs.iter().map(Run::command).collect();
            next.caveats = runs::caveats(&advice.runs);
            let save_as = files.wants_saving.then_some(files.free_name.as_str());
            next.commands.extend(flags::command(&mended, files, save_as));
        }
        Some(next)
    }
}
