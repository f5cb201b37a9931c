//! Challenges, proofs and their verdicts.

use serde::Serialize;

use crate::base::units::{Bytes, Seconds, Walks};
use crate::base::warning::Warning;
use crate::poll::plan::Role;
use crate::poll::plan::challenge::IssuedChallenge;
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
    pub indices: Vec<u64>,
}

#[derive(Serialize)]
pub struct Verified {
    pub accepted: bool,
    pub reason: String,
    pub walks: Walks,
    /// For an accepted range proof.
    pub assurance: Option<Assurance>,
    pub deadline_checked: bool,
    #[serde(flatten)]
    pub timing: Option<Timing>,
    pub warnings: Vec<Warning>,
}

pub fn with_timing(facts: Table, timing: Option<Timing>) -> Table {
    match timing {
        Some(Timing { taken, deadline }) => facts.fact("answered in", taken).fact("deadline", deadline),
        None => facts.fact("deadline", "none, as there is no plan"),
    }
}

pub fn issued(challenge: &IssuedChallenge) -> Document {
    let terms = challenge.terms;
    let asked = if challenge.role == Role::Vote { "a vote with " } else { "" };
    let content = challenge.content.map_or("the plan's full size".into(), |content| content.to_string());
    let facts = Table::facts(format!("A challenge for {asked}{}", terms.scheme))
        .fact("nonce", hex::encode(challenge.nonce.bytes()))
        .fact("issued", challenge.issued.to_string())
        .fact("content", content)
        .fact("walks", terms.scheme.mean_walks())
        .fact("deadline", terms.deadline);
    Document::of([facts])
}

pub fn proved(proof: &Proved) -> Document {
    let Proved { scheme, table_bytes, length, indices, .. } = proof;
    let shown = match indices.len() {
        0 => "none".into(),
        1..=MOST_INDICES_SHOWN => Vec::from_iter(indices.iter().map(u64::to_string)).join(" "),
        _ => "too many to show; the JSON has them".into(),
    };
    let title = format!("Making {scheme}, with l = {} and a table of {table_bytes}", length.steps());
    Document::of([Table::facts(title)
        .fact("abandoned", proof.abandoned)
        .fact("walks", proof.walks)
        .fact("time", proof.seconds)
        .fact("indices listed", indices.len())
        .fact("indices", shown)])
}

pub fn verdict(accepted: bool, reason: &str, walks: Walks) -> Table {
    Table::facts("").fact("accepted", accepted).fact("reason", reason).fact("walks spent", walks)
}

pub fn verified(result: &Verified) -> Document {
    let mut facts = with_timing(verdict(result.accepted, &result.reason, result.walks), result.timing);
    if let Some(assurance) = result.assurance {
        facts = facts
            .fact("minimum count", assurance.minimum_count)
            .fact("listed indices walked", assurance.checked)
            .fact("unlisted indices audited", assurance.audited)
            .fact("chance to catch a search of half the range", Cell::share(assurance.half_search_caught))
            .fact("effort enforced", Cell::share(assurance.effort_enforced));
    }
    Document { warnings: result.warnings.clone(), ..Document::of([facts]) }
}
