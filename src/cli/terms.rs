//! The terms of a proof or a vote, from flags or from a plan. A flag may repeat a plan, and never contradict it.

use std::fmt::Display;
use std::path::PathBuf;

use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::Bytes;
use crate::plan::deadline::Timing;
use crate::plan::time::Time;
use crate::plan::{PlanFile, ProofTerms};
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::{Generator, Prover};
use crate::proof::verify::Verifier;
use crate::vote::DEFAULT_BLOCK;
use crate::walk::Nonce;
use crate::walk::source::TableSource;

#[derive(clap::Args)]
#[command(next_help_heading = "Challenge")]
pub struct ChallengeArgs {
    /// Take the terms from a plan that `calibrate --save` wrote
    #[arg(long, value_name = "FILE")]
    pub plan: Option<PathBuf>,
    /// The kind of proof
    #[arg(long, required_unless_present = "plan")]
    scheme: Option<SchemeKind>,
    /// The verifier's fresh bytes, as `mbfbench nonce` prints: 1 to 1024, in hex
    #[arg(long, value_name = "HEX")]
    nonce: Nonce,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    pub table: TableArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Challenge")]
pub struct IssuedArg {
    /// When the nonce was handed out, like 2026-12-21T18:30:00Z; refuses what is past the plan's deadline
    #[arg(long, value_name = "TIME", requires = "plan")]
    issued: Option<Time>,
}

/// What a command works to.
pub struct Terms {
    pub challenge: Challenge,
    /// For votes.
    pub block: Bytes,
    planned: Option<Planned>,
}

#[derive(Clone, Copy)]
struct Planned {
    proof: ProofTerms,
    prover: Generator,
}

/// The terms, and the table that goes with them.
pub struct Agreed {
    pub terms: Terms,
    pub source: TableSource,
}

fn agrees<T: PartialEq + Display>(flag: &str, given: Option<T>, planned: T) -> Result<()> {
    if let Some(given) = given {
        ensure!(given == planned, "{flag} is {given}, but the plan says {planned}", "leave {flag} out");
    }
    Ok(())
}

fn count_text(count: u64) -> String {
    if count == u64::MAX { "all".into() } else { count.to_string() }
}

impl ChallengeArgs {
    pub fn for_proof(&self) -> Result<Agreed> {
        match self.load_plan()? {
            Some(plan) => self.by_plan(&plan, plan.proof, DEFAULT_BLOCK),
            None => self.by_flags(self.effort.scheme(self.kind())?, DEFAULT_BLOCK),
        }
    }

    pub fn for_vote(&self, block: Option<Bytes>) -> Result<Agreed> {
        let Some(plan) = self.load_plan()? else {
            return self.by_flags(self.effort.enforcing_scheme(self.kind())?, block.unwrap_or(DEFAULT_BLOCK));
        };
        let Some(vote) = plan.vote else {
            return Err(Error::new(
                "this plan has no terms for votes, as its deadline leaves no time to hash",
                "make one with `mbfbench calibrate --content-size SIZE --save FILE`",
            ));
        };
        agrees("--block-size", block, vote.block)?;
        self.by_plan(&plan, vote.proof, vote.block)
    }

    /// The paths that this group of flags may read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.plan.iter().chain(&self.table.table)
    }

    /// clap has seen to it that there is one where there is no plan.
    fn kind(&self) -> SchemeKind {
        self.scheme.unwrap_or(SchemeKind::Range)
    }

    fn load_plan(&self) -> Result<Option<PlanFile>> {
        self.plan.as_deref().map(PlanFile::load).transpose()
    }

    fn by_flags(&self, scheme: Scheme, block: Bytes) -> Result<Agreed> {
        let challenge = Challenge { nonce: self.nonce.clone(), length: self.effort.length(), scheme };
        Ok(Agreed { terms: Terms { challenge, block, planned: None }, source: self.table.source()? })
    }

    fn by_plan(&self, plan: &PlanFile, proof: ProofTerms, block: Bytes) -> Result<Agreed> {
        let EffortArgs { length, e, trials, m } = self.effort;
        let walks = proof.scheme.mean_walks();
        agrees("--scheme", self.scheme, proof.scheme.kind())?;
        agrees("-l", length.map(|length| length.steps()), plan.length.steps())?;
        agrees("--trials", trials, walks)?;
        if let Some(e) = e {
            ensure!(
                1u64.checked_shl(e) == Some(walks),
                "-e is {e}, but the plan says {walks} walks",
                "leave -e out"
            );
        }
        agrees("-m", m, walks.ilog2() - proof.scheme.zeros())?;
        let challenge = Challenge { nonce: self.nonce.clone(), length: plan.length, scheme: proof.scheme };
        let planned = Some(Planned { proof, prover: plan.prover });
        Ok(Agreed { terms: Terms { challenge, block, planned }, source: self.planned_table(plan)? })
    }

    /// Flags may say where the plan's table is, and not that it is another.
    fn planned_table(&self, plan: &PlanFile) -> Result<TableSource> {
        agrees("--table-size", self.table.table_size, plan.table.size)?;
        let path = self.table.table.as_deref().unwrap_or(&plan.table.path);
        if self.table.seed.is_some() {
            let seeded = self.table.source_or(plan.table.size)?;
            plan.table.check(&seeded).map_err(|error| error.about("--seed"))?;
            return Ok(seeded);
        }
        let shown = input::label(path);
        ensure!(
            self.table.table.is_some() || path.exists(),
            "the plan's table is not at {shown}",
            "copy it there, or say where it is with --table"
        );
        let source = TableSource::from_parts(Some(path), None, None)?;
        plan.table.check(&source).map_err(|error| error.about(shown))?;
        Ok(source)
    }
}

impl Terms {
    /// Speed changes no proof, so flags may choose another prover than the plan's.
    pub fn prover(&self, speed: &SpeedArgs) -> Prover {
        speed.prover_like(self.usual_prover())
    }

    pub fn usual_prover(&self) -> Prover {
        self.planned.map_or(Prover::default(), |planned| planned.prover.prover())
    }

    pub fn verifier(&self, checks: &CheckArgs) -> Result<Verifier> {
        let Some(Planned { proof, .. }) = self.planned else { return checks.verifier() };
        agrees("--check", checks.check.map(count_text), count_text(proof.check))?;
        agrees("--audit", checks.audit.map(count_text), count_text(proof.audit))?;
        agrees("--false-reject", checks.false_reject.map(|rate| rate.0), proof.false_reject.0)?;
        proof.verifier()
    }

    /// `None` where no deadline can be checked.
    pub fn timing(&self, issued: &IssuedArg, arrived: Time) -> Result<Option<Timing>> {
        match (issued.issued, self.planned) {
            (Some(issued), Some(planned)) => {
                Timing::between(issued, arrived, planned.proof.deadline).map(Some)
            }
            _ => Ok(None),
        }
    }
}

/// Standard input can be read only once.
pub fn at_most_one_from_stdin<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    ensure!(
        paths.filter(|path| input::is_dash(path)).count() < 2,
        "only one input can come from stdin",
        "give the others as files"
    );
    Ok(())
}
