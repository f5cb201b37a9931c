//! `prove`: making a proof.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Once;
use std::time::Instant;

use serde::Serialize;

use super::args::{SpeedArgs, open_here};
use super::console::{self, Format, Progress};
use super::exit::Exit;
use super::terms::ChallengeArgs;
use crate::base::error::Result;
use crate::base::json;
use crate::base::output::{self, Destination, Existing};
use crate::base::warning::{Warning, WarningKind};
use crate::machine::sysroot::cpu_list_text;
use crate::poll::plan::Role;
use crate::poll::plan::exchange::Exchange;
use crate::poll::plan::time::Time;
use crate::proof::challenge::Challenge;
use crate::proof::generate::Prover;
use crate::proof::wire::Proof;
use crate::report::pages::proof::{self, Proved};
use crate::walk::source::TableSource;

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
        let (agreed, source) = self.challenge.agreed(Role::Request, None, &[])?;
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let countdown = Countdown::start(agreed.exchange.as_ref());
        let proved = make(source, &agreed.challenge, agreed.prover(&self.speed, self.give_up), &countdown)?;
        let write = |file: &mut dyn Write| match self.compact {
            true => {
                file.write_all(&Proof::new(proved.indices.clone()).to_compact().map_err(io::Error::other)?)
            }
            false => json::write(&proved, file),
        };
        if !keep(&proved, out.filter(|_| !proved.abandoned), write, format)? {
            format.show(&proved, &proof::proved(&proved))?;
        }
        Ok(Exit::from(!proved.abandoned))
    }
}

/// Saves a proof or a vote with `write`, prints it if JSON is wanted, and returns whether stdout has it.
/// One that cannot be saved is printed too, so that its effort is not lost.
pub fn keep(
    answer: &impl Serialize,
    out: Option<Destination>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    format: Format,
) -> Result<bool> {
    let print = || output::print_with(|stdout| json::write(answer, stdout));
    if let Some(out) = out {
        match out.write_with(write) {
            Ok(_) if out.is_stdout() => return Ok(true),
            Ok(path) => console::say(format!("saved {}", path.display())),
            Err(error) => return print().and(Err(error)),
        }
    }
    if format == Format::Json { print().map(|()| true) } else { Ok(false) }
}

/// Loads the table and its copies for other NUMA nodes, searches, and frees them again.
pub fn make(
    source: TableSource,
    challenge: &Challenge,
    prover: Prover,
    countdown: &Countdown,
) -> Result<Proved> {
    let table = open_here(source);
    table.view()?;
    if let Some(replicas) =
        table.replicas_for(prover.threads)?.filter(|replicas| !replicas.lacking.is_empty())
    {
        let nodes = cpu_list_text(&replicas.lacking);
        let message =
            format!("NUMA node {nodes} has no copy of the table, so it is slower than a plan assumes");
        console::warn(&[Warning::new(WarningKind::NoTableCopies, message, "allow and free memory there")]);
    }
    let (progress, start) = (Progress::new("proving"), Instant::now());
    let search = prover.run(&table, challenge, &|walks| {
        progress.walks(challenge.scheme, walks);
        countdown.is_late();
    })?;
    progress.clear();
    if search.proof.is_none() {
        let message = format!("gave up after {}, as the proof needs more than the limit", search.walks);
        let remedy = "raise --give-up, or ask for another nonce";
        console::warn(&[Warning::new(WarningKind::Abandoned, message, remedy)]);
    } else if search.proof.as_ref().is_some_and(|proof| proof.indices().is_empty()) {
        let message = "the range proof is empty, and verifiers reject that";
        console::warn(&[Warning::new(WarningKind::Empty, message, "ask for another nonce, and a larger -m")]);
    }
    Ok(Proved {
        scheme: challenge.scheme,
        table_bytes: table.size().bytes(),
        length: challenge.length,
        abandoned: search.proof.is_none(),
        walks: search.walks,
        seconds: start.elapsed().into(),
        late: countdown.is_late(),
        table_fingerprint: table.fingerprint().ok(),
        nonce: hex::encode(challenge.nonce.bytes()),
        indices: search.proof.map(|proof| proof.indices().to_vec()).unwrap_or_default(),
    })
}

/// Tells a prover that its deadline has passed.
pub struct Countdown<'a> {
    /// `None` without a plan.
    exchange: Option<&'a Exchange>,
    start: Time,
    warned: Once,
}

impl<'a> Countdown<'a> {
    pub fn start(exchange: Option<&'a Exchange>) -> Self {
        let countdown = Self { exchange, start: Time::now(), warned: Once::new() };
        countdown.is_late();
        countdown
    }

    /// Warns as soon as it is, since the rest of the work may take hours. `None` where that is not known:
    /// with a bare nonce there is only the prover's own time, which can show lateness but never rule it out.
    pub fn is_late(&self) -> Option<bool> {
        let (issued, deadline) = self.exchange.map(|exchange| (exchange.issued, exchange.terms.deadline))?;
        if Time::now().since(issued.unwrap_or(self.start)) <= deadline {
            return issued.map(|_| false);
        }
        self.warned.call_once(|| {
            let message =
                format!("the deadline of {deadline} has passed, so a checker will refuse this as late");
            let remedy =
                "ask for a new challenge, and if this recurs, try the plan with `mbfbench calibrate --plan`";
            console::warn(&[Warning::new(WarningKind::Late, message, remedy)]);
        });
        Some(true)
    }
}
