//! A plan as a file: all the terms that a prover and its verifier must share.

pub mod challenge;
pub mod checker;
pub mod content;
pub mod effort;
pub mod exchange;
mod file;
pub mod need;
pub mod purpose;
pub mod solve;
pub mod time;
mod upgrade;

use std::path::PathBuf;

use self::purpose::Purpose;
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::proof::challenge::Scheme;
use crate::proof::generate::Generator;
use crate::proof::verify::Verifier;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::{Fingerprint, TableSource};

pub const FORMAT_VERSION: u64 = 3;

/// The table of a plan.
#[derive(Clone, Debug, PartialEq)]
pub struct PlanTable {
    /// Where it usually is. In the file, a relative path starts at the plan.
    pub path: PathBuf,
    pub size: TableSize,
    pub fingerprint: Fingerprint,
    /// For people to compare with `mbfbench table id`.
    pub id: String,
}

/// What one proof must be, and how it is checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProofTerms {
    pub scheme: Scheme,
    /// How many listed indices are walked. `u64::MAX` is all.
    pub check: u64,
    pub audit: u64,
    pub false_reject: Rate,
    /// From the handing out of the nonce.
    pub deadline: Seconds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VoteTerms {
    pub proof: ProofTerms,
    pub block: Bytes,
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlanFile {
    pub table: PlanTable,
    pub length: Length,
    /// The prover that the deadlines are for.
    pub prover: Generator,
    /// For `prove` and `verify`. In a plan for votes, it is the poller's request.
    pub proof: ProofTerms,
    /// Only in a plan for votes.
    pub vote: Option<VoteTerms>,
    pub purpose: Purpose,
    /// Of the file that it was read from.
    pub version: u64,
}

impl PlanTable {
    /// That of a plan that has not been saved.
    pub fn without_file(size: TableSize) -> Self {
        Self { path: PathBuf::new(), size, fingerprint: Fingerprint(String::new()), id: String::new() }
    }

    pub fn of(source: &TableSource, path: PathBuf) -> Result<Self> {
        Ok(Self { path, size: source.size(), fingerprint: source.fingerprint()?, id: source.id()? })
    }

    /// Refuses any other table, after reading about a kilobyte of it.
    pub fn check(&self, source: &TableSource) -> Result<()> {
        let given = source.size();
        let planned = self.size;
        let id = &self.id;
        ensure!(
            given == planned,
            "this table has {given}, but the plan's has {planned}",
            "use the table whose id is {id}"
        );
        ensure!(
            source.fingerprint()? == self.fingerprint,
            "this table is not the plan's, although it has the same size, so it is another or is damaged",
            "copy the table whose id is {id} again"
        );
        Ok(())
    }
}

impl ProofTerms {
    pub fn verifier(&self) -> Result<Verifier> {
        Verifier::from_parts(Some(self.check), Some(self.audit), Some(self.false_reject.0))
    }
}
