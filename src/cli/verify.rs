//! `verify`: checking a proof.

use std::io::Read;
use std::path::PathBuf;

use super::answer::{self, TimeArgs};
use super::args::{CheckArgs, open_here};
use super::console::{Format, Progress};
use super::exit::Exit;
use super::terms::ChallengeArgs;
use crate::base::error::{Error, Result, ensure};
use crate::poll::plan::Role;
use crate::poll::plan::checker::Checker;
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
        let (agreed, source) = self.challenge.agreed(Role::Request, self.times.issued, &[&self.proof])?;
        let (verifier, scheme) = (agreed.verifier(&self.checks)?, agreed.challenge.scheme);
        let (proof, arrival) = answer::receive(&self.proof, LARGEST_FILE, |file| self.parse(file))?;

        let (table, progress) = (open_here(source), Progress::new("verifying"));
        let checker = agreed.checker(&table, verifier, &self.times, arrival)?;
        let checker = Checker { on_walks: &|share| progress.share(share), ..checker };
        let verdict = checker.proof(&agreed.challenge, &proof)?;
        progress.clear();
        let verified = Verified {
            accepted: verdict.accepted(),
            reason: verdict.reason().unwrap_or("every check passed".into()),
            walks: verdict.walks,
            assurance: verdict.accepted().then(|| verifier.assurance(scheme, &proof)).flatten(),
            deadline_checked: checker.timing.is_some(),
            timing: checker.timing,
            warnings: Vec::from_iter(checker.doubts(scheme)),
        };
        format.show(&verified, &proof::verified(&verified))?;
        Ok(verified.accepted.into())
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
