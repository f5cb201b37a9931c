//! A plan in TOML. Saved plans must open for ever, so a change of meaning needs a new version.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{PlanFile, PlanTable, ProofTerms, VoteTerms};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::text::toml_string;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::Fingerprint;

const FORMAT_VERSION: u64 = 1;
const LARGEST_FILE: Bytes = Bytes::kib(64);
const FIX: &str = "copy it again, or make a new plan with `mbfbench calibrate --save`";

#[derive(Deserialize)]
struct Version {
    format_version: Option<u64>,
}

/// A misspelt key is refused, as a term that one side ignores is worse than none.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(rename = "format_version")]
    _format_version: u64,
    prover: String,
    length: u64,
    table: StoredTable,
    proof: Option<StoredTerms>,
    request: Option<StoredTerms>,
    vote: Option<StoredTerms>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTable {
    path: PathBuf,
    size: String,
    fingerprint: String,
    id: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTerms {
    scheme: SchemeKind,
    e: Option<u32>,
    trials: Option<u64>,
    m: Option<u32>,
    /// All, if it is left out.
    check: Option<u64>,
    audit: u64,
    false_reject: f64,
    deadline_seconds: f64,
    block_size: Option<String>,
}

impl StoredTerms {
    fn proof(&self) -> Result<ProofTerms> {
        let is_complete = match self.scheme {
            SchemeKind::Mbound => self.e.is_some(),
            SchemeKind::Range => self.trials.is_some() && self.m.is_some(),
        };
        ensure!(is_complete, "MBound needs e, and a range proof needs trials and m", "{FIX}");
        let seconds = self.deadline_seconds;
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
    fn resolve(self, folder: &Path) -> Result<PlanTable> {
        for (key, text, digits) in [("fingerprint", &self.fingerprint, 32), ("id", &self.id, 64)] {
            ensure!(
                text.len() == digits && hex::decode(text).is_ok(),
                "its {key} is not {digits} hex digits",
                "{FIX}"
            );
        }
        Ok(PlanTable {
            path: folder.join(self.path),
            size: self.size.parse::<TableSize>()?,
            fingerprint: Fingerprint(self.fingerprint.to_lowercase()),
            id: self.id,
        })
    }
}

impl PlanFile {
    pub fn load(path: &Path) -> Result<Self> {
        let bytes = input::read(path, "plan", LARGEST_FILE)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        input::unicode(&bytes)
            .and_then(|text| Self::parse(&text, folder))
            .map_err(|error| error.about(input::label(path)))
    }

    /// The table's path is found from `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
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
        let (proof, vote) = match (stored.proof, stored.request, stored.vote) {
            (Some(proof), None, None) => (proof.proof().map_err(|error| error.about("[proof]"))?, None),
            (None, Some(request), Some(vote)) => (
                request.proof().map_err(|error| error.about("[request]"))?,
                Some(vote.vote().map_err(|error| error.about("[vote]"))?),
            ),
            _ => return Err(Error::new("a plan has either [proof], or both [request] and [vote]", FIX)),
        };
        let prover = Generator::ALL.into_iter().find(|prover| prover.name() == stored.prover);
        Ok(Self {
            table: stored.table.resolve(folder).map_err(|error| error.about("[table]"))?,
            length: Length::new(stored.length)?,
            prover: prover.ok_or_else(|| {
                Error::new("its prover is unknown", "write serial, interleaved or all-cores")
            })?,
            proof,
            vote,
        })
    }

    pub fn to_toml(&self) -> String {
        let PlanTable { path, size, fingerprint, id } = &self.table;
        let mut lines = vec![
            "# A plan of mbfbench. Every peer needs this file and the same table.".to_string(),
            format!("format_version = {FORMAT_VERSION}"),
            format!("prover = \"{}\"", self.prover.name()),
            format!("length = {}", self.length.steps()),
            "\n# The path is relative to this file. `mbfbench table id` prints the id.\n[table]".into(),
            format!("path = {}", toml_string(&path.to_string_lossy())),
            format!("size = \"{}\"", size.bytes().flag()),
            format!("fingerprint = \"{}\"", fingerprint.0),
            format!("id = \"{id}\""),
        ];
        match self.vote {
            None => {
                lines.push("\n[proof]".into());
                lines.extend(self.proof.lines());
            }
            Some(vote) => {
                lines.push("\n# The poller's proof, for `prove` and `verify`.\n[request]".into());
                lines.extend(self.proof.lines());
                lines.push("\n# The voter's, for `vote make` and `vote check`.\n[vote]".into());
                lines.push(format!("block_size = \"{}\"", vote.block.flag()));
                lines.extend(vote.proof.lines());
            }
        }
        lines.join("\n") + "\n"
    }
}

impl ProofTerms {
    fn lines(&self) -> Vec<String> {
        let mut lines = self.effort_lines();
        lines.push(format!("deadline_seconds = {:?}", self.deadline.0));
        lines
    }

    /// All but the deadline, in the keys that a postage policy has too.
    pub fn effort_lines(&self) -> Vec<String> {
        let mut lines = match self.scheme {
            Scheme::Mbound { e } => vec!["scheme = \"mbound\"".into(), format!("e = {e}")],
            Scheme::Range { trials, m } => {
                vec!["scheme = \"range\"".into(), format!("trials = {trials}"), format!("m = {m}")]
            }
        };
        if self.check != u64::MAX {
            lines.push(format!("check = {}", self.check));
        }
        lines.push(format!("audit = {}", self.audit));
        lines.push(format!("false_reject = {:e}", self.false_reject.0));
        lines
    }
}

impl PlanFile {
    /// The same price as a postage policy, which senders and recipients both read.
    pub fn to_policy(&self) -> String {
        let mut lines = vec![
            "# A postage policy of mbfbench. Senders and recipients need the same table.".to_string(),
            format!("# Its id is {}.", self.table.id),
            format!("table = {}", toml_string(&self.table.path.to_string_lossy())),
            format!("length = {}", self.length.steps()),
            "\n[default]".into(),
        ];
        lines.extend(self.proof.effort_lines());
        lines.join("\n") + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORED: &str = include_str!("../../tests/data/plan-v1.toml");

    #[test]
    fn a_stored_plan_opens_whole_and_is_written_back_the_same() {
        assert_eq!(PlanFile::parse(STORED, Path::new("")).unwrap().to_toml(), STORED);
    }

    #[test]
    fn a_damaged_plan_is_refused_with_its_cause() {
        for (from, to, cause) in [
            ("format_version = 1", "format_version = 2\nnew = 1", "newer"),
            ("format_version = 1", "", "not a plan"),
            ("audit", "audits", "unknown field `audits`"),
            ("\nm = ", "\n# m = ", "needs trials and m"),
            ("deadline_seconds = ", "deadline_seconds = -", "above zero"),
            ("fingerprint = \"", "fingerprint = \"0", "hex digits"),
            ("[request]", "[proof]", "either"),
            ("\"interleaved\"", "\"quick\"", "prover is unknown"),
        ] {
            let error = PlanFile::parse(&STORED.replace(from, to), Path::new("")).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
