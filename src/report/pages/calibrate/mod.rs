//! A calibration: the recommended plan first, and then the paper's two schemes side by side.

mod sentences;
mod summary;
mod tables;

use super::compare::credits;
use crate::calibrate::Calibration;
use crate::calibrate::effort::Goal;
use crate::calibrate::plan::SchemePlan;
use crate::experiment::plan_check::PlanCheck;
use crate::fleet::walk_time::WalkTime;
use crate::report::chart::{Axis, Chart, Figure, Mark, Point, Scale, Series, Style};
use crate::report::document::{Commands, Document};

const METHOD: [&str; 7] = [
    "The deadline is the slowest time that was measured for the walks, the loading of the table and the content, times a safety factor. The longest stall and the network's time are added to that. A given --margin multiplies the typical time of the walks instead.",
    "The safety factor is a heuristic. It is 1.55 for a VM that was measured for a minute, which was chosen on one Zen 4 VM, and falls to 1.1 after 6 hours. It is 1.1 for other machines.",
    "If n independent repetitions and the next one are alike, the next is the slowest with a chance of 1 in n + 1. That is the lowest late rate that they support. Repetitions within a minute count as one.",
    "MBound is allowed the walks that leave only the late rate of searches unfinished. A range proof always takes N walks.",
    "The adversary walks at the best speed that any of its machines or any peer reached. A goal counts only the share of the effort that the verifier enforces. A request must enforce more walks than answering it costs.",
    "The time shift is the deadline divided by the adversary's mean time for a proof. It is the number of proofs that the adversary fits into one deadline.",
    "m is chosen to meet the false-reject rate and the enforced share with the fewest walks for the verifier. A share counts as enforced if the minimum count takes that much work, or if a search that stops there is caught 95% of the time.",
];

fn commands(calibration: &Calibration) -> Commands {
    let lines = calibration.plan.commands.clone();
    let caption = match calibration.options.goal {
        Goal::Content { .. } => "To request, make and check a vote on the file `content`:",
        _ if lines[0].starts_with("mbfbench postage") => "To stamp the file `mail.eml` and check it:",
        _ => "To make and check a proof:",
    };
    Commands { caption: caption.into(), lines }
}

pub fn document(calibration: &Calibration, check: Option<&PlanCheck>) -> Document {
    let mut findings = sentences::findings(calibration);
    findings.extend(check.into_iter().flat_map(sentences::checked));
    findings.extend(credits(&calibration.credits));
    Document {
        title: format!(
            "A plan for a table of {} and walks of l = {} steps",
            calibration.table_bytes,
            calibration.options.length.steps()
        ),
        terms: super::RANGE_TERMS,
        summary: Some(summary::of(calibration, check)),
        findings,
        warnings: calibration.warnings.clone(),
        figures: vec![Figure::Chart(completion(calibration))],
        tables: tables::all(calibration, check),
        commands: vec![commands(calibration)],
        method: METHOD.map(String::from).into(),
    }
}

fn curve(plan: &SchemePlan, who: &str, walk: &WalkTime, style: Style, colour: usize) -> Series {
    let points = plan.completion(walk).into_iter().map(|finished| Point::bare(finished.by.0, finished.share));
    Series::new(format!("{}, {who}", plan.scheme.kind()), style, colour, points)
}

fn completion(calibration: &Calibration) -> Chart {
    let mut series = Vec::new();
    let mut marks = Vec::new();
    for (colour, plan) in [&calibration.mbound, &calibration.plan.details].into_iter().enumerate() {
        let peer = format!("slowest peer ({})", plan.prover.name());
        series.push(curve(plan, &peer, &plan.need.typical, Style::Curve, colour));
        series.push(curve(plan, "adversary", &calibration.adversary.walk, Style::Dashed, colour));
        marks.push(Mark::X(plan.deadline_seconds.0, format!("{} deadline", plan.scheme.kind())));
    }
    Chart {
        title: "Completion times against the deadline".into(),
        caption: "The share of proofs that are finished by each time. The gap from a dashed line to its deadline is the time shift.".into(),
        x: Axis { label: "time", scale: Scale::Seconds },
        y: Axis { label: "proofs finished", scale: Scale::Percent },
        series,
        marks,
    }
}
