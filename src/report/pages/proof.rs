//! Challenges, proofs and their verdicts.

use serde::Serialize;

use crate::base::units::{Bytes, Seconds, Walks};
use crate::base::warning::Warning;
use crate::poll::plan::challenge::{IssuedChallenge, Role};
use crate::poll::plan::time::Timing;
use crate::proof::assurance::Assurance;
use crate::proof::challenge::Scheme;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};
use crate::walk::Length;
use crate::walk::source::Fingerprint;

/// Beyond this a list is no longer for reading.
const MOST_INDICES_SHOWN: usize = 300;

/// A verifier judges `indices` alone. The terms only help it to explain a rejection.
#[derive(Serialize)]
pub struct Proved {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub table_bytes: Bytes,
    pub length: Length,
    pub abandoned: bool,
    pub walks: Walks,
    /// Not counting the loading of the table.
    pub seconds: Seconds,
    /// Whether the deadline had passed when it was made. Null where that is not known.
    pub late: Option<bool>,
    pub table_fingerprint: Option<Fingerprint>,
    /// In hex.
    pub nonce: String,
    /// The other NUMA nodes that had a copy of the table.
    pub table_copies: usize,
    pub indices: Vec<u64>,
}

#[derive(Serialize)]
pub struct Verified {
    pub accepted: bool,
    pub reason: String,
    pub walks: Walks,
    /// For an accepted range proof.
    pub assurance: Option<Assurance>,
    #[serde(flatten)]
    pub timeliness: Timeliness,
    pub warnings: Vec<Warning>,
}

/// What a checker knows of an answer's time.
#[derive(Serialize)]
pub struct Timeliness {
    deadline_checked: bool,
    /// From the issue of the nonce to the answer's arrival.
    taken_seconds: Option<Seconds>,
    deadline_seconds: Option<Seconds>,
}

impl From<Option<Timing>> for Timeliness {
    fn from(timing: Option<Timing>) -> Self {
        Self {
            deadline_checked: timing.is_some(),
            taken_seconds: timing.map(|timing| timing.taken),
            deadline_seconds: timing.map(|timing| timing.deadline),
        }
    }
}

impl Timeliness {
    pub fn added_to(&self, verdict: Table) -> Table {
        let facts = verdict;
        match (self.taken_seconds, self.deadline_seconds) {
            (Some(taken), Some(deadline)) => facts.fact("answered in", taken).fact("deadline", deadline),
            _ => facts.fact("deadline", "none, as there is no plan"),
        }
    }
}

pub fn issued(challenge: &IssuedChallenge) -> Document {
    let terms = challenge.terms;
    let asked = if challenge.role == Role::Vote { "a vote with " } else { "" };
    let content = challenge.content.map_or("the plan's full size".into(), |content| content.to_string());
    let facts = Table::facts(format!("A challenge for {asked}{}", terms.scheme))
        .fact("nonce", hex::encode(challenge.nonce.bytes()))
        .fact("issued", challenge.issued.to_string())
        .fact("terms for", content)
        .fact("walks", terms.scheme.mean_walks())
        .fact("deadline", terms.deadline);
    Document::of([facts])
}

pub fn proved(proof: &Proved) -> Document {
    let facts = Table::facts(format!(
        "Making {}, with l = {} and a table of {}",
        proof.scheme,
        proof.length.steps(),
        proof.table_bytes
    ))
    .fact("abandoned", proof.abandoned)
    .fact("walks", proof.walks)
    .fact("time", proof.seconds)
    .fact("indices listed", proof.indices.len());
    let indices = proof.indices.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
    if proof.indices.len() <= MOST_INDICES_SHOWN {
        let shown = if indices.is_empty() { "none" } else { &indices };
        return Document::of([facts.fact("indices", shown)]);
    }
    let findings = ["The list is too long to show here. Use --format json or --out."];
    Document::of([facts]).with_findings(findings)
}

pub fn verdict(accepted: bool, reason: &str, walks: Walks) -> Table {
    Table::facts("").fact("accepted", accepted).fact("reason", reason).fact("walks spent", walks)
}

pub fn verified(result: &Verified) -> Document {
    let mut facts = result.timeliness.added_to(verdict(result.accepted, &result.reason, result.walks));
    if let Some(assurance) = result.assurance {
        facts = with_assurance(facts, assurance);
    }
    Document { warnings: result.warnings.clone(), ..Document::of([facts]) }
}

fn with_assurance(facts: Table, assurance: Assurance) -> Table {
    facts
        .fact("minimum count", assurance.minimum_count)
        .fact("listed indices walked", assurance.checked)
        .fact("unlisted indices audited", assurance.audited)
        .fact("chance to catch one forged index", Cell::share(assurance.forged_entry_caught))
        .fact("chance to catch a search of half the range", Cell::share(assurance.half_search_caught))
        .fact("effort enforced by the count alone", Cell::share(assurance.effort_enforced_by_count))
        .fact("effort enforced with the audit", Cell::share(assurance.effort_enforced))
}
