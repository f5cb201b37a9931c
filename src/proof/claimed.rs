//! The terms that a proof or a vote says it was made for. They explain a rejection, and never cause
//! an acceptance, as anyone can write them.

use serde::Deserialize;

use super::challenge::{Challenge, Scheme, SchemeKind};
use crate::base::text::excerpt;
use crate::base::units::Bytes;
use crate::walk::source::Fingerprint;

/// Compact proofs and other programs' files state none of them.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct ClaimedTerms {
    scheme: Option<SchemeKind>,
    e: Option<u32>,
    trials: Option<u64>,
    m: Option<u32>,
    length: Option<u64>,
    table_bytes: Option<Bytes>,
    table_fingerprint: Option<Fingerprint>,
    nonce: Option<String>,
    voter: Option<String>,
    block_bytes: Option<Bytes>,
}

fn compare<T: PartialEq + ToString>(
    differences: &mut Vec<String>,
    term: &str,
    theirs: Option<T>,
    ours: Option<T>,
) {
    if let (Some(theirs), Some(ours)) = (theirs, ours)
        && theirs != ours
    {
        differences.push(format!(
            "its {term} is {}, not {}",
            excerpt(&theirs.to_string()),
            excerpt(&ours.to_string())
        ));
    }
}

fn listed(differences: Vec<String>) -> Option<String> {
    (!differences.is_empty()).then(|| differences.join("; "))
}

impl ClaimedTerms {
    /// The verifier's own.
    pub fn expected(challenge: &Challenge, table_bytes: Bytes, fingerprint: Fingerprint) -> Self {
        let mut terms = Self {
            scheme: Some(challenge.scheme.kind()),
            length: Some(challenge.length.steps()),
            table_bytes: Some(table_bytes),
            table_fingerprint: Some(fingerprint),
            nonce: Some(hex::encode(challenge.nonce.bytes())),
            ..Self::default()
        };
        match challenge.scheme {
            Scheme::Mbound { e } => terms.e = Some(e),
            Scheme::Range { trials, m } => {
                terms.trials = Some(trials);
                terms.m = Some(m);
            }
        }
        terms
    }

    pub fn of_vote(self, voter: &str, block: Bytes) -> Self {
        Self { voter: Some(voter.into()), block_bytes: Some(block), ..self }
    }

    fn fingerprint(&self) -> Option<&str> {
        Some(&self.table_fingerprint.as_ref()?.0)
    }

    /// Names each claimed term that differs from the verifier's.
    pub fn differences_from(&self, ours: &Self) -> Option<String> {
        let mut differences = Vec::new();
        compare(&mut differences, "table size", self.table_bytes, ours.table_bytes);
        if differences.is_empty() {
            compare(&mut differences, "table's fingerprint", self.fingerprint(), ours.fingerprint());
        }
        compare(&mut differences, "scheme", self.scheme, ours.scheme);
        compare(&mut differences, "l", self.length, ours.length);
        compare(&mut differences, "e", self.e, ours.e);
        compare(&mut differences, "N", self.trials, ours.trials);
        compare(&mut differences, "m", self.m, ours.m);
        compare(&mut differences, "nonce", self.nonce.as_ref(), ours.nonce.as_ref());
        compare(&mut differences, "voter", self.voter.as_ref(), ours.voter.as_ref());
        compare(&mut differences, "block size", self.block_bytes, ours.block_bytes);
        listed(differences)
    }

    /// Hashes of blocks of another size say nothing of the content.
    pub fn other_block_size(&self, ours: Bytes) -> Option<String> {
        let mut differences = Vec::new();
        compare(&mut differences, "block size", self.block_bytes, Some(ours));
        listed(differences)
    }
}
