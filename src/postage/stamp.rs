//! The stamp's header. White space in it means nothing, so it survives any folding.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use crate::base::error::Result;
use crate::proof::challenge::Scheme;
use crate::proof::wire::Proof;
use crate::walk::Nonce;

pub const HEADER: &str = "X-MBF-Postage";
const LINE_CHARACTERS: usize = 72;

pub struct Stamp {
    pub search: Search,
    pub proof: Proof,
}

/// What tells one search on a mail from another.
#[derive(PartialEq)]
pub struct Search {
    pub recipient: String,
    pub terms: String,
    /// Seconds since 1970.
    pub time: u64,
    pub perturbation: u64,
}

/// Lets a recipient find its own stamp among several. Whoever guesses the address can confirm it.
pub fn recipient_tag(to: &str, time: u64) -> String {
    hex::encode(&Sha256::new().chain_update(time.to_le_bytes()).chain_update(to).finalize()[..4])
}

pub fn terms_tag(scheme: Scheme) -> String {
    match scheme {
        Scheme::Mbound { e } => format!("mbound/{e}"),
        Scheme::Range { trials, m } => format!("range/{trials}/{m}"),
    }
}

fn tag<'a>(text: &'a str, name: &str) -> std::result::Result<&'a str, String> {
    let value = text.split(';').find_map(|tag| tag.strip_prefix(name)?.strip_prefix('='));
    value.ok_or_else(|| format!("it has no {name}="))
}

fn number(text: &str, name: &str) -> std::result::Result<u64, String> {
    tag(text, name)?.parse().map_err(|_| format!("its {name}= is not a number"))
}

impl Search {
    /// Each address is in one of its spellings.
    pub fn nonce(&self, from: &str, to: &str, body_hash: [u8; 32]) -> Nonce {
        let mut hash = Sha256::new_with_prefix("mbfbench postage 1");
        for field in [from, to, &self.terms] {
            hash.update((field.len() as u64).to_le_bytes());
            hash.update(field);
        }
        hash.update(body_hash);
        hash.update(self.time.to_le_bytes());
        hash.update(self.perturbation.to_le_bytes());
        Nonce::of_hash(hash.finalize().into())
    }
}

impl Stamp {
    pub fn lines(&self) -> Result<Vec<String>> {
        let Self { search: Search { recipient, terms, time, perturbation }, proof } = self;
        let proof = format!("proof={}", BASE64_STANDARD.encode(proof.to_compact()?));
        let folded =
            proof.as_bytes().chunks(LINE_CHARACTERS).map(|line| String::from_utf8_lossy(line).into_owned());
        let tags =
            [format!("v=1; terms={terms}; to={recipient};"), format!("time={time}; try={perturbation};")];
        Ok(tags.into_iter().chain(folded).collect())
    }

    pub fn parse(value: &[u8]) -> std::result::Result<Self, String> {
        let text: String =
            value.iter().filter(|byte| !byte.is_ascii_whitespace()).map(|byte| char::from(*byte)).collect();
        if number(&text, "v")? != 1 {
            return Err("its version is not 1, so a newer mbfbench may read it".into());
        }
        let proof = BASE64_STANDARD.decode(tag(&text, "proof")?).map_err(|_| "its proof= is not base64")?;
        let search = Search {
            recipient: tag(&text, "to")?.into(),
            terms: tag(&text, "terms")?.into(),
            time: number(&text, "time")?,
            perturbation: number(&text, "try")?,
        };
        Ok(Self {
            search,
            proof: Proof::from_compact(&proof).map_err(|_| "its proof= is not a list of indices")?,
        })
    }
}
