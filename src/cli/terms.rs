//! The terms of a proof or a vote, from flags, a plan or a challenge. A flag may repeat a plan, and never contradict it.

use std::fmt::Display;
use std::path::PathBuf;

use super::answer::{Arrival, TimeArgs};
use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Bytes;
use crate::base::{guard, input};
use crate::poll::plan::challenge::{IssuedChallenge, LARGEST_FILE};
use crate::poll::plan::checker::Checker;
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::time::Time;
use crate::poll::plan::{Plan, Role};
use crate::poll::vote::{DEFAULT_BLOCK, Poll};
use crate::proof::challenge::{Challenge, SchemeKind};
use crate::proof::generate::Prover;
use crate::proof::terms::ALL;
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
pub struct Agreed {
    pub challenge: Challenge,
    /// `None` where the terms come from flags.
    pub exchange: Option<Exchange>,
    is_m_given: bool,
}

fn agrees<T: PartialEq + Display>(flag: &str, given: Option<T>, planned: T) -> Result<()> {
    if let Some(given) = given {
        ensure!(given == planned, "{flag} is {given}, but the plan says {planned}", "leave {flag} out");
    }
    Ok(())
}

impl ChallengeArgs {
    /// The terms, and the table that goes with them. `issued` is when a bare nonce was handed out, if that is
    /// known, and `inputs` are the other files that the command reads.
    pub fn agreed(
        &self,
        role: Role,
        issued: Option<Time>,
        inputs: &[&PathBuf],
    ) -> Result<(Agreed, TableSource)> {
        let inputs =
            self.plan.iter().chain(&self.challenge).chain(&self.table.table).chain(inputs.iter().copied());
        let from_stdin = inputs.filter(|path| input::is_dash(path)).count();
        ensure!(from_stdin < 2, "only one input can come from stdin", "give the others as files");
        let is_m_given = self.effort.m.is_some();
        // clap has seen to it that there is a nonce without a challenge, and a scheme without a plan.
        let nonce = self.nonce.as_ref().map_or(&[][..], Nonce::bytes);
        let Some(plan) = self.plan.as_ref().map(Plan::load).transpose()? else {
            let scheme = self.effort.enforcing_scheme(self.scheme.unwrap_or(SchemeKind::Range))?;
            let challenge = Challenge { nonce: Nonce::new(nonce)?, length: self.effort.length(), scheme };
            return Ok((Agreed { challenge, exchange: None, is_m_given }, self.table.source()?));
        };
        let exchange = match &self.challenge {
            None => plan.in_role(role)?.exchange_of_nonce(nonce, issued)?,
            Some(path) => take_up(&plan, role, input::read(path, "challenge", LARGEST_FILE)?)
                .map_err(|error| error.about(input::label(path)))?,
        };
        let (challenge, EffortArgs { length, e, trials, m }) = (exchange.challenge.clone(), &self.effort);
        agrees("--scheme", self.scheme, challenge.scheme.kind())?;
        agrees("-l", length.map(|length| length.steps()), challenge.length.steps())?;
        agrees("--trials", *trials, challenge.mean_walks())?;
        agrees("-e", e.map(f64::from), exchange.terms.walks().log2())?;
        agrees("-m", *m, challenge.scheme.m())?;
        let source = self.planned_table(&exchange.plan)?;
        Ok((Agreed { challenge, exchange: Some(exchange), is_m_given }, source))
    }

    /// Flags may say where the plan's table is, and not that it is another.
    fn planned_table(&self, Plan { table: planned, .. }: &Plan) -> Result<TableSource> {
        guard::protect(&planned.path)?;
        agrees("--table-size", self.table.table_size, planned.size)?;
        let path = self.table.table.as_deref().unwrap_or(&planned.path);
        let (source, shown) = if self.table.seed.is_some() {
            (self.table.source_or(planned.size)?, "--seed".into())
        } else {
            let shown = input::label(path);
            ensure!(
                self.table.table.is_some() || path.exists(),
                "the plan's table is not at {shown}",
                "copy it there, or say where it is with --table"
            );
            (TableSource::from_parts(Some(path), None, None)?, shown)
        };
        planned.check(source.fingerprint()?).map_err(|error| error.about(shown))?;
        Ok(source)
    }
}

fn take_up(plan: &Plan, role: Role, json: Vec<u8>) -> Result<Exchange> {
    let challenge = IssuedChallenge::from_json(json)?;
    let (fault, fix) = match role {
        Role::Request => ("it asks for a vote", "use `mbfbench vote`, or issue one with --for request"),
        Role::Vote => ("it asks for no vote", "use `prove` and `verify`, or issue one with --for vote"),
    };
    if challenge.role == role { plan.exchange(&challenge) } else { Err(Error::new(fault, fix)) }
}

impl Agreed {
    pub fn poll(&self, voter: &str, block: Option<Bytes>) -> Result<Poll> {
        let Some(exchange) = &self.exchange else {
            return Poll::new(&self.challenge, voter).block_size(block.unwrap_or(DEFAULT_BLOCK).0);
        };
        agrees("--block-size", block, exchange.plan.block)?;
        exchange.poll(voter)
    }

    /// Speed changes no proof, so flags may choose another prover than the plan's.
    pub fn prover(&self, speed: &SpeedArgs, give_up: Option<u64>) -> Prover {
        let usual = self.exchange.as_ref().map_or(Prover::default(), |exchange| exchange.plan.prover());
        speed.prover_like(usual).give_up_after(give_up.unwrap_or(u64::MAX))
    }

    /// Refuses a check that could not be made in full, before the answer is read.
    /// It enforces less than the usual share only where a plan or a flag says so.
    pub fn verifier(&self, checks: &CheckArgs) -> Result<Verifier> {
        if let Some(exchange @ Exchange { terms, .. }) = &self.exchange {
            let count = |count: u64| if count == ALL { "all".into() } else { count.to_string() };
            agrees("--check", checks.check.map(count), count(terms.check))?;
            agrees("--audit", checks.audit.map(count), count(terms.audit))?;
            agrees("--false-reject", checks.false_reject.map(|rate| rate.0), terms.false_reject.0)?;
            exchange.issued()?;
            return Ok(Verifier::of(*terms));
        }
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
        &self,
        table: &'a Table,
        verifier: Verifier,
        times: &TimeArgs,
        arrival: Arrival,
    ) -> Result<Checker<'a>> {
        let Some(exchange) = &self.exchange else { return Ok(Checker::new(table, verifier)) };
        let arrived = arrival.after(exchange.issued()?);
        let is_timed_by_file = times.received.is_none() && arrival.changed == Some(arrived);
        Ok(Checker { is_timed_by_file, ..exchange.checker(table, times.received.unwrap_or(arrived))? })
    }
}
