//! A plan in TOML. Saved plans must open for ever, so a change of meaning needs a new version.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use toml_edit::{DocumentMut, Item, Table};

use super::purpose::Purpose;
use super::{PlanFile, PlanTable, ProofTerms, VoteTerms};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::Fingerprint;

const FORMAT_VERSION: u64 = 2;
/// Room for over 10,000 peers.
const LARGEST_FILE: Bytes = Bytes::mib(8);
const FIX: &str = "copy it again, or make a new plan with `mbfbench calibrate --save`";

#[derive(Deserialize)]
struct Version {
    format_version: Option<u64>,
}

/// A misspelt key is refused, as a term that one side ignores is worse than none.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format_version: u64,
    prover: String,
    length: u64,
    table: StoredTable,
    proof: Option<StoredTerms>,
    request: Option<StoredTerms>,
    vote: Option<StoredTerms>,
    /// From version 2.
    purpose: Option<Purpose>,
    end: Option<End>,
}

/// TOML that is cut short is still TOML, and a plan that lost a peer would give too short a deadline.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct End {
    peers: usize,
}

fn peer_count(purpose: Option<&Purpose>) -> usize {
    purpose.map_or(0, |purpose| purpose.peers.len())
}

/// A plan's price in the keys of a postage policy.
#[derive(Serialize)]
struct StoredPolicy {
    table: PathBuf,
    table_fingerprint: String,
    table_id: String,
    length: u64,
    default: StoredTerms,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTable {
    path: PathBuf,
    size: String,
    fingerprint: String,
    id: String,
}

/// Plans, policies and challenges all store terms in these keys.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredTerms {
    /// Only a plan's vote has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block_size: Option<String>,
    scheme: SchemeKind,
    e: Option<u32>,
    trials: Option<u64>,
    m: Option<u32>,
    /// All, if it is left out.
    check: Option<u64>,
    audit: u64,
    false_reject: f64,
    /// Only postage has none.
    deadline_seconds: Option<f64>,
}

impl StoredTerms {
    pub fn of(terms: &ProofTerms, block: Option<Bytes>) -> Self {
        let (e, trials, m) = match terms.scheme {
            Scheme::Mbound { e } => (Some(e), None, None),
            Scheme::Range { trials, m } => (None, Some(trials), Some(m)),
        };
        Self {
            block_size: block.map(Bytes::flag),
            scheme: terms.scheme.kind(),
            e,
            trials,
            m,
            check: Some(terms.check).filter(|check| *check != u64::MAX),
            audit: terms.audit,
            false_reject: terms.false_reject.0,
            deadline_seconds: Some(terms.deadline.0),
        }
    }

    pub fn proof(&self) -> Result<ProofTerms> {
        const FIX: &str = "copy the file again, or make a new one";
        let is_complete = match self.scheme {
            SchemeKind::Mbound => self.e.is_some(),
            SchemeKind::Range => self.trials.is_some() && self.m.is_some(),
        };
        ensure!(is_complete, "MBound needs e, and a range proof needs trials and m", "{FIX}");
        let seconds = self.deadline_seconds.ok_or_else(|| Error::new("it has no deadline_seconds", FIX))?;
        ensure!(
            seconds > 0.0 && seconds.is_finite(),
            "deadline_seconds is {seconds}",
            "give a time above zero"
        );
        ensure!(self.check != Some(0), "checking no index would accept any list", "check at least 1");
        Ok(ProofTerms {
            scheme: Scheme::from_parts(self.scheme, self.e, self.trials, self.m)?,
            check: self.check.unwrap_or(u64::MAX),
            audit: self.audit,
            false_reject: Rate::new(self.false_reject)?,
            deadline: Seconds(seconds),
        })
    }

    fn vote(&self) -> Result<VoteTerms> {
        let block: Bytes =
            self.block_size.as_deref().ok_or_else(|| Error::new("it has no block_size", FIX))?.parse()?;
        ensure!(block.0 > 0, "a block cannot be empty", "give a block_size like \"1MiB\"");
        Ok(VoteTerms { proof: self.proof()?, block })
    }
}

impl StoredTable {
    fn resolve(self, file: &Path) -> Result<PlanTable> {
        for (key, text, digits) in [("fingerprint", &self.fingerprint, 32), ("id", &self.id, 64)] {
            ensure!(
                text.len() == digits && hex::decode(text).is_ok(),
                "its {key} is not {digits} hex digits",
                "{FIX}"
            );
        }
        Ok(PlanTable {
            path: input::named_by(file, &self.path),
            size: self.size.parse::<TableSize>()?,
            fingerprint: Fingerprint(self.fingerprint.to_lowercase()),
            id: self.id,
        })
    }
}

impl PlanFile {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = input::read(path, "plan", LARGEST_FILE)?;
        input::unicode(&bytes)
            .and_then(|text| Self::parse(&text, path))
            .map_err(|error| error.about(input::label(path)))
    }

    /// The table's path is found from `file`, where the text lies.
    pub fn parse(text: &str, file: &Path) -> Result<Self> {
        let Some(version @ 1..) = input::toml::<Version>(text, FIX)?.format_version else {
            return Err(Error::new(
                "it has no format_version, so it is not a plan",
                "give a plan that `calibrate --save` wrote; a postage policy goes to `postage --policy`",
            ));
        };
        ensure!(
            version <= FORMAT_VERSION,
            "its format version {version} is newer than this program's {FORMAT_VERSION}",
            "upgrade mbfbench"
        );
        let stored: Stored = input::toml(text, FIX)?;
        if version >= 2 {
            let End { peers } =
                stored.end.ok_or_else(|| Error::new("it is cut short, as it has no [end]", FIX))?;
            let found = peer_count(stored.purpose.as_ref());
            ensure!(found == peers, "its [end] counts {peers} peers, but it has {found}", "{FIX}");
        }
        let (proof, vote) = match (stored.proof, stored.request, stored.vote) {
            (Some(proof), None, None) => (proof.proof().map_err(|error| error.about("[proof]"))?, None),
            (None, Some(request), Some(vote)) => (
                request.proof().map_err(|error| error.about("[request]"))?,
                Some(vote.vote().map_err(|error| error.about("[vote]"))?),
            ),
            _ => return Err(Error::new("a plan has either [proof], or both [request] and [vote]", FIX)),
        };
        if let Some(purpose) = &stored.purpose {
            purpose.check(FIX).map_err(|error| error.about("[purpose]"))?;
            let is_for_content = purpose.goal.content().is_some();
            ensure!(is_for_content == vote.is_some(), "its goal is not that of its terms", "{FIX}");
        }
        let prover = Generator::ALL.into_iter().find(|prover| prover.name() == stored.prover);
        Ok(Self {
            table: stored.table.resolve(file).map_err(|error| error.about("[table]"))?,
            length: Length::new(stored.length)?,
            prover: prover.ok_or_else(|| {
                Error::new("its prover is unknown", "write serial, interleaved or all-cores")
            })?,
            proof,
            vote,
            purpose: stored.purpose,
        })
    }

    pub fn to_toml(&self) -> Result<String> {
        let PlanTable { path, size, fingerprint, id } = self.table.clone();
        let proof = Some(StoredTerms::of(&self.proof, None));
        let (proof, request) = if self.vote.is_some() { (None, proof) } else { (proof, None) };
        let mut document = document_of(&Stored {
            format_version: FORMAT_VERSION,
            prover: self.prover.name().into(),
            length: self.length.steps(),
            table: StoredTable { path, size: size.bytes().flag(), fingerprint: fingerprint.0, id },
            proof,
            request,
            vote: self.vote.map(|vote| StoredTerms::of(&vote.proof, Some(vote.block))),
            purpose: self.purpose.clone(),
            end: Some(End { peers: peer_count(self.purpose.as_ref()) }),
        })?;
        let about_table = format!("{} `mbfbench table id` prints the id.", self.about_the_path());
        for (key, comment) in [
            ("table", about_table.as_str()),
            ("request", "The poller's proof, for `prove` and `verify`."),
            ("vote", "The voter's, for `vote make` and `vote check`."),
            ("purpose", "What the plan was made for. `calibrate --plan` and `challenge` read it."),
            ("end", "It shows that the file is whole."),
        ] {
            if let Some(table) = document.get_mut(key).and_then(Item::as_table_mut) {
                table.decor_mut().set_prefix(format!("\n# {comment}\n"));
            }
        }
        if let Some(purpose) = document.get_mut("purpose").and_then(Item::as_table_mut) {
            shorten(purpose);
        }
        let text =
            format!("# A plan of mbfbench. Every peer needs this file and the same table.\n{document}");
        ensure!(
            text.len() as u64 <= LARGEST_FILE.0,
            "with so many peers, the plan is over {LARGEST_FILE}",
            "plan with one profile for each kind of machine"
        );
        Ok(text)
    }

    /// The same price as a postage policy, which senders and recipients both read.
    pub fn to_policy(&self) -> Result<String> {
        let document = document_of(&StoredPolicy {
            table: self.table.path.clone(),
            table_fingerprint: self.table.fingerprint.0.clone(),
            table_id: self.table.id.clone(),
            length: self.length.steps(),
            default: StoredTerms { deadline_seconds: None, ..StoredTerms::of(&self.proof, None) },
        })?;
        Ok(format!(
            "# A postage policy of mbfbench. Senders and recipients need the same table.\n# {}\n{document}",
            self.about_the_path()
        ))
    }

    fn about_the_path(&self) -> &'static str {
        if self.table.path.is_absolute() {
            "The table's path is absolute, so every peer needs it there."
        } else {
            "The table's path is relative to this file."
        }
    }
}

fn document_of(stored: &impl Serialize) -> Result<DocumentMut> {
    let unwritable =
        |cause: String| Error::new(format!("cannot write the plan: {cause}"), "give smaller figures");
    let text = toml::to_string(stored).map_err(|error| unwritable(error.to_string()))?;
    text.parse().map_err(|error: toml_edit::TomlError| unwritable(error.message().into()))
}

/// Writes the tables within this one as dotted keys, so that only each peer has a heading.
fn shorten(table: &mut Table) {
    for (_, item) in table.iter_mut() {
        match item {
            Item::Table(inner) => {
                inner.set_dotted(true);
                shorten(inner);
            }
            Item::ArrayOfTables(peers) => peers.iter_mut().for_each(shorten),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../tests/data/plan-v1.toml");
    const STORED: &str = include_str!("../../tests/data/plan-v2.toml");

    #[test]
    fn a_stored_plan_opens_whole_and_is_written_back_the_same() {
        assert_eq!(PlanFile::parse(STORED, Path::new("")).unwrap().to_toml().unwrap(), STORED);
    }

    #[test]
    fn a_plan_of_version_1_opens_whole() {
        let written = PlanFile::parse(VERSION_1, Path::new("")).unwrap().to_toml().unwrap();
        let mut stored: toml::Table = VERSION_1.parse().unwrap();
        stored["format_version"] = 2.into();
        stored.insert("end".into(), toml::toml! { peers = 0 }.into());
        assert_eq!(written.parse::<toml::Table>().unwrap(), stored);
    }

    #[test]
    fn a_plan_that_is_cut_short_anywhere_is_refused() {
        for length in 0..STORED.trim_end().len() {
            assert!(PlanFile::parse(&STORED[..length], Path::new("")).is_err(), "{length}");
        }
    }

    #[test]
    fn a_damaged_plan_is_refused_with_its_cause() {
        for (from, to, cause) in [
            ("format_version = 2", "format_version = 3\nnew = 1", "newer"),
            ("format_version = 2", "", "not a plan"),
            ("audit", "audits", "unknown field `audits`"),
            ("\nm = ", "\n# m = ", "needs trials and m"),
            ("deadline_seconds = ", "deadline_seconds = -", "above zero"),
            ("fingerprint = \"", "fingerprint = \"0", "hex digits"),
            ("steps_per_second = ", "steps_per_second = -", "for a speed"),
            ("network_seconds = 2.0", "network_seconds = nan", "for a time"),
            ("enforced_share = 0.8", "enforced_share = 0.0", "between 0 and 1"),
            ("[request]", "[proof]", "either"),
            ("\"interleaved\"", "\"quick\"", "prover is unknown"),
        ] {
            let error = PlanFile::parse(&STORED.replace(from, to), Path::new("")).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
