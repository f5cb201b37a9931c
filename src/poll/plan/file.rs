//! A plan in TOML. Saved plans must open for ever, so a change of meaning needs a new version.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::purpose::{Goal, Purpose};
use super::{FORMAT_VERSION, PlanFile, PlanTable, ProofTerms, VoteTerms, upgrade};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::text::shortened;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::Fingerprint;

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
        let stored: Stored = if version == 2 {
            let mut plan = input::toml(text, FIX)?;
            upgrade::from_version_2(&mut plan);
            plan.try_into()
                .map_err(|error: toml::de::Error| Error::new(shortened(error.message(), 200), FIX))?
        } else {
            input::toml(text, FIX)?
        };
        let (proof, vote) = match (stored.proof, stored.request, stored.vote) {
            (Some(proof), None, None) => (proof.proof().map_err(|error| error.about("[proof]"))?, None),
            (None, Some(request), Some(vote)) => (
                request.proof().map_err(|error| error.about("[request]"))?,
                Some(vote.vote().map_err(|error| error.about("[vote]"))?),
            ),
            _ => return Err(Error::new("a plan has either [proof], or both [request] and [vote]", FIX)),
        };
        let purpose = match (stored.purpose, stored.end) {
            (None, _) if version == 1 => {
                Purpose { network_seconds: Seconds(0.0), ..Purpose::new(Goal::Unrecorded) }
            }
            (Some(purpose), Some(End { peers })) => {
                let found = purpose.peers.len();
                ensure!(
                    found == peers && found > 0,
                    "its [end] counts {peers} peers, but it has {found}",
                    "{FIX}"
                );
                purpose.check().map_err(|error| error.about("[purpose]"))?;
                let is_for_content = purpose.goal.content().is_some();
                ensure!(is_for_content == vote.is_some(), "its goal is not that of its terms", "{FIX}");
                purpose
            }
            _ => return Err(Error::new("it is cut short, as it lacks [purpose] or [end]", FIX)),
        };
        let prover = Generator::ALL.into_iter().find(|prover| prover.name() == stored.prover);
        Ok(Self {
            table: stored.table.resolve(file).map_err(|error| error.about("[table]"))?,
            length: Length::new(stored.length)?,
            prover: prover.ok_or_else(|| {
                Error::new("its prover is unknown", "write serial, interleaved or all-cores")
            })?,
            proof,
            vote,
            purpose,
            version,
        })
    }

    pub fn to_toml(&self) -> Result<String> {
        let PlanTable { path, size, fingerprint, id } = self.table.clone();
        let proof = Some(StoredTerms::of(&self.proof, None));
        let (proof, request) = if self.vote.is_some() { (None, proof) } else { (proof, None) };
        let keys = as_toml(&Stored {
            format_version: FORMAT_VERSION,
            prover: self.prover.name().into(),
            length: self.length.steps(),
            table: StoredTable { path, size: size.bytes().flag(), fingerprint: fingerprint.0, id },
            proof,
            request,
            vote: self.vote.map(|vote| StoredTerms::of(&vote.proof, Some(vote.block))),
            purpose: Some(self.purpose.clone()),
            end: Some(End { peers: self.purpose.peers.len() }),
        })?;
        let text = format!(
            "# A plan of mbfbench. Every peer needs this file and the same table.\n# {}\n{keys}",
            self.about_the_path()
        );
        ensure!(
            text.len() as u64 <= LARGEST_FILE.0,
            "with so many peers, the plan is over {LARGEST_FILE}",
            "plan with one profile for each kind of machine"
        );
        Ok(text)
    }

    /// The same price as a postage policy, which senders and recipients both read.
    pub fn to_policy(&self) -> Result<String> {
        let keys = as_toml(&StoredPolicy {
            table: self.table.path.clone(),
            table_fingerprint: self.table.fingerprint.0.clone(),
            table_id: self.table.id.clone(),
            length: self.length.steps(),
            default: StoredTerms { deadline_seconds: None, ..StoredTerms::of(&self.proof, None) },
        })?;
        Ok(format!(
            "# A postage policy of mbfbench. Senders and recipients need the same table.\n# {}\n{keys}",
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

fn as_toml(stored: &impl Serialize) -> Result<String> {
    toml::to_string(stored)
        .map_err(|error| Error::new(format!("cannot write the plan: {error}"), "give smaller figures"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../../tests/data/plan-v1.toml");
    const VERSION_2: &str = include_str!("../../../tests/data/plan-v2.toml");
    const STORED: &str = include_str!("../../../tests/data/plan-v3.toml");

    /// The keys of a plan that has been read and written again.
    fn rewritten(plan: &PlanFile) -> toml::Table {
        plan.to_toml().unwrap().parse().unwrap()
    }

    fn parsed(text: &str) -> PlanFile {
        PlanFile::parse(text, Path::new("")).unwrap()
    }

    #[test]
    fn a_stored_plan_opens_whole_and_is_written_back_the_same() {
        assert_eq!(parsed(STORED).to_toml().unwrap(), STORED);
    }

    #[test]
    fn a_plan_of_version_2_opens_whole() {
        let stored: toml::Table = VERSION_2.parse().unwrap();
        let plan = parsed(VERSION_2);
        let written = rewritten(&plan);
        for key in ["prover", "length", "table", "request", "vote", "end"] {
            assert_eq!(written[key], stored[key], "{key}");
        }
        for (key, value) in stored["purpose"].as_table().unwrap() {
            if key != "goal" && key != "cold_start" {
                assert_eq!(&written["purpose"][key], value, "{key}");
            }
        }
        assert_eq!(plan.content().unwrap().to_string(), "1 GiB in 1 file");
        assert_eq!(plan.purpose.named_adversary, None);
        let named = VERSION_2.replace("adversary.name = \"amd-epyc-26-2\"", "adversary.name = \"h100\"");
        assert_eq!(parsed(&named).purpose.named_adversary.unwrap().name, "h100");
    }

    #[test]
    fn a_plan_of_version_1_opens_whole() {
        let stored: toml::Table = VERSION_1.parse().unwrap();
        let written = rewritten(&PlanFile { purpose: parsed(STORED).purpose, ..parsed(VERSION_1) });
        for key in stored.keys().filter(|key| *key != "format_version") {
            assert_eq!(written[key], stored[key], "{key}");
        }
    }

    #[test]
    fn a_plan_that_is_cut_short_anywhere_is_refused() {
        for stored in [VERSION_2, STORED] {
            for length in 0..stored.trim_end().len() {
                assert!(PlanFile::parse(&stored[..length], Path::new("")).is_err(), "{length}");
            }
        }
    }

    #[test]
    fn a_damaged_plan_is_refused_with_its_cause() {
        for (from, to, cause) in [
            ("format_version = 3", "format_version = 4\nnew = 1", "newer"),
            ("format_version = 3", "", "not a plan"),
            ("audit", "audits", "unknown field `audits`"),
            ("\nm = ", "\n# m = ", "needs trials and m"),
            ("deadline_seconds = ", "deadline_seconds = -", "above zero"),
            ("fingerprint = \"", "fingerprint = \"0", "hex digits"),
            ("steps_per_second = ", "steps_per_second = -", "a speed or a limit cannot be"),
            ("network_seconds = 2.0", "network_seconds = nan", "a time cannot be"),
            ("enforced_share = 0.8", "enforced_share = 0.0", "between 0 and 1"),
            ("[request]", "[proof]", "either"),
            ("\"interleaved\"", "\"quick\"", "prover is unknown"),
        ] {
            let error = PlanFile::parse(&STORED.replace(from, to), Path::new("")).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
