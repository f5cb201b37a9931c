//! A plan: all the terms that a prover and its verifier must share.

pub mod challenge;
pub mod checker;
mod content;
pub mod exchange;
pub mod file;
pub mod model;
pub mod need;
pub mod purpose;
pub mod time;
mod upgrade;

use std::ffi::OsStr;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::model::Model;
use self::purpose::Purpose;
use super::vote::exclusions::Exclusions;
use crate::base::error::{Error, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::proof::challenge::Challenge;
use crate::proof::generate::{Generator, Prover};
use crate::proof::terms::Terms;
use crate::proof::verify::Verifier;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::Fingerprint;
use crate::walk::{Length, Nonce};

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

#[derive(Clone, Debug)]
pub struct PlanTable {
    /// Where it usually is. In the file, a relative path starts at the plan.
    pub path: PathBuf,
    pub size: TableSize,
    pub fingerprint: Fingerprint,
    /// For people to compare with `mbfbench table id`.
    pub id: String,
}

impl PlanTable {
    /// That of a plan that has not been saved.
    pub fn without_file(size: TableSize) -> Self {
        Self { path: PathBuf::new(), size, fingerprint: Fingerprint(String::new()), id: String::new() }
    }

    /// Refuses any other table. A fingerprint holds the size too.
    pub fn check(&self, found: Fingerprint) -> Result<(), Error> {
        let Self { size, id, .. } = self;
        ensure!(
            found == self.fingerprint,
            "this table is not the plan's, so it is another or is damaged",
            "copy the table of {size} whose id is {id}"
        );
        Ok(())
    }
}

/// The terms that `mbfbench calibrate --save` wrote, which both sides of a proof share.
///
/// ```
/// use std::time::{Duration, SystemTime};
///
/// use mbfbench::{Plan, Proof};
///
/// # let path = "tests/data/small-plan/plan.toml";
/// let plan = Plan::load(path)?;
/// let table = plan.open_table()?;
///
/// // In a plan for votes, this proof is the poller's request. `Exchange` shows a vote.
/// let exchange = plan.exchange(&plan.issue()?)?;
/// let proof = plan.prover().prove(&table, exchange.challenge()?)?.expect("no limit was set");
/// let proof = Proof::from_json(proof.to_json())?;
///
/// let now = SystemTime::now();
/// assert!(exchange.time_left().is_some() && exchange.check_proof(&table, &proof, now)?.accepted());
/// let too_late = now + plan.deadline() + Duration::from_secs(1);
/// assert!(!exchange.check_proof(&table, &proof, too_late)?.accepted());
///
/// // With a nonce of your own, the terms are the plan's full ones, and you keep the clock.
/// let votes = plan.for_votes().expect("the plan was made for content");
/// let poll = votes.poll(b"a fresh nonce", "peer 7")?;
/// let vote = poll.vote(&votes.prover(), &table, &b"content"[..])?.expect("the proof is not empty");
/// assert_eq!(poll.check(&votes.verifier(), &table, &vote, &b"content"[..])?, mbfbench::Tally::Agree);
/// # assert!(plan.poll(b"nonce", "peer 7").is_err() && exchange.poll("peer 7").is_err());
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) table: PlanTable,
    pub(crate) length: Length,
    /// The prover that the deadlines are for.
    pub(crate) prover: Generator,
    /// In a plan for votes, the vote's.
    pub(crate) proof: Terms,
    /// The poller's, and only in a plan for votes.
    pub(crate) request: Option<Terms>,
    /// Of a vote.
    pub(crate) block: Bytes,
    pub(crate) purpose: Purpose,
    /// Of the file that it was read from.
    pub(crate) version: u64,
    /// This and the next say how the plan is being used, and are not saved.
    pub(crate) role: Role,
    pub(crate) exclusions: Exclusions,
}

impl Plan {
    /// The same plan with the vote's terms in place of the request's. `None` if it has no terms for votes.
    pub fn for_votes(&self) -> Option<Self> {
        self.clone().in_role(Role::Vote).ok()
    }

    /// The same plan, whose challenges, votes and checks leave out what [`Poll::excluding`](super::vote::Poll::excluding) would.
    pub fn excluding(self, globs: &[impl AsRef<OsStr>]) -> Result<Self, Error> {
        Ok(Self { exclusions: Exclusions::new(globs)?, ..self })
    }

    /// Opens the table that the plan names, as [`Table::open`] does. Any other table there is an error.
    pub fn open_table(&self) -> Result<Table, Error> {
        let table = Table::open(&self.table.path)?;
        self.table.check(table.fingerprint()?).map_err(|error| error.about(self.table.path.display()))?;
        Ok(table)
    }

    /// The plan's effort, for a fresh nonce of 1 to 1024 bytes.
    pub fn challenge(&self, nonce: &[u8]) -> Result<Challenge, Error> {
        Ok(Challenge { nonce: Nonce::new(nonce)?, length: self.length, scheme: self.terms().scheme })
    }

    /// The prover that the deadline is for.
    pub fn prover(&self) -> Prover {
        self.prover.prover()
    }

    /// A verifier with the plan's checks.
    pub fn verifier(&self) -> Verifier {
        Verifier::of(self.terms())
    }

    /// The time allowed from the handing out of the nonce. The caller keeps the clock.
    pub fn deadline(&self) -> Duration {
        Duration::try_from_secs_f64(self.terms().deadline.0).unwrap_or(Duration::MAX)
    }

    pub(crate) fn in_role(self, role: Role) -> Result<Self, Error> {
        if role == Role::Vote {
            self.require_votes()?;
        }
        Ok(Self { role, ..self })
    }

    fn require_votes(&self) -> Result<(), Error> {
        ensure!(
            self.request.is_some(),
            "this plan has no terms for votes, as its deadline leaves no time to hash",
            "make one with `mbfbench calibrate --content PATH --save FILE`"
        );
        Ok(())
    }

    /// The full terms for its role, which are the dearest that it allows.
    pub(crate) fn terms(&self) -> Terms {
        self.request.filter(|_| self.role == Role::Request).unwrap_or(self.proof)
    }

    pub(crate) fn longest_deadline(&self) -> Seconds {
        self.proof.deadline.max(self.request.unwrap_or(self.proof).deadline)
    }

    pub(crate) fn model(&self) -> Model<'_> {
        let Terms { scheme, false_reject, .. } = self.proof;
        Model { purpose: &self.purpose, length: self.length, kind: scheme.kind(), false_reject }
    }
}
