//! `verify`: checking a proof.

use std::path::PathBuf;

use super::Exit;
use super::args::{CheckArgs, open_here};
use super::console::{Format, Progress};
use crate::base::error::Result;
use crate::base::input;

use super::terms::{Agreed, ChallengeArgs, IssuedArg, at_most_one_from_stdin};
use crate::base::units::Walks;
use crate::proof::claimed;
use crate::proof::wire::{LARGEST_FILE, Proof};
use crate::report::pages::proof::{self, Verified};

const EXAMPLES: &str = "\
Examples:
  mbfbench verify --plan plan.toml --nonce 07 proof.json
  mbfbench verify --scheme range --nonce 07 proof.json
  mbfbench verify --scheme range -m 8 --nonce 07 --audit 3000 --false-reject 1e-3 proof.json";

/// Check a proof against your own challenge
///
/// Only the proof's indices are judged. The status is 0 if it is accepted, and 1 if not.
/// A proof may have at most 1,000,000 indices, in a file of at most 12MiB.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The proof, as `prove --format json` prints it; `-` is stdin
    proof: PathBuf,
    /// The proof has 4 bytes per index
    #[arg(long)]
    compact: bool,
    #[command(flatten)]
    challenge: ChallengeArgs,
    #[command(flatten)]
    checks: CheckArgs,
    #[command(flatten)]
    issued: IssuedArg,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let verified = self.verify()?;
        format.show(&verified, &proof::verified(&verified))?;
        Ok(verified.accepted.into())
    }

    fn verify(&self) -> Result<Verified> {
        at_most_one_from_stdin(self.challenge.inputs().chain([&self.proof]))?;
        let Agreed { terms, source } = self.challenge.for_proof()?;
        let verifier = terms.verifier(&self.checks)?;
        let challenge = &terms.challenge;
        let bytes = input::read(&self.proof, "proof", LARGEST_FILE)?;
        let lateness = terms.lateness(&self.issued)?;
        let claimed = claimed::Terms::claimed_in(&bytes);
        let proof = if self.compact { Proof::from_compact(&bytes) } else { Proof::from_json(bytes) };
        let proof = proof.map_err(|error| error.about(input::label(&self.proof)))?;
        if let Some(reason) = lateness {
            return Ok(Verified { accepted: false, reason, walks: Walks(0), assurance: None });
        }

        let table = open_here(source);
        let progress = Progress::new("verifying");
        let most = verifier.most_walks(challenge.scheme, &proof);
        let verdict = verifier
            .run(&table, challenge, &proof, &|walks| progress.share(walks.as_f64() / most.as_f64()))?;
        let Some(fault) = verdict.reason() else {
            let assurance = verifier.assurance(challenge.scheme, &proof);
            return Ok(Verified {
                accepted: true,
                reason: "every check passed".into(),
                walks: verdict.walks,
                assurance,
            });
        };
        let expected = claimed::Terms::expected(challenge, table.size().bytes(), table.fingerprint()?);
        let reason = claimed.differences_from(&expected).unwrap_or(fault);
        Ok(Verified { accepted: false, reason, walks: verdict.walks, assurance: None })
    }
}
