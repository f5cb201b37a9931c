//! `verify`: checking a proof.

use std::io::Read;
use std::path::PathBuf;
use std::sync::OnceLock;

use super::Exit;
use super::answer::{self, TimeArgs};
use super::args::{CheckArgs, open_here};
use super::console::{Format, Progress};
use super::terms::{Agreed, ChallengeArgs, at_most_one_from_stdin};
use crate::base::error::{Error, Result, ensure};
use crate::poll::plan::checker::{Checker, Step};
use crate::proof::wire::{LARGEST_FILE, Proof};
use crate::report::pages::proof::{self, Verified};

const EXAMPLES: &str = "\
Examples:
  mbfbench verify --plan plan.toml --challenge challenge.json proof.json
  mbfbench verify --scheme range --nonce 07 proof.json
  mbfbench verify --scheme range -m 4 --nonce 07 --audit 0 proof.json";

/// Check a proof against your own challenge
///
/// The check enforces 80% of the effort, and under a plan its deadline. The status is 0 if the proof is
/// accepted, and 1 if not.
/// A proof may have at most 1,000,000 indices, in a file of at most 12MiB.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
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
        let (proof, arrival) = answer::receive(&self.proof, LARGEST_FILE, |file| self.parse(file))?;

        let table = open_here(source);
        let progress = CheckProgress::new();
        let checker = terms.checker(&table, verifier, &self.times, arrival)?;
        let checker = Checker { on_step: &|step| progress.show(step), ..checker };
        let verdict = checker.proof(&terms.challenge, &proof)?;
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
            warnings: Vec::from_iter(checker.doubts(terms.challenge.scheme)),
        })
    }

    fn parse(&self, file: &mut dyn Read) -> Result<Proof> {
        let mut bytes = Vec::new();
        let read = file.take(LARGEST_FILE.0 + 1).read_to_end(&mut bytes);
        read.map_err(|error| Error::io("read", &self.proof, &error))?;
        if !self.compact {
            return Proof::from_json(bytes);
        }
        ensure!(Proof::from_json(bytes.as_slice()).is_err(), "it is a proof in JSON", "leave out --compact");
        Proof::from_compact(&bytes)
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
