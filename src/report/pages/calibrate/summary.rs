//! The recommended plan on one screen.

use super::{commands, sentences, tables};
use crate::base::text::{grouped, percent, shortened};
use crate::calibrate::Calibration;
use crate::calibrate::released::Keys;
use crate::experiment::plan_check::PlanCheck;
use crate::plan::goal::Goal;
use crate::profile::cost::Outcome;
use crate::report::summary::{KeyFigure, Statement, Summary};

const LONGEST_NAME: usize = 30;

fn outcome(holds: bool) -> Outcome {
    if holds { Outcome::Holds } else { Outcome::Fails }
}

pub fn of(calibration: &Calibration, keys: &Keys, check: Option<&PlanCheck>) -> Summary {
    let is_sound = keys.goal_met && check.is_none_or(|check| check.passed);
    let mut notes = Vec::new();
    notes.extend(sentences::lateness(keys));
    notes.extend(sentences::cold_start(keys));
    notes.push(sentences::fastest_known(keys));
    let mut next = commands(keys);
    if !next.lines.iter().any(|line| line.contains(" --plan ") || line.contains(" --policy ")) {
        next.caption = format!("--save FILE keeps the plan. {}", next.caption);
    }
    Summary {
        verdict: Statement::new(outcome(is_sound), sentences::verdict(keys)),
        claims: check
            .iter()
            .map(|check| Statement::new(outcome(check.passed), sentences::check_verdict(check)))
            .collect(),
        figures: figures(calibration, keys),
        picture: Vec::new(),
        table: (keys.provers.len() > 1).then(|| tables::provers(keys, "")),
        notes,
        next: Some(next),
    }
}

fn figures(calibration: &Calibration, keys: &Keys) -> Vec<KeyFigure> {
    let plan = &keys.plan.terms;
    let details = &keys.plan.details;
    let peer = shortened(&plan.slowest_peer, LONGEST_NAME);
    let proof = match keys.options.goal {
        Goal::MailsPerDay(_) => "a mail typically takes",
        _ => "a proof typically takes",
    };
    let mut figures = vec![
        KeyFigure::seconds("deadline", details.intervals.deadline_seconds, ""),
        KeyFigure::seconds(proof, plan.typical_seconds, &format!("on {peer}")),
    ];
    if let Some(request) = &plan.request {
        let detail = format!("N = {}, due within {}", grouped(request.trials), request.deadline_seconds);
        figures.push(KeyFigure::new("the request takes", request.seconds, detail));
    }
    figures.push(KeyFigure::new(
        "the adversary needs",
        details.fastest_cheat_seconds,
        format!("if it cheats, and {} if not", details.fastest_generator_seconds),
    ));
    figures.push(KeyFigure::estimate(
        "time shift",
        calibration.time_shift(),
        "",
        "adversary's proofs per deadline",
    ));
    if let Some(rate) = plan.late_rate_supported {
        figures.push(KeyFigure::new("late rate supported", percent(rate), ""));
    }
    figures
}
