//! A challenge as a file: a nonce, its time of issue and the terms of one proof.
//! Saved challenges must open for ever, so a change of meaning needs a new version.

use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::file::StoredTerms;
use super::time::Time;
use super::{PlanFile, ProofTerms};
use crate::base::error::{Error, ensure};
use crate::base::units::Bytes;
use crate::base::{input, json};
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::SchemeKind;
use crate::walk::Nonce;

const FORMAT_VERSION: u64 = 1;
const LARGEST_FILE: Bytes = Bytes::kib(64);
const FIX: &str = "copy it again, or issue a new one with `mbfbench challenge`";

/// Which of a plan's proofs is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A proof alone, for `prove` and `verify`
    Request,
    /// A vote, for `vote make` and `vote check`
    Vote,
}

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
    pub(crate) terms: ProofTerms,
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

impl PlanFile {
    /// The plan's full terms, which are the dearest that it allows.
    pub fn own_terms(&self, role: Role) -> Result<ProofTerms, Error> {
        match role {
            Role::Request => Ok(self.proof),
            Role::Vote => Ok(self.vote_terms()?.proof),
        }
    }

    /// The terms of one proof for this content, or without any, the plan's full ones.
    pub fn terms_of(&self, role: Role, content: Option<ContentSize>) -> Result<ProofTerms, Error> {
        let Some(content) = content else { return self.own_terms(role) };
        let terms = self.terms_for(content)?;
        Ok(if role == Role::Vote { terms.proof } else { terms.request.unwrap_or(self.proof) })
    }

    /// Tells plans apart by their table and terms, wherever the table lies and however the file is laid out.
    pub fn identity(&self) -> String {
        let mut numbers = vec![self.length.steps()];
        numbers.extend(self.proof.as_numbers());
        if let Some(vote) = self.vote {
            numbers.extend(vote.proof.as_numbers());
            numbers.push(vote.block.0);
        }
        let mut hash = Sha256::new_with_prefix("mbfbench plan 1").chain_update(self.table.id.to_lowercase());
        for number in numbers {
            hash.update(number.to_le_bytes());
        }
        hex::encode(&hash.finalize()[..16])
    }
}

impl ProofTerms {
    fn as_numbers(&self) -> [u64; 7] {
        [
            u64::from(self.scheme.kind() == SchemeKind::Range),
            self.scheme.mean_walks(),
            self.scheme.zeros().into(),
            self.check,
            self.audit,
            self.false_reject.0.to_bits(),
            self.deadline.0.to_bits(),
        ]
    }
}

impl IssuedChallenge {
    /// Its clock starts now.
    pub(crate) fn new(plan: &PlanFile, role: Role, content: Option<ContentSize>) -> Result<Self, Error> {
        content.map(ContentSize::check_not_empty).transpose()?;
        let terms = plan.terms_of(role, content)?;
        Ok(Self { role, plan: plan.identity(), nonce: Nonce::random(), terms, content, issued: Time::now() })
    }

    /// What the commands read with `--challenge`.
    pub fn to_json(&self) -> String {
        json::render(&self.stored())
    }

    /// Reads a challenge of this or any earlier release, of at most 64 KiB.
    pub fn from_json(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Version {
            format_version: Option<u64>,
        }
        let bytes = bytes.into();
        ensure!(
            bytes.len() as u64 <= LARGEST_FILE.0,
            "it is larger than {LARGEST_FILE}, the limit for a challenge",
            "{FIX}"
        );
        let text = input::unicode(&bytes)?;
        let Some(version @ 1..) = input::json::<Version>(&text, FIX)?.format_version else {
            return Err(Error::new("it has no format_version, so it is not a challenge", FIX));
        };
        ensure!(
            version <= FORMAT_VERSION,
            "its format version {version} is newer than this program's {FORMAT_VERSION}",
            "upgrade mbfbench"
        );
        input::json::<Stored>(&text, FIX)?.resolve()
    }

    pub(crate) fn load(path: &Path) -> Result<Self, Error> {
        Self::from_json(input::read(path, "challenge", LARGEST_FILE)?)
            .map_err(|error| error.about(input::label(path)))
    }

    pub(crate) fn stored(&self) -> Stored {
        Stored {
            format_version: FORMAT_VERSION,
            role: self.role,
            plan: self.plan.clone(),
            nonce: hex::encode(self.nonce.bytes()),
            issued: self.issued.to_string(),
            content: self.content,
            terms: StoredTerms::of(&self.terms, None),
        }
    }
}

impl Stored {
    fn resolve(self) -> Result<IssuedChallenge, Error> {
        ensure!(self.terms.block_size.is_none(), "it has a block_size, which only a plan sets", "{FIX}");
        Ok(IssuedChallenge {
            role: self.role,
            plan: self.plan,
            nonce: self.nonce.parse()?,
            issued: self.issued.parse().map_err(|error: Error| error.about("issued"))?,
            terms: self.terms.proof()?,
            content: self.content,
        })
    }
}
