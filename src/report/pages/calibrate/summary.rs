//! The first screen: the recommended plan, its conditions and the next command.

use super::{conditions, sentences};
use crate::base::text::{figure, grouped, shortened};
use crate::base::units::Seconds;
use crate::calibrate::Calibration;
use crate::calibrate::deadline::Plan;
use crate::calibrate::evidence::Evidence;
use crate::calibrate::released::Keys;
use crate::catalog;
use crate::experiment::plan_check::PlanCheck;
use crate::plan::goal::Goal;
use crate::profile::cost::Outcome;
use crate::profile::sustained::Load;
use crate::report::summary::{KeyFigure, Statement, Summary};

const LONGEST_NAME: usize = 30;

pub fn of(calibration: &Calibration, keys: &Keys, check: Option<&PlanCheck>) -> Summary {
    let mut verdict = verdict(calibration);
    let mut claims = conditions::claims(&calibration.conditions);
    if let Some(check) = check {
        let outcome = if check.passed { Outcome::Holds } else { Outcome::Fails };
        claims.push(Statement::new(outcome, sentences::check_verdict(check)));
        verdict.outcome = verdict.outcome.max(Some(outcome));
    }
    Summary { verdict, claims, figures: figures(calibration, keys), ..Summary::default() }
}

fn verdict(calibration: &Calibration) -> Statement {
    let due = &calibration.plan.proof;
    let loaded = if calibration.setting.options.load == Load::Loaded { " under load" } else { "" };
    let way = calibration.plan.prover().label();
    let terms = format!("{} within {}, from peers {way}{loaded}", due.effort.scheme, due.deadline);
    let judged = conditions::sentence(&calibration.conditions);
    let text = if calibration.goal_met() {
        format!("Ask for {terms}. {judged}")
    } else if calibration.nothing_fits() {
        format!("{judged} No plan fits the budget.")
    } else {
        format!("{judged} The nearest plan asks for {terms}.")
    };
    Statement::new(conditions::outcome(conditions::worst(&calibration.conditions)), text)
}

fn figures(calibration: &Calibration, keys: &Keys) -> Vec<KeyFigure> {
    let Calibration { setting, plan, .. } = calibration;
    if calibration.nothing_fits() {
        return content_figures(plan);
    }
    let due = &plan.proof;
    let slowest = plan.slowest_peer();
    let allowance = match setting.options.margin {
        Some(margin) => format!("with a margin of {margin}"),
        None => format!("with a heuristic safety factor of {}", figure(slowest.safety_factor)),
    };
    let typical = match setting.options.goal {
        Goal::MailsPerDay(_) => "a mail takes",
        _ => "a proof takes",
    };
    let peer = shortened(&due.need.typical.machine, LONGEST_NAME);
    let mut figures = vec![
        KeyFigure::seconds("deadline", due.need.total(), &allowance),
        KeyFigure::seconds(typical, due.typical_time(), &format!("typically, on {peer}")),
    ];
    figures.extend(content_figures(plan));
    if let Some(machines) = &calibration.holds_against {
        let all = catalog::all_at(keys.table_bytes).len();
        let fastest = machines.first().map(|machine| format!(", up to {}", machine.name)).unwrap_or_default();
        figures.push(KeyFigure::new(
            "holds against",
            format!("{} of {all}", machines.len()),
            format!("machines of the catalog{fastest}"),
        ));
    }
    let known = &keys.fastest_known;
    let basis = if known.machine.is_upper_bound { "at the least" } else { "by an estimate" };
    figures.push(KeyFigure::new(
        "the fastest takes",
        known.cheat_seconds,
        format!("{}, {basis}", known.machine.name),
    ));
    figures
}

/// What the content costs, however small the vote's proof is.
fn content_figures(plan: &Plan) -> Vec<KeyFigure> {
    let (Some(request), Some(content)) = (&plan.request, plan.proof.allowances.content) else {
        return Vec::new();
    };
    let time = |peer: &&Evidence| peer.speed.content.time_for(content).0;
    let reader =
        plan.evidence.iter().max_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(plan.slowest_peer());
    let work = if reader.speed.content.read_bytes_per_second.is_some() { "read and hash" } else { "hash" };
    vec![
        KeyFigure::new(
            "the content takes",
            reader.speed.content.time_for(content),
            format!("to {work} {content}, on {}", shortened(&reader.peer, LONGEST_NAME)),
        ),
        KeyFigure::new(
            "a request takes",
            Seconds(request.typical_time().value),
            format!("N = {}, due within {}", grouped(request.effort.scheme.mean_walks()), request.deadline),
        ),
    ]
}
