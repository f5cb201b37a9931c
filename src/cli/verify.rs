//! `verify`: checking a proof.

use std::path::PathBuf;

use super::Exit;
use super::args::{ChallengeArgs, CheckArgs, open_here};
use super::console::{Format, Progress};
use crate::base::error::Result;
use crate::base::input;

use crate::proof::wire::{LARGEST_FILE, Proof};
use crate::report::pages::proof::{self, Verified};

const EXAMPLES: &str = "\
Examples:
  mbfbench verify --scheme range --nonce 07 proof.json
  mbfbench verify --scheme range -m 8 --nonce 07 --audit 3000 --false-reject 1e-3 proof.json";

/// Check a proof against your own challenge
///
/// Only the indices are taken from the proof. The status is 0 if it is accepted, and 1 if not.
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
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (challenge, verifier, source) =
            (self.challenge.challenge()?, self.checks.verifier()?, self.challenge.table.source()?);
        let (bytes, scheme) = (input::read(&self.proof, "proof", LARGEST_FILE)?, challenge.scheme);
        let proof = if self.compact { Proof::from_compact(&bytes) } else { Proof::from_json(bytes) };
        let proof = proof.map_err(|error| error.about(input::label(&self.proof)))?;
        let (progress, most) = (Progress::new("verifying"), verifier.most_walks(scheme, &proof));
        let verdict = verifier.run(&open_here(source), &challenge, &proof, &|walks| {
            progress.share(walks.as_f64() / most.as_f64())
        })?;
        drop(progress);
        let verified = Verified {
            accepted: verdict.accepted(),
            reason: verdict.reason().unwrap_or("every check passed".into()),
            walks: verdict.walks,
            assurance: verdict.accepted().then(|| verifier.assurance(scheme, &proof)).flatten(),
        };
        format.show(&verified, &proof::verified(&verified)).map(|()| verified.accepted.into())
    }
}
