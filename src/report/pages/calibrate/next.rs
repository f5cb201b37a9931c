//! What to do next, in words and as commands.

use crate::calibrate::Calibration;
use crate::calibrate::advice::runs::Run;
use crate::calibrate::commands::Files;
use crate::calibrate::faults::Fault;
use crate::calibrate::next::{Next, Step};
use crate::plan::goal::Goal;
use crate::report::document::Commands;

/// More would fill the screen.
pub const MOST_RUNS_SHOWN: usize = 4;

fn to_deploy(goal: Goal, files: &Files) -> String {
    match (goal, &files.content) {
        (Goal::Content { .. }, Some(_)) => "To request, make and check a vote:".into(),
        (Goal::Content { .. }, None) => {
            "To request, make and check a vote on the file or folder `content`:".into()
        }
        (Goal::MailsPerDay(_), _) => "To stamp the file `mail.eml` and check it:".into(),
        _ => "To make and check a proof:".into(),
    }
}

pub fn commands(calibration: &Calibration, files: &Files, most_runs: usize) -> Commands {
    let remedy = calibration.advice.remedy(files);
    let Some(next) = Next::of(calibration, files) else {
        return Commands {
            caption: format!("No flags that were tried meet that goal, so {remedy}."),
            lines: Vec::new(),
        };
    };
    let end = if next.commands.is_empty() && next.runs.is_empty() { '.' } else { ':' };
    let caption = match next.step {
        Step::Deploy => to_deploy(calibration.setting.options.goal, files),
        Step::Save => format!("Next, keep the plan with --save{end}"),
        Step::PlanAgain => format!("For a plan that meets its goal, {remedy}{end}"),
        Step::Measure => {
            let hidden = next.runs.len().saturating_sub(most_runs);
            let others = if hidden > 0 {
                format!(", and the {hidden} more that --verbose lists")
            } else {
                String::new()
            };
            let flags = calibration
                .advice
                .changed_flags(files)
                .map(|flags| format!(", and {flags}"))
                .unwrap_or_default();
            format!(
                "Next, run each of these on its own machine{others}{}. Then plan again with the new profiles too{flags}:",
                next.caveats
            )
        }
    };
    let lines = next.runs.into_iter().take(most_runs).chain(next.commands).collect();
    Commands { caption, lines }
}

/// The runs that would settle what is open in a plan that meets its goal. Their lengths and pages differ.
pub fn settling_runs(calibration: &Calibration) -> Option<Commands> {
    let runs = &calibration.advice.runs;
    (calibration.goal_met() && runs.len() > 1).then(|| Commands {
        caption: "To settle what is open, run each of these on its own machine:".into(),
        lines: runs.iter().map(Run::command).collect(),
    })
}

/// Why the advice gives something up, or how to settle what is open.
pub fn notes(calibration: &Calibration, files: &Files) -> Vec<String> {
    let advice = &calibration.advice;
    let mut notes = Vec::from_iter(advice.out_of_reach.clone());
    if calibration.faults.iter().any(|fault| matches!(fault, Fault::NoReading(_) | Fault::CachedReading(_))) {
        notes.push(
            "Reading can make a deadline many times as long. Give each peer's run --content PATH, or pass their speed, like --read-rate 150MiB/s."
                .into(),
        );
    }
    if calibration.goal_met()
        && let Some(steps) = advice.at_table(&advice.runs, files)
    {
        let measurable =
            |fault: &&Fault| matches!(fault, Fault::LittleMeasured { .. } | Fault::MayFitCache(_));
        let open: Vec<&str> =
            calibration.faults.iter().filter(measurable).map(|fault| fault.effect().0.name()).collect();
        let others = if advice.runs.len() > 1 { " --verbose gives each machine's own command." } else { "" };
        notes.push(format!("To settle {}, {steps}.{others}", open.join(" and ")));
    }
    notes
}
