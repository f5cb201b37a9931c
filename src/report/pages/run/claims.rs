//! The cost model's claims, and the sentence that sums them up.

use crate::base::text::figure;
use crate::fleet::residency::table_to_use;
use crate::profile::Profile;
use crate::profile::cost::{Judgement, Outcome};
use crate::report::document::Table;
use crate::report::summary::Statement;

const PROOF: &str = "a proof of E walks, each of l random steps in the table,";

fn judged(profile: &Profile) -> Vec<(&'static str, &Judgement)> {
    let Some(verdicts) = &profile.verdicts else { return Vec::new() };
    let mut claims = vec![
        ("each step misses the last-level cache (LLC)", &verdicts.misses_per_step),
        ("real proofs take E walks, on average", &verdicts.walks_per_proof),
        ("checking a walk costs as many misses as making it", &verdicts.verification),
    ];
    claims.extend(
        verdicts.proof_time.as_ref().map(|time| ("a proof takes as long as its steps add up to", time)),
    );
    claims
}

/// One that does not hold has its evidence, unless the answer gives the cause for all.
pub fn statements(profile: &Profile) -> Vec<Statement> {
    let statement = |(claim, &Judgement { verdict, ref reason }): (&str, &Judgement)| match verdict {
        Outcome::Holds => Statement::new(verdict, claim),
        Outcome::Open if profile.disturbance().is_some() => Statement::new(verdict, claim),
        _ => Statement::new(verdict, format!("{claim}: {reason}")),
    };
    judged(profile).into_iter().map(statement).collect()
}

pub fn answer(profile: &Profile) -> Statement {
    if let Some(prediction) = &profile.prediction {
        let block = prediction.block.as_ref().map(|block| format!(" ({block})")).unwrap_or_default();
        let (file, overhead) = (&prediction.file, figure(prediction.step_overhead_ns));
        let text = format!(
            "Nothing here was measured. A step, which is one random read of a table, is predicted to take the latency in {file}{block} plus {overhead} ns."
        );
        return Statement::new(None, text);
    }
    let mut answer = on_the_model(profile);
    if let Some(cause) = profile.disturbance() {
        answer.text += &format!(" This run counts as disturbed, so no time is shown: {cause}.");
    }
    answer
}

/// It says that the model holds only if every claim does.
fn on_the_model(profile: &Profile) -> Statement {
    let size = profile.table_bytes;
    let Some(verdicts) = &profile.verdicts else {
        return Statement::new(None, format!("With a table of {size}, the cost model was not tested."));
    };
    let all_hold = judged(profile).iter().all(|(_, judgement)| judgement.verdict == Outcome::Holds);
    let mut text = match verdicts.overall {
        Outcome::Holds if all_hold => {
            format!("With a table of {size}, the cost model holds: {PROOF} costs E·l cache misses.")
        }
        Outcome::Holds => {
            format!(
                "With a table of {size}, {PROOF} costs E·l cache misses, but not every claim below is confirmed."
            )
        }
        Outcome::Open => {
            format!("With a table of {size}, it is open whether {PROOF} costs E·l cache misses.")
        }
        Outcome::Fails if verdicts.misses_per_step.verdict == Outcome::Fails => {
            format!("A table of {size} is not memory-bound here: {PROOF} does not cost E·l cache misses.")
        }
        Outcome::Fails => format!("With a table of {size}, {PROOF} does not cost E·l cache misses."),
    };
    if verdicts.overall == Outcome::Holds
        && let Some(to_use) = table_to_use(profile).filter(|to_use| *to_use > size)
    {
        text += &format!(" A prover with the cache to itself would miss less often, so use {to_use}.");
    }
    Statement::new(if all_hold { verdicts.overall } else { verdicts.overall.max(Outcome::Open) }, text)
}

pub fn table(profile: &Profile) -> Table {
    Table::of("The evidence for each claim", &judged(profile))
        .column("claim", |row| row.0)
        .column("verdict", |row| row.1.verdict.label())
        .column("evidence", |row| &row.1.reason)
        .done()
}
