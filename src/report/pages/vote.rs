//! Votes and their outcomes.

use serde::Serialize;

use crate::base::units::{Bytes, Seconds, Walks};
use crate::base::warning::Warning;
use crate::proof::challenge::Scheme;
use crate::report::document::{Document, Table};
use crate::vote::wire::VoteFields;
use crate::walk::Length;
use crate::walk::source::Fingerprint;

/// A poller judges `indices` and `blocks` alone. The terms only help it to explain a rejection.
#[derive(Serialize)]
pub struct Voted<'a> {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub table_bytes: Bytes,
    pub length: Length,
    pub voter: &'a str,
    pub block_bytes: Bytes,
    pub content_bytes: Bytes,
    pub walks: Walks,
    pub proof_seconds: Seconds,
    pub hash_seconds: Seconds,
    pub table_fingerprint: Option<Fingerprint>,
    /// The poller's, in hex.
    pub nonce: String,
    #[serde(flatten)]
    pub vote: VoteFields<'a>,
}

#[derive(Default, Serialize)]
pub struct Checked {
    pub outcome: &'static str,
    pub differing_blocks: Vec<u64>,
    pub reason: String,
    pub walks: Walks,
    /// The share of the effort that these checks enforce.
    pub effort_enforced: f64,
    pub warnings: Vec<Warning>,
}

fn spaced(numbers: &[u64]) -> String {
    numbers.iter().map(u64::to_string).collect::<Vec<_>>().join(" ")
}

pub fn voted(voted: &Voted) -> Document {
    let facts = Table::facts("vote", format!("A vote by {}, with {}", voted.voter, voted.scheme))
        .fact("walks", "walks", voted.walks)
        .fact("proof_seconds", "proving", voted.proof_seconds)
        .fact("count", "indices listed", voted.vote.indices.len())
        .fact("content_bytes", "content", voted.content_bytes)
        .fact("hash_seconds", "reading and hashing", voted.hash_seconds)
        .fact("block_count", "blocks", voted.vote.blocks.len());
    let indices = Table::facts("indices", "").fact("indices", "indices", spaced(voted.vote.indices));
    Document::of([facts, indices.detail()])
}

/// Too long for a terminal, and so only built for the other formats.
pub fn blocks(voted: &Voted) -> Table {
    let numbered: Vec<_> = voted.vote.blocks.iter().enumerate().collect();
    Table::of("blocks", "Blocks", &numbered)
        .column("block", "block", |(number, _)| *number)
        .column("hash", "hash", |(_, hash)| hex::encode(hash))
        .done()
}

pub fn checked(checked: &Checked) -> Document {
    let facts = Table::facts("verdict", "")
        .fact("outcome", "outcome", checked.outcome)
        .fact("reason", "reason", &checked.reason)
        .fact("walks", "walks spent", checked.walks)
        .fact(
            "effort_enforced",
            "effort enforced",
            crate::report::cell::Cell::share(checked.effort_enforced),
        );
    let differing = Table::of("differing_blocks", "Differing blocks", &checked.differing_blocks).column(
        "block",
        "block",
        |block| *block,
    );
    Document { warnings: checked.warnings.clone(), ..Document::of([facts, differing.done().detail()]) }
}
