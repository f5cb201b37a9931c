//! A challenge as a file: a nonce, its time of issue and the terms of one proof.
//! Saved challenges must open for ever, so a change of meaning needs a new version.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::time::Time;
use super::{Plan, Role};
use crate::base::error::{Error, ensure};
use crate::base::units::Bytes;
use crate::base::{input, json};
use crate::poll::vote::listing::{ContentSize, size_for_vote};
use crate::proof::challenge::SchemeKind;
use crate::proof::terms::{StoredTerms, Terms};
use crate::walk::Nonce;

const FORMAT_VERSION: u64 = 1;
pub const LARGEST_FILE: Bytes = Bytes::kib(64);
const FIX: &str = "copy it again, or issue a new one with `mbfbench challenge`";

/// What `mbfbench challenge` writes: a fresh nonce, the time, and a plan's terms for one proof or vote.
///
/// Its issuer keeps it and sends a copy. Check only against the one that you kept, as it is not signed.
#[derive(Clone, Debug)]
pub struct IssuedChallenge {
    pub(crate) role: Role,
    /// The plan's identity.
    pub(crate) plan: String,
    pub(crate) nonce: Nonce,
    pub(crate) issued: Time,
    pub(crate) terms: Terms,
    /// The issuer's own copy. `None` where the terms are the plan's full ones.
    pub(crate) content: Option<ContentSize>,
}

/// A misspelt key is refused, as a term that one side ignores is worse than none.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stored {
    format_version: u64,
    #[serde(rename = "for")]
    role: Role,
    plan: String,
    nonce: String,
    issued: String,
    content: Option<ContentSize>,
    #[serde(flatten)]
    terms: StoredTerms,
}

impl Plan {
    /// A challenge with the plan's full terms, whose deadline runs from now. It asks for a vote if this
    /// plan came from [`Self::for_votes`].
    pub fn issue(&self) -> Result<IssuedChallenge, Error> {
        self.issue_for_size(None)
    }

    /// [`Self::issue`] with the terms for your own copy of some content, a file or a folder. Content that is
    /// empty or beyond the plan's size is an error. A plan of version 1 has only its full terms.
    pub fn issue_for(&self, content: impl AsRef<Path>) -> Result<IssuedChallenge, Error> {
        self.issue_for_size(Some(size_for_vote(content.as_ref(), &self.exclusions)?))
    }

    pub(crate) fn issue_for_size(&self, content: Option<ContentSize>) -> Result<IssuedChallenge, Error> {
        content.map(ContentSize::check_not_empty).transpose()?;
        let (terms, plan) = (self.terms_for(content)?, self.identity());
        Ok(IssuedChallenge {
            role: self.role,
            plan,
            nonce: Nonce::random(),
            terms,
            content,
            issued: Time::now(),
        })
    }

    /// Tells plans apart by their table and terms, wherever the table lies and however the file is laid out.
    pub(crate) fn identity(&self) -> String {
        let mut numbers = vec![self.length.steps()];
        for Terms { scheme, check, audit, false_reject, deadline } in
            self.request.into_iter().chain([self.proof])
        {
            numbers.extend([u64::from(scheme.kind() == SchemeKind::Range), scheme.mean_walks()]);
            numbers.extend([
                scheme.zeros().into(),
                check,
                audit,
                false_reject.0.to_bits(),
                deadline.0.to_bits(),
            ]);
        }
        numbers.extend(self.request.map(|_| self.block.0));
        let mut hash = Sha256::new_with_prefix("mbfbench plan 1").chain_update(&self.table.id);
        for number in numbers {
            hash.update(number.to_le_bytes());
        }
        hex::encode(&hash.finalize()[..16])
    }
}

impl IssuedChallenge {
    /// What the commands read with `--challenge`.
    pub fn to_json(&self) -> String {
        json::render(&self.stored()).expect("a challenge holds no path")
    }

    /// Reads a challenge of this or any earlier release, of at most 64 KiB.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        let bytes = bytes.into();
        ensure!(bytes.len() as u64 <= LARGEST_FILE.0, "it is larger than {LARGEST_FILE}", "{FIX}");
        let text = input::unicode(&bytes)?;
        input::check_version(input::json(&text, FIX)?, "challenge", FORMAT_VERSION, FIX)?;
        let Stored { role, plan, nonce, issued, content, terms, .. } = input::json(&text, FIX)?;
        ensure!(terms.block_size.is_none(), "it has a block_size, which only a plan sets", "{FIX}");
        let issued = issued.parse().map_err(|error: Error| error.about("issued"))?;
        Ok(Self { role, plan, nonce: nonce.parse()?, issued, terms: terms.terms()?, content })
    }

    pub(crate) fn stored(&self) -> Stored {
        Stored {
            format_version: FORMAT_VERSION,
            role: self.role,
            plan: self.plan.clone(),
            nonce: hex::encode(self.nonce.bytes()),
            issued: self.issued.to_string(),
            content: self.content,
            terms: self.terms.stored(),
        }
    }
}
