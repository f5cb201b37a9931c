//! The stamp's header. White space in it means nothing, so it survives any folding.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use sha2::{Digest, Sha256};

use crate::base::error::Result;
use crate::proof::challenge::Scheme;
use crate::proof::wire::Proof;

pub const HEADER: &str = "X-MBF-Postage";
const LINE_CHARACTERS: usize = 72;

pub struct Stamp {
    pub recipient: String,
    pub terms: String,
    /// Seconds since 1970.
    pub time: u64,
    pub perturbation: u64,
    pub proof: Proof,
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

impl Stamp {
    /// Whether two stamps on one message differ in their proofs alone.
    pub fn is_of_same_search(&self, other: &Self) -> bool {
        self.recipient == other.recipient
            && self.terms == other.terms
            && self.time == other.time
            && self.perturbation == other.perturbation
    }

    pub fn lines(&self) -> Result<Vec<String>> {
        let Self { recipient, terms, time, perturbation, proof } = self;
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
        Ok(Self {
            recipient: tag(&text, "to")?.into(),
            terms: tag(&text, "terms")?.into(),
            time: number(&text, "time")?,
            perturbation: number(&text, "try")?,
            proof: Proof::from_compact(&proof).map_err(|_| "its proof= is not a list of indices")?,
        })
    }
}
