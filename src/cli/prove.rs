//! `prove`: making a proof.

use std::path::PathBuf;
use std::time::Instant;

use super::Exit;
use super::args::{SpeedArgs, open_here};
use super::console::{self, Format, Progress};
use super::lateness::Countdown;
use super::terms::{Agreed, ChallengeArgs, at_most_one_from_stdin};
use crate::base::error::Error;
use crate::base::error::Result;
use crate::base::json;
use crate::base::output::{Destination, Existing};
use crate::base::warning::{Warning, WarningKind};
use crate::machine::sysroot::cpu_list_text;
use crate::report::document::Document;
use crate::report::pages::proof::{self, Proved};
use crate::walk::on_demand::Table;

const EXAMPLES: &str = "\
Examples:
  mbfbench prove --plan plan.toml --challenge challenge.json --out proof.json
  mbfbench prove --scheme range --nonce 07 --format json > proof.json
  mbfbench prove --scheme mbound -e 20 --nonce 07 --threads all --give-up 5000000";

/// Make an MBound or a range proof
///
/// Without a size, the table is the paper's 16MiB. The status is 1 if the search is abandoned.
/// A warning says when the deadline has passed.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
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
        at_most_one_from_stdin(self.challenge.inputs())?;
        let Agreed { terms, source } = self.challenge.for_proof(None)?;
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let challenge = &terms.challenge;
        let prover = terms.prover(&self.speed).give_up_after(self.give_up.unwrap_or(u64::MAX));
        let countdown = Countdown::start(terms.exchange.as_ref());
        let table = open_here(source);
        let mut warnings = load_for(&table, prover.threads)?;
        let progress = Progress::new("proving");
        let start = Instant::now();
        let search = prover.run(&table, challenge, &|walks| {
            progress.walks(challenge.scheme, walks);
            countdown.look();
        })?;
        drop(progress);
        let proved = Proved {
            scheme: challenge.scheme,
            table_bytes: table.size().bytes(),
            length: challenge.length,
            abandoned: search.proof.is_none(),
            walks: search.walks,
            seconds: start.elapsed().into(),
            late: countdown.is_late(),
            table_fingerprint: table.fingerprint().ok(),
            nonce: hex::encode(challenge.nonce.bytes()),
            table_copies: table.replicas_for(prover.threads)?.map_or(0, |replicas| replicas.copies.len()),
            indices: search.proof.as_ref().map(|proof| proof.indices().to_vec()).unwrap_or_default(),
        };
        warnings.extend(why_no_indices(&proved));
        let mut failure: Option<Error> = None;
        let mut printed = false;
        if let (Some(out), Some(proof)) = (out, search.proof) {
            let saved = if self.compact {
                proof.to_compact().and_then(|bytes| out.write(&bytes))
            } else {
                out.write_with(|file| json::write(&proved, file))
            };
            if let (Ok(path), false) = (&saved, out.is_stdout()) {
                console::say(format!("saved {}", path.display()));
            }
            failure = saved.err();
            printed = out.is_stdout() && failure.is_none();
        }
        // A proof that could not be saved is printed in the form that `verify` reads.
        let format = if failure.is_some() { Format::Json } else { format };
        if printed {
            console::warn(&warnings);
        } else if format == Format::Json {
            console::warn(&warnings);
            crate::base::output::print_with(|out| json::write(&proved, out))?;
        } else {
            format.show(&proved, &Document { warnings, ..proof::proved(&proved) })?;
        }
        failure.map_or(Ok(Exit::from(!proved.abandoned)), Err)
    }
}

/// Loads the table, and its copies for other NUMA nodes. Warns of any node that gets none.
pub fn load_for(table: &Table, threads: usize) -> Result<Vec<Warning>> {
    table.view()?;
    let mut warnings = Vec::new();
    if let Some(replicas) = table.replicas_for(threads)?
        && !replicas.lacking.is_empty()
    {
        warnings.push(Warning::new(
            WarningKind::NoTableCopies,
            format!(
                "NUMA node {} has no copy of the table, so its threads are slower than a plan assumes",
                cpu_list_text(&replicas.lacking)
            ),
            "allow and free memory there",
        ));
    }
    Ok(warnings)
}

fn why_no_indices(proved: &Proved) -> Option<Warning> {
    if proved.abandoned {
        let message = format!("gave up after {}, as the proof needs more than the limit", proved.walks);
        Some(Warning::new(WarningKind::Abandoned, message, "raise --give-up, or use another nonce"))
    } else if proved.indices.is_empty() {
        Some(Warning::new(
            WarningKind::Empty,
            "the range proof is empty, and verifiers reject that",
            "use another nonce, and a larger -m to make it rarer",
        ))
    } else {
        None
    }
}
