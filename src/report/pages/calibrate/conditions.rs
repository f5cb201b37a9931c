//! The five conditions, as the pages of a new plan and of a saved one both show them.

use crate::calibrate::conditions::{Condition, names_with};
use crate::calibrate::faults::Verdict;
use crate::profile::cost::Outcome;
use crate::report::document::Table;
use crate::report::summary::Statement;

pub fn outcome(verdict: Verdict) -> Outcome {
    match verdict {
        Verdict::Holds => Outcome::Holds,
        Verdict::Open => Outcome::Inconclusive,
        Verdict::Fails => Outcome::Fails,
    }
}

pub fn worst(conditions: &[Condition]) -> Verdict {
    conditions.iter().map(|condition| condition.verdict).max().unwrap_or(Verdict::Open)
}

pub fn claims(conditions: &[Condition]) -> Vec<Statement> {
    let mut claims = Vec::new();
    for Condition { name, verdict, reason } in conditions {
        let claim = Statement::new(outcome(*verdict), format!("{}: {reason}", name.name()));
        claims.push(Statement { word: Some(verdict.label()), ..claim });
    }
    claims
}

/// `a is open`, `a, b and c are open`.
fn listed(names: &[&str], one: &str, several: &str) -> String {
    match names {
        [first @ .., last] if !first.is_empty() => format!("{} and {last} {several}", first.join(", ")),
        _ => format!("{} {one}", names.concat()),
    }
}

pub fn sentence(conditions: &[Condition]) -> String {
    let verdict = worst(conditions);
    let names = names_with(conditions, verdict);
    match verdict {
        Verdict::Holds => "All five conditions hold.".into(),
        Verdict::Open => format!("No condition fails, but {}.", listed(&names, "is open", "are open")),
        Verdict::Fails => format!("The goal is not met, as {}.", listed(&names, "fails", "fail")),
    }
}

pub fn table(conditions: &[Condition]) -> Table {
    Table::of("goal_conditions", "The goal's conditions", conditions)
        .column("name", "condition", |condition| condition.name.name())
        .column("verdict", "verdict", |condition| condition.verdict.label())
        .column("reason", "reason", |condition| &condition.reason)
        .done()
        .detail()
}
