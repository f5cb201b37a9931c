//! The terms that a proof or a vote says it was made for. They explain a rejection, and never cause
//! an acceptance, as anyone can write them.

use serde::Deserialize;

use super::challenge::{Challenge, Scheme, SchemeKind};
use crate::base::error::Result;
use crate::base::text::excerpt;
use crate::base::units::Bytes;
use crate::walk::on_demand::Table;

/// Compact proofs and other programs' files state none of them.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct ClaimedTerms {
    pub scheme: Option<SchemeKind>,
    pub e: Option<u32>,
    pub trials: Option<u64>,
    pub m: Option<u32>,
    pub length: Option<u64>,
    pub table_bytes: Option<Bytes>,
    pub table_fingerprint: Option<String>,
    pub nonce: Option<String>,
    pub voter: Option<String>,
    pub block_bytes: Option<Bytes>,
}

/// Notes a term that both sides state and that differs, and returns theirs.
fn note<T: PartialEq + ToString>(
    notes: &mut Vec<String>,
    term: &str,
    theirs: Option<T>,
    ours: Option<T>,
) -> Option<T> {
    let (theirs, ours) = theirs.zip(ours).filter(|(theirs, ours)| theirs != ours)?;
    notes.push(format!("its {term} is {}, not {}", excerpt(&theirs.to_string()), excerpt(&ours.to_string())));
    Some(theirs)
}

impl ClaimedTerms {
    /// The verifier's own.
    pub fn expected(challenge: &Challenge, table: &Table) -> Result<Self> {
        let (e, trials, m) = challenge.scheme.parts();
        Ok(Self {
            scheme: Some(challenge.scheme.kind()),
            e,
            trials,
            m,
            length: Some(challenge.length.steps()),
            table_bytes: Some(table.size().bytes()),
            table_fingerprint: Some(table.fingerprint()?.0),
            nonce: Some(hex::encode(challenge.nonce.bytes())),
            ..Self::default()
        })
    }

    /// Names each term that differs from the verifier's, and gives the flags for these terms if it takes flags.
    /// The nonce and the voter get none, as taking them from an answer would let it be used twice.
    pub fn differences_from(&self, ours: &Self, takes_flags: bool) -> Option<String> {
        let (mut notes, mut flags) = (Vec::new(), Vec::new());
        if let Some(size) = note(&mut notes, "table size", self.table_bytes, ours.table_bytes) {
            flags.push(format!("--table-size {}", size.flag()));
        } else {
            let (theirs, ours) = (self.table_fingerprint.as_ref(), ours.table_fingerprint.as_ref());
            note(&mut notes, "table's fingerprint", theirs, ours);
        }
        flags.extend(note(&mut notes, "l", self.length, ours.length).map(|length| format!("-l {length}")));
        let before_the_scheme = notes.len();
        note(&mut notes, "scheme", self.scheme, ours.scheme);
        note(&mut notes, "e", self.e, ours.e);
        note(&mut notes, "N", self.trials, ours.trials);
        if let Some(kind) = self.scheme.filter(|_| notes.len() > before_the_scheme) {
            flags.extend(Scheme::from_parts(kind, self.e, self.trials, self.m).map(Scheme::flags));
        } else {
            flags.extend(note(&mut notes, "m", self.m, ours.m).map(|m| format!("-m {m}")));
        }
        note(&mut notes, "nonce", self.nonce.as_ref(), ours.nonce.as_ref());
        note(&mut notes, "voter", self.voter.as_ref(), ours.voter.as_ref());
        let block = note(&mut notes, "block size", self.block_bytes, ours.block_bytes);
        flags.extend(block.map(|size| format!("--block-size {}", size.0)));
        if takes_flags && !flags.is_empty() {
            notes.push(format!("if you asked for those, check it with `{}`", flags.join(" ")));
        }
        (!notes.is_empty()).then(|| format!("it was made for other terms: {}", notes.join("; ")))
    }
}
