//! The terms of a proof or a vote, from flags, a plan or a challenge. A flag may repeat a plan, and never contradict it.

use std::fmt::Display;
use std::path::PathBuf;

use super::answer::{Arrival, TimeArgs};
use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;
use crate::base::{guard, input};
use crate::poll::plan::PlanFile;
use crate::poll::plan::challenge::{IssuedChallenge, Role};
use crate::poll::plan::checker::Checker;
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::time::Time;
use crate::poll::vote::DEFAULT_BLOCK;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::walk::Nonce;
use crate::walk::on_demand::Table;
use crate::walk::source::TableSource;

#[derive(clap::Args)]
#[command(next_help_heading = "Challenge")]
pub struct ChallengeArgs {
    /// Take the terms from a plan that `calibrate --save` wrote
    #[arg(long, value_name = "FILE")]
    pub plan: Option<PathBuf>,
    /// Take the nonce, the deadline and the terms from a file that `mbfbench challenge` wrote
    #[arg(long, value_name = "FILE", requires = "plan", conflicts_with = "nonce")]
    challenge: Option<PathBuf>,
    /// The kind of proof
    #[arg(long, required_unless_present_any = ["plan", "challenge"])]
    scheme: Option<SchemeKind>,
    /// The verifier's fresh bytes, as `mbfbench nonce` prints: 1 to 1024, in hex
    #[arg(long, value_name = "HEX", required_unless_present = "challenge")]
    nonce: Option<Nonce>,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    pub table: TableArgs,
}

/// What a command works to.
pub struct Assignment {
    pub challenge: Challenge,
    /// For votes.
    pub block: Bytes,
    /// `None` where the terms come from flags.
    pub exchange: Option<Exchange>,
    is_m_given: bool,
}

/// The terms, and the table that goes with them.
pub struct Agreed {
    pub terms: Assignment,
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
    /// `issued` is when a bare nonce was handed out, if that is known.
    pub fn for_proof(&self, issued: Option<Time>) -> Result<Agreed> {
        match self.exchange(Role::Request, issued)? {
            Some(exchange) => self.by_plan(exchange),
            None => self.by_flags(self.effort.enforcing_scheme(self.kind())?, DEFAULT_BLOCK),
        }
    }

    pub fn for_vote(&self, block: Option<Bytes>, issued: Option<Time>) -> Result<Agreed> {
        let Some(exchange) = self.exchange(Role::Vote, issued)? else {
            return self.by_flags(self.effort.enforcing_scheme(self.kind())?, block.unwrap_or(DEFAULT_BLOCK));
        };
        let agreed = self.by_plan(exchange)?;
        agrees("--block-size", block, agreed.terms.block)?;
        Ok(agreed)
    }

    /// The paths that this group of flags may read.
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.plan.iter().chain(&self.challenge).chain(&self.table.table)
    }

    /// clap has seen to it that there is one where there is no plan.
    fn kind(&self) -> SchemeKind {
        self.scheme.unwrap_or(SchemeKind::Range)
    }

    fn nonce(&self) -> Result<Nonce> {
        self.nonce
            .clone()
            .ok_or_else(|| Error::new("there is no nonce", "give --nonce, or --plan and --challenge"))
    }

    fn exchange(&self, role: Role, issued: Option<Time>) -> Result<Option<Exchange>> {
        let Some(plan) = &self.plan else { return Ok(None) };
        let plan = PlanFile::load(plan)?;
        let Some(path) = &self.challenge else {
            return Exchange::of_nonce(plan, role, self.nonce()?, issued).map(Some);
        };
        let challenge = IssuedChallenge::load(path)?;
        let exchange = match (challenge.role, role) {
            (Role::Vote, Role::Request) => {
                Err(Error::new("it asks for a vote", "use `mbfbench vote`, or issue one with --for request"))
            }
            (Role::Request, Role::Vote) => Err(Error::new(
                "it asks for no vote",
                "use `prove` and `verify`, or issue one with --for vote",
            )),
            _ => Exchange::of_challenge(plan, &challenge),
        };
        exchange.map(Some).map_err(|error| error.about(input::label(path)))
    }

    fn by_flags(&self, scheme: Scheme, block: Bytes) -> Result<Agreed> {
        let challenge = Challenge { nonce: self.nonce()?, length: self.effort.length(), scheme };
        let terms = Assignment { challenge, block, exchange: None, is_m_given: self.effort.m.is_some() };
        Ok(Agreed { terms, source: self.table.source()? })
    }

    fn by_plan(&self, exchange: Exchange) -> Result<Agreed> {
        let (plan, proof) = (&exchange.plan, exchange.terms);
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
        let source = self.planned_table(plan)?;
        let block = plan.vote.map_or(DEFAULT_BLOCK, |vote| vote.block);
        let challenge = exchange.challenge.clone();
        let terms = Assignment { challenge, block, exchange: Some(exchange), is_m_given: true };
        Ok(Agreed { terms, source })
    }

    /// Flags may say where the plan's table is, and not that it is another.
    fn planned_table(&self, plan: &PlanFile) -> Result<TableSource> {
        guard::protect(&plan.table.path)?;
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

impl Assignment {
    /// Speed changes no proof, so flags may choose another prover than the plan's.
    pub fn prover(&self, speed: &SpeedArgs) -> Prover {
        speed.prover_like(
            self.exchange.as_ref().map_or(Prover::default(), |exchange| exchange.plan.prover.prover()),
        )
    }

    /// Refuses a check that could not be made in full, before the answer is read.
    pub fn verifier(&self, checks: &CheckArgs) -> Result<Verifier> {
        let Some(exchange @ Exchange { terms, .. }) = &self.exchange else {
            return self.verifier_by_flags(checks);
        };
        agrees("--check", checks.check.map(count_text), count_text(terms.check))?;
        agrees("--audit", checks.audit.map(count_text), count_text(terms.audit))?;
        agrees("--false-reject", checks.false_reject.map(|rate| rate.0), terms.false_reject.0)?;
        exchange.issued()?;
        terms.verifier()
    }

    /// It enforces less than the usual share only where a flag says so.
    fn verifier_by_flags(&self, checks: &CheckArgs) -> Result<Verifier> {
        let scheme = self.challenge.scheme;
        let verifier = checks.verifier()?.enforcing(scheme);
        let is_chosen = self.is_m_given || checks.check.is_some() || checks.audit.is_some();
        ensure!(
            is_chosen || scheme.kind() == SchemeKind::Mbound || verifier.weakness(scheme).is_none(),
            "no check can enforce 80% of {scheme}",
            "ask for at least 64 trials, which is -e 6, or accept less by giving the proof's -m"
        );
        Ok(verifier)
    }

    pub fn checker<'a>(
        &'a self,
        table: &'a Table,
        verifier: Verifier,
        times: &TimeArgs,
        arrival: Arrival,
    ) -> Result<Checker<'a>> {
        let Some(exchange) = &self.exchange else { return Ok(Checker::new(table, verifier)) };
        let arrived = arrival.after(exchange.issued()?);
        let is_timed_by_file = times.received.is_none() && arrival.changed == Some(arrived);
        Ok(Checker {
            is_timed_by_file,
            ..Checker::under(exchange, table, times.received.unwrap_or(arrived))?
        })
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
