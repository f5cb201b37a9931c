//! A plan in TOML. Saved plans must open for ever, so a change of meaning needs a new version.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::purpose::{Goal, Purpose};
use super::{Plan, PlanTable, Role, upgrade};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::text::shortened;
use crate::base::units::{Bytes, Seconds};
use crate::poll::vote::DEFAULT_BLOCK;
use crate::poll::vote::exclusions::Exclusions;
use crate::proof::generate::Generator;
use crate::proof::terms::StoredTerms;
use crate::walk::Length;
use crate::walk::source::Fingerprint;

pub const FORMAT_VERSION: u64 = 3;
/// Room for over 10,000 peers.
const LARGEST_FILE: Bytes = Bytes::mib(8);
const FIX: &str = "copy it again, or make a new plan with `mbfbench calibrate --save`";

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

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTable {
    path: PathBuf,
    size: String,
    fingerprint: String,
    id: String,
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

impl StoredTable {
    fn resolve(self, file: &Path) -> Result<PlanTable> {
        for (key, text, digits) in [("fingerprint", &self.fingerprint, 32), ("id", &self.id, 64)] {
            let is_hex = text.len() == digits && hex::decode(text).is_ok();
            ensure!(is_hex, "its {key} is not {digits} hex digits", "{FIX}");
        }
        Ok(PlanTable {
            path: input::named_by(file, &self.path),
            size: self.size.parse()?,
            fingerprint: Fingerprint(self.fingerprint.to_lowercase()),
            id: self.id.to_lowercase(),
        })
    }
}

impl Plan {
    /// Reads a plan of this or any earlier release.
    pub fn load(path: impl AsRef<Path>) -> std::result::Result<Self, Error> {
        let path = path.as_ref();
        let text = input::unicode(&input::read(path, "plan", LARGEST_FILE)?);
        text.and_then(|text| Self::parse(&text, path)).map_err(|error| error.about(input::label(path)))
    }

    /// The table's path is found from `file`, where the text lies.
    pub(crate) fn parse(text: &str, file: &Path) -> Result<Self> {
        let instead =
            "give a plan that `calibrate --save` wrote; a postage policy goes to `postage --policy`";
        let version = input::check_version(input::toml(text, FIX)?, "plan", FORMAT_VERSION, instead)?;
        let stored: Stored = if version == 2 {
            let mut plan = input::toml(text, FIX)?;
            upgrade::from_version_2(&mut plan);
            plan.try_into().map_err(|error| Error::new(shortened(error.message(), 200), FIX))?
        } else {
            input::toml(text, FIX)?
        };
        let terms = |stored: StoredTerms, section| stored.terms().map_err(|error| error.about(section));
        let (proof, request, block) = match (stored.proof, stored.request, stored.vote) {
            (Some(proof), None, None) => (terms(proof, "[proof]")?, None, DEFAULT_BLOCK),
            (None, Some(request), Some(vote)) => {
                let block = vote.block_size.as_deref().unwrap_or_default().parse().unwrap_or(Bytes(0));
                ensure!(block.0 > 0, "its [vote] has no size as its block_size", "{FIX}");
                (terms(vote, "[vote]")?, Some(terms(request, "[request]")?), block)
            }
            _ => return Err(Error::new("a plan has either [proof], or both [request] and [vote]", FIX)),
        };
        let purpose = match (stored.purpose, stored.end) {
            (None, _) if version == 1 => {
                Purpose { network_seconds: Seconds(0.0), ..Purpose::new(Goal::Unrecorded) }
            }
            (Some(purpose), Some(End { peers })) => {
                let found = purpose.peers.len();
                ensure!(found == peers && found > 0, "its [end] counts {peers} peers, not {found}", "{FIX}");
                purpose.check().map_err(|error| error.about("[purpose]"))?;
                let is_for_content = purpose.goal.content().is_some();
                ensure!(is_for_content == request.is_some(), "its goal is not that of its terms", "{FIX}");
                purpose
            }
            _ => return Err(Error::new("it is cut short, as it lacks [purpose] or [end]", FIX)),
        };
        let prover = Generator::ALL.into_iter().find(|prover| prover.name() == stored.prover);
        Ok(Self {
            table: stored.table.resolve(file).map_err(|error| error.about("[table]"))?,
            length: Length::new(stored.length)?,
            prover: prover
                .ok_or(Error::new("its prover is unknown", "write serial, interleaved or all-cores"))?,
            proof,
            request,
            block,
            purpose,
            version,
            role: Role::Request,
            exclusions: Exclusions::default(),
        })
    }

    /// A goal for mail gives a postage policy, which senders and recipients both read.
    pub(crate) fn to_toml(&self) -> Result<String> {
        let PlanTable { path, size, fingerprint: Fingerprint(fingerprint), id } = self.table.clone();
        let about_the_path = if path.is_absolute() {
            "The table's path is absolute, so every peer needs it there."
        } else {
            "The table's path is relative to this file."
        };
        let (length, proof) = (self.length.steps(), self.proof.stored());
        let (title, keys) = if self.purpose.goal.is_mail() {
            let default = StoredTerms { deadline_seconds: None, ..proof };
            let policy =
                StoredPolicy { table: path, table_fingerprint: fingerprint, table_id: id, length, default };
            (
                "A postage policy of mbfbench. Senders and recipients need the same table.",
                toml::to_string(&policy),
            )
        } else {
            let vote = StoredTerms { block_size: Some(self.block.flag()), ..self.proof.stored() };
            let plan = Stored {
                format_version: FORMAT_VERSION,
                prover: self.prover.name().into(),
                length,
                table: StoredTable { path, size: size.bytes().flag(), fingerprint, id },
                proof: self.request.is_none().then_some(proof),
                request: self.request.map(|request| request.stored()),
                vote: self.request.is_some().then_some(vote),
                purpose: Some(self.purpose.clone()),
                end: Some(End { peers: self.purpose.peers.len() }),
            };
            ("A plan of mbfbench. Every peer needs this file and the same table.", toml::to_string(&plan))
        };
        let keys = keys
            .map_err(|error| Error::new(format!("cannot write the plan: {error}"), "give smaller figures"))?;
        let text = format!("# {title}\n# {about_the_path}\n{keys}");
        ensure!(
            text.len() as u64 <= LARGEST_FILE.0,
            "with so many peers, the plan is over {LARGEST_FILE}",
            "plan with one profile for each kind of machine"
        );
        Ok(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const VERSION_1: &str = include_str!("../../../tests/data/plan-v1.toml");
    const VERSION_2: &str = include_str!("../../../tests/data/plan-v2.toml");
    const STORED: &str = include_str!("../../../tests/data/plan-v3.toml");

    /// The keys of a plan that has been read and written again.
    fn rewritten(plan: &Plan) -> toml::Table {
        plan.to_toml().unwrap().parse().unwrap()
    }

    fn parsed(text: &str) -> Plan {
        Plan::parse(text, Path::new("")).unwrap()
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
        assert_eq!(plan.purpose.goal.content().unwrap().to_string(), "1 GiB in 1 file");
        assert_eq!(plan.purpose.named_adversary, None);
        let named = VERSION_2.replace("adversary.name = \"amd-epyc-26-2\"", "adversary.name = \"h100\"");
        assert_eq!(parsed(&named).purpose.named_adversary.unwrap().name, "h100");
    }

    #[test]
    fn a_plan_of_version_1_opens_whole() {
        let stored: toml::Table = VERSION_1.parse().unwrap();
        let written = rewritten(&Plan { purpose: parsed(STORED).purpose, ..parsed(VERSION_1) });
        for key in stored.keys().filter(|key| *key != "format_version") {
            assert_eq!(written[key], stored[key], "{key}");
        }
    }

    #[test]
    fn a_plan_that_is_cut_short_anywhere_is_refused() {
        for stored in [VERSION_2, STORED] {
            for length in 0..stored.trim_end().len() {
                assert!(Plan::parse(&stored[..length], Path::new("")).is_err(), "{length}");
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
            let error = Plan::parse(&STORED.replace(from, to), Path::new("")).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
