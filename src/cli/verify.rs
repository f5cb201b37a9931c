//! `verify`: checking a proof.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::Exit;
use super::args::{CheckArgs, open_here};
use super::console::{Format, Progress};
use super::terms::{Agreed, ChallengeArgs, TimeArgs, at_most_one_from_stdin};
use crate::base::error::{Result, ensure};
use crate::base::input;
use crate::plan::checker::{Checker, Step};
use crate::plan::time::Time;
use crate::proof::wire::{LARGEST_FILE, Proof};
use crate::report::pages::proof::{self, Verified};

const EXAMPLES: &str = "\
Examples:
  mbfbench verify --plan plan.toml --challenge challenge.json proof.json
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
    times: TimeArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let verified = self.verify()?;
        format.show(&verified, &proof::verified(&verified))?;
        Ok(verified.accepted.into())
    }

    fn verify(&self) -> Result<Verified> {
        at_most_one_from_stdin(self.challenge.inputs().chain([&self.proof]))?;
        let Agreed { terms, source } = self.challenge.for_proof(self.times.issued)?;
        let verifier = terms.verifier(&self.checks)?;
        let bytes = input::read(&self.proof, "proof", LARGEST_FILE)?;
        let arrived = Time::now();
        let label = input::label(&self.proof);
        ensure!(
            !self.compact || Proof::from_json(bytes.as_slice()).is_err(),
            "{label} is a proof in JSON",
            "leave out --compact"
        );
        let proof = if self.compact { Proof::from_compact(&bytes) } else { Proof::from_json(bytes) };
        let proof = proof.map_err(|error| error.about(label))?;

        let table = open_here(source);
        let progress = CheckProgress::new();
        let checker = terms.checker(&table, verifier, &self.times, arrived)?;
        let checker = Checker { on_step: &|step| progress.show(step), ..checker };
        let verdict = checker.proof(&terms.challenge, &proof)?;
        let mut warnings = checker.doubts(None);
        warnings.extend(self.times.doubt(checker.timing));
        Ok(Verified {
            accepted: verdict.accepted(),
            reason: verdict.reason().unwrap_or("every check passed".into()),
            walks: verdict.walks,
            assurance: if verdict.accepted() {
                verifier.assurance(terms.challenge.scheme, &proof)
            } else {
                None
            },
            timeliness: checker.timing.into(),
            warnings,
        })
    }
}

/// A bar for the walks, and then one for the content.
pub struct CheckProgress {
    verifying: Progress,
    hashing: OnceLock<Progress>,
}

impl CheckProgress {
    pub fn new() -> Self {
        Self { verifying: Progress::new("verifying"), hashing: OnceLock::new() }
    }

    pub fn show(&self, step: Step) {
        match step {
            Step::Walked { done, most } => self.verifying.share(done.as_f64() / most.as_f64()),
            Step::Read { done, total } => self.hashing.get_or_init(|| self.next_bar()).bytes(done, total),
        }
    }

    fn next_bar(&self) -> Progress {
        self.verifying.clear();
        Progress::new("hashing")
    }
}
