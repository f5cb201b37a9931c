//! The model's claims, and the sentence that sums them up.

use super::size;
use crate::base::text::figure;
use crate::profile::Profile;
use crate::profile::cost::{Judgement, Outcome};
use crate::report::document::Table;
use crate::report::summary::Statement;

pub struct Claim {
    /// As a list has it.
    pub name: &'static str,
    /// What is so if it holds.
    statement: &'static str,
    pub judgement: Judgement,
}

pub fn of(profile: &Profile) -> Vec<Claim> {
    let Some(verdicts) = profile.supported_verdicts() else { return Vec::new() };
    let claim = |name, statement, judgement| Claim { name, statement, judgement };
    let mut claims = vec![
        claim("one miss per step", "a step costs a miss", verdicts.misses_per_step),
        claim("E walks per proof", "a proof takes E walks", verdicts.walks_per_proof),
        claim("l misses per check", "a check costs l misses", verdicts.verification),
    ];
    if let Some(time) = verdicts.proof_time {
        claims.push(claim("the time of E·l steps", "a proof takes the time of E·l steps", time));
    }
    claims
}

/// It says that the model holds only if every claim does, and otherwise names those that do not.
pub fn answer(profile: &Profile) -> Statement {
    if let Some(prediction) = &profile.prediction {
        let block = prediction.block.as_ref().map(|block| format!(" ({block})")).unwrap_or_default();
        let overhead = figure(prediction.step_overhead_ns);
        let file = &prediction.file;
        let text = format!(
            "Nothing here was measured. Steps are predicted as the latency in {file}{block} plus {overhead} ns."
        );
        return Statement::new(None, text);
    }
    let start = format!("With a table of {}", profile.table_bytes);
    let Some(verdicts) = profile.supported_verdicts() else {
        return Statement::new(None, format!("{start}, the E·l cost model was not tested."));
    };
    let claims = of(profile);
    let failed = statements(&claims, Outcome::Fails);
    let open = statements(&claims, Outcome::Inconclusive);
    let mut text = match verdicts.overall {
        Outcome::Holds if failed.is_none() && open.is_none() => format!("{start}, the E·l cost model holds."),
        Outcome::Holds => format!("{start}, a proof costs E·l misses."),
        Outcome::Inconclusive => format!("{start}, the test of the E·l cost model is inconclusive."),
        Outcome::Fails if verdicts.misses_per_step.verdict == Outcome::Fails => {
            let text = format!("{start}, the function is not memory-bound, and the E·l cost model fails.");
            return Statement::new(Outcome::Fails, text);
        }
        Outcome::Fails => format!("{start}, the E·l cost model fails."),
    };
    if let Some(failed) = &failed {
        text += &format!(" It is not true that {failed}.");
    }
    if let Some(open) = &open {
        text += &format!(" It is left open whether {open}.");
    }
    if verdicts.overall == Outcome::Holds
        && let Some(to_use) = size::to_use(profile).filter(|size| *size > profile.table_bytes)
    {
        text += &format!(" But a prover with the cache to itself would miss less often, so use {to_use}.");
    }
    let is_partial = failed.is_some() || open.is_some();
    Statement::new(
        if is_partial { verdicts.overall.max(Outcome::Inconclusive) } else { Outcome::Holds },
        text,
    )
}

fn statements(claims: &[Claim], outcome: Outcome) -> Option<String> {
    let matching = claims.iter().filter(|claim| claim.judgement.verdict == outcome);
    let statements: Vec<&str> = matching.map(|claim| claim.statement).collect();
    let (last, others) = statements.split_last()?;
    Some(if others.is_empty() { last.to_string() } else { format!("{} or {last}", others.join(", ")) })
}

impl Claim {
    fn with_evidence(&self) -> String {
        let outcome = match self.judgement.verdict {
            Outcome::Holds => "holds",
            Outcome::Inconclusive => "is left open",
            Outcome::Fails => "fails",
        };
        format!("The claim of {} {outcome}: {}.", self.name, self.judgement.reason)
    }
}

/// The evidence against each claim that does not hold. A check that only shares the fate of the steps is left out.
pub fn doubts(claims: &[Claim]) -> Vec<String> {
    let mut doubts = Vec::new();
    if let [steps, walks, checks, others @ ..] = claims {
        let checks = (checks.judgement.verdict != steps.judgement.verdict).then_some(checks);
        for claim in [steps, walks].into_iter().chain(checks).chain(others) {
            if claim.judgement.verdict != Outcome::Holds {
                doubts.push(claim.with_evidence());
            }
        }
    }
    doubts
}

pub fn table(claims: &[Claim]) -> Table {
    Table::of("Verdicts", claims)
        .column("claim", |claim| claim.name)
        .column("verdict", |claim| claim.judgement.verdict.label())
        .column("evidence", |claim| &claim.judgement.reason)
        .done()
}
