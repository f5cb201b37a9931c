//! `prove`: making a proof.

use std::path::PathBuf;
use std::time::Instant;

use super::Exit;
use super::args::{ChallengeArgs, SpeedArgs, load_here};
use super::console::{self, Format, Progress};
use crate::base::error::Result;
use crate::base::json;
use crate::base::output::{Destination, Existing};
use crate::base::warning::{Warning, WarningKind};
use crate::report::document::Document;
use crate::report::pages::proof::{self, Proved};

const EXAMPLES: &str = "\
Examples:
  mbfbench prove --scheme range --nonce 07 --format json > proof.json
  mbfbench prove --scheme mbound -e 20 --nonce 07 --threads all --give-up 5000000";

/// Make an MBound or a range proof
///
/// Without a size, the table is the paper's 16MiB. The status is 1 if the search is abandoned.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Abandon a proof that needs more walks than this
    #[arg(long, value_name = "WALKS")]
    give_up: Option<u64>,
    /// Also save the proof, as JSON; `-` is stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Save it as 4 bytes per index instead
    #[arg(long, requires = "out")]
    compact: bool,
    /// Replace an existing file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    challenge: ChallengeArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (challenge, source) = (self.challenge.challenge()?, self.challenge.table.source()?);
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let (table, scheme) = (load_here(&source)?, challenge.scheme);
        let (progress, start) = (Progress::new("proving"), Instant::now());
        let prover = self.speed.prover().give_up_after(self.give_up.unwrap_or(u64::MAX));
        let outcome = prover.run(table.view(), &challenge, &|walks| progress.walks(scheme, walks))?;
        drop(progress);
        let proved = Proved {
            scheme,
            table_bytes: source.size().bytes(),
            length: challenge.length,
            abandoned: outcome.proof.is_none(),
            walks: outcome.walks,
            seconds: start.elapsed().into(),
            indices: outcome.proof.iter().flat_map(|proof| proof.indices()).copied().collect(),
        };
        let warnings = Vec::from_iter(proved.indices.is_empty().then(|| match proved.abandoned {
            true => Warning::new(
                WarningKind::Abandoned,
                format!("gave up after {}, as the proof needs more than the limit", proved.walks),
                "raise --give-up, or use another nonce",
            ),
            false => Warning::new(
                WarningKind::Empty,
                "the range proof is empty, and verifiers reject that",
                "use another nonce, and a larger -m to make it rarer",
            ),
        }));
        let out = out.zip(outcome.proof);
        let saved = out.as_ref().map_or(Ok(()), |(out, proof)| {
            console::save(
                out,
                &if self.compact { proof.to_compact()? } else { json::render(&proved).into_bytes() },
            )
        });
        // A proof that could not be saved is still printed.
        match out {
            Some((out, _)) if out.is_stdout() && saved.is_ok() => console::warn(&warnings),
            _ => format.show(&proved, &Document { warnings, ..proof::proved(&proved) })?,
        }
        saved.map(|()| (!proved.abandoned).into())
    }
}
