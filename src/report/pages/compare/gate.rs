//! The gate's verdict, and each of its checks.

use super::verdict::walks;
use crate::base::text::percent;
use crate::fleet::compare::gate::{Check, Gate};
use crate::profile::cost::Outcome;
use crate::report::document::Table;
use crate::report::summary::Statement;

/// So many of the worst stand under the verdict.
const MOST_CHECKS_SHOWN: usize = 9;

pub fn answer(gate: &Gate, reference: &str) -> Statement {
    let limit = format!("over {} slower than {reference}", percent(gate.max_slowdown.0));
    let worst = &gate.checks[0];
    let case = format!("{} takes {} times as long for {}", worst.name, worst.ratio, walks(worst.prover));
    let text = match (gate.verdict, &worst.obstacle) {
        (Outcome::Holds, _) => format!(
            "The gate passes, as no machine is {limit} with any prover that both have. The worst is that {case}."
        ),
        (Outcome::Fails, _) => format!("The gate fails, as a machine is {limit}: {case}."),
        (Outcome::Open, Some(obstacle)) => {
            format!("It is open whether {} is {limit}, as {obstacle}.", worst.name)
        }
        (Outcome::Open, None) => format!(
            "These runs are so noisy that it is open whether a machine is {limit}: {case}. \
            They could decide a limit of {:.0}%, which they pass. For a tighter one, measure again on a quieter machine.",
            100.0 * gate.decidable_slowdown.unwrap_or_default()
        ),
    };
    Statement::new(gate.verdict, text)
}

pub fn tables(gate: &Gate) -> Vec<Table> {
    let all = table("Each prover's time over the reference's", &gate.checks);
    if gate.checks.len() <= MOST_CHECKS_SHOWN {
        return vec![all.opening()];
    }
    let worst = table("The worst times over the reference's", &gate.checks[..MOST_CHECKS_SHOWN]);
    vec![worst.opening(), all]
}

fn table(title: &str, checks: &[Check]) -> Table {
    Table::of(title, checks)
        .column("machine", |check| check.name)
        .column("prover", |check| check.prover.name())
        .column("table", |check| check.table_bytes)
        .column("ratio", |check| check.ratio)
        .column("verdict", |check| match check.verdict {
            Outcome::Holds => "passes",
            Outcome::Open => "open",
            Outcome::Fails => "fails",
        })
        .done()
}
