//! The terms that a proof or a vote says it was made for. They explain a rejection, and never cause
//! an acceptance, as anyone can write them.

use serde::Deserialize;

use super::challenge::{Challenge, DEFAULT_M, Scheme, SchemeKind};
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
        (!differences.is_empty()).then(|| differences.join("; "))
    }

    /// The flags that would give a checker these terms. The nonce and the voter are left to the checker, as
    /// taking them from an answer would let it be used twice.
    pub fn flags_beside(&self, ours: &Self) -> Option<String> {
        let mut flags = Vec::new();
        if (self.scheme, self.e, self.trials) == (ours.scheme, ours.e, ours.trials) {
            flags.extend(other(self.m, ours.m).map(|m| format!("-m {m}")));
        } else if let Some(kind) = self.scheme {
            flags.extend(Scheme::from_parts(kind, self.e, self.trials, self.m).map(Scheme::flags));
        }
        flags.extend(other(self.length, ours.length).map(|length| format!("-l {length}")));
        for (flag, theirs, ours) in [
            ("--table-size", self.table_bytes, ours.table_bytes),
            ("--block-size", self.block_bytes, ours.block_bytes),
        ] {
            flags.extend(other(theirs, ours).map(|size| format!("{flag} {}", exactly(size))));
        }
        (!flags.is_empty()).then(|| flags.join(" "))
    }

    /// Whether a list that states no m is as long as the paper's m would make it, though another is asked for.
    pub fn may_be_the_papers(&self, asked: Scheme, listed: usize) -> bool {
        let papers = Scheme::range(asked.mean_walks(), DEFAULT_M).ok().filter(|papers| *papers != asked);
        self.m.is_none() && papers.is_some_and(|papers| papers.hits().likely().contains(&(listed as u64)))
    }

    /// Hashes of blocks of another size say nothing of the content.
    pub fn block_size_alone(&self) -> Self {
        Self { block_bytes: self.block_bytes, ..Self::default() }
    }
}

fn other<T: PartialEq>(theirs: Option<T>, ours: Option<T>) -> Option<T> {
    theirs.zip(ours).filter(|(theirs, ours)| theirs != ours).map(|(theirs, _)| theirs)
}

fn exactly(size: Bytes) -> String {
    if size.flag().parse::<Bytes>().is_ok_and(|read| read == size) { size.flag() } else { size.0.to_string() }
}
