//! `vote`: making and checking votes on content.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::Exit;
use super::args::{ChallengeArgs, CheckArgs, SpeedArgs, open_here};
use super::console::{self, Format, Progress};
use crate::base::error::{Error, Result, ensure};
use crate::base::output::{Destination, Existing};
use crate::base::text::{counted, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::base::{input, json};
use crate::proof::verify::Verifier;
use crate::report::pages::vote::{self as page, Checked, Voted};
use crate::vote::wire::{LARGEST_FILE, Vote, VoteFields};
use crate::vote::{Poll, Tally, blocks};

const EXAMPLES: &str = "\
Examples:
  mbfbench vote make --scheme range --nonce 07 --voter peer-3 archive.tar --out vote.json
  mbfbench vote check --scheme range --nonce 07 --voter peer-3 archive.tar vote.json";

/// Vote on content, with a proof of effort, or check such a vote
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Prove effort, then hash each block of the content under that proof
    ///
    /// As JSON, the output is the vote. The status is 1 if the search is abandoned or finds nothing.
    Make(MakeArgs),
    /// Verify a vote's proof, then compare its hashes with your own copy
    ///
    /// The status is 0 only if the vote agrees. A vote may have 1,048,576 blocks, in at most 96MiB.
    Check {
        #[command(flatten)]
        poll: PollArgs,
        /// The vote, as `vote make --format json` prints it; `-` is stdin
        vote: PathBuf,
        #[command(flatten)]
        checks: CheckArgs,
    },
}

#[derive(clap::Args)]
struct MakeArgs {
    /// Also save the vote, as JSON; `-` is stdout
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace an existing file
    #[arg(long)]
    force: bool,
    /// Abandon a proof that needs more walks than this
    #[arg(long, value_name = "WALKS")]
    give_up: Option<u64>,
    #[command(flatten)]
    poll: PollArgs,
    #[command(flatten)]
    speed: SpeedArgs,
}

#[derive(clap::Args)]
struct PollArgs {
    /// Your copy of the content; `-` is stdin
    content: PathBuf,
    /// The voter's name, which the vote is bound to
    #[arg(long, value_name = "TEXT")]
    voter: String,
    /// The content is compared in blocks of this size
    #[arg(long, value_name = "SIZE", default_value = "1MiB")]
    block_size: Bytes,
    #[command(flatten)]
    challenge: ChallengeArgs,
}

struct Content {
    reader: Box<dyn Read>,
    /// Unknown for a stream.
    size: Option<Bytes>,
}

impl PollArgs {
    fn poll(&self, other_input: Option<&Path>) -> Result<Poll> {
        let inputs = [Some(self.content.as_path()), self.challenge.table.table.as_deref(), other_input];
        let from_stdin = inputs.into_iter().flatten().filter(|path| input::is_dash(path)).count();
        ensure!(from_stdin < 2, "only one input can come from stdin", "give the others as files");
        Poll::new(&self.challenge.enforcing_challenge()?, &self.voter).block_size(self.block_size.0)
    }

    fn open(&self) -> Result<Content> {
        if input::is_dash(&self.content) {
            return Ok(Content { reader: Box::new(io::stdin().lock()), size: None });
        }
        let failed = |error| Error::io("read", &self.content, &error);
        let file = File::open(&self.content).map_err(failed)?;
        let found = file.metadata().map_err(failed)?;
        if found.is_dir() {
            return Err(failed(io::ErrorKind::IsADirectory.into()));
        }
        let size = found.is_file().then_some(Bytes(found.len()));
        size.map_or(Ok(()), |size| blocks::check_count(size, self.block_size))?;
        Ok(Content { reader: Box::new(file), size })
    }
}

impl MakeArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (poll, table) = (self.poll.poll(None)?, open_here(self.poll.challenge.table.source()?));
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let (Content { reader, size }, scheme) = (self.poll.open()?, poll.challenge.scheme);
        console::warn(Verifier::default().enforcing(scheme).weakness(scheme).as_slice());

        let (view, progress, start) = (table.view()?, Progress::new("proving"), Instant::now());
        let prover = self.speed.prover().give_up_after(self.give_up.unwrap_or(u64::MAX));
        let outcome = prover.run(view, &poll.challenge, &|walks| progress.walks(scheme, walks))?;
        let (table_bytes, proof_seconds, abandoned) =
            (table.size().bytes(), start.elapsed().into(), outcome.proof.is_none());
        drop((progress, table));

        let (progress, start, read) = (Progress::new("hashing"), Instant::now(), Cell::new(Bytes(0)));
        let on_bytes = |done| {
            read.set(done);
            progress.bytes(done, size);
        };
        let proof = outcome.proof.filter(|proof| !proof.indices().is_empty());
        let vote = proof.map(|proof| poll.seal(proof, reader, &on_bytes)).transpose()?;
        drop(progress);
        let voted = Voted {
            scheme,
            table_bytes,
            length: poll.challenge.length,
            voter: &self.poll.voter,
            block_bytes: poll.block,
            content_bytes: read.get(),
            walks: outcome.walks,
            proof_seconds,
            hash_seconds: start.elapsed().into(),
            vote: VoteFields {
                indices: vote.as_ref().map_or(&[], |vote| vote.proof().indices()),
                blocks: vote.as_ref().map_or(&[], Vote::blocks),
            },
        };
        if vote.is_none() {
            let (kind, cause) = if abandoned {
                (WarningKind::Abandoned, "was abandoned")
            } else {
                (WarningKind::Empty, "found nothing")
            };
            console::warn(&[Warning::new(
                kind,
                format!("there is no vote, as the search {cause}"),
                "ask the poller for another nonce",
            )]);
            return format.show(&voted, &page::voted(&voted)).map(|()| Exit::Rejected);
        }
        show_and_save(&voted, out, format).map(|()| Exit::Success)
    }
}

/// A vote that could not be saved is printed instead, so that its effort is not lost.
fn show_and_save(voted: &Voted, out: Option<Destination>, format: Format) -> Result<()> {
    let saved = out.as_ref().map(|out| console::save(out, json::render(voted).as_bytes()));
    let mut document = page::voted(voted);
    match (format, &saved) {
        (_, Some(Err(_))) => return Format::Json.show(voted, &document).and(saved.transpose().map(drop)),
        _ if out.is_some_and(|out| out.is_stdout()) => return Ok(()),
        (Format::Csv | Format::Markdown | Format::Verbose, _) => document.tables.push(page::blocks(voted)),
        (Format::Table, None) => {
            document.findings.push("To keep the vote, use --out FILE or --format json.".into())
        }
        _ => {}
    }
    format.show(voted, &document)
}

fn check(args: &PollArgs, path: &Path, checks: &CheckArgs, format: Format) -> Result<Exit> {
    let (poll, table) = (args.poll(Some(path))?, open_here(args.challenge.table.source()?));
    let scheme = poll.challenge.scheme;
    let verifier = checks.verifier()?.enforcing(scheme);
    let vote = Vote::from_json(input::read(path, "vote", LARGEST_FILE)?)
        .map_err(|error| error.about(input::label(path)))?;

    let (progress, most) = (Progress::new("verifying"), verifier.most_walks(scheme, vote.proof()));
    let verdict =
        poll.verify(&verifier, &table, &vote, &|walks| progress.share(walks.as_f64() / most.as_f64()))?;
    drop((progress, table));
    let tally = match verdict.reason() {
        Some(reason) => Tally::Invalid(reason),
        None => {
            let (Content { reader, size }, progress) = (args.open()?, Progress::new("hashing"));
            poll.compare(&vote, reader, &|done| progress.bytes(done, size))?
        }
    };
    let agrees = tally == Tally::Agree;
    let (outcome, reason, differing_blocks) = match tally {
        Tally::Agree => (
            "agree",
            format!("the proof is valid, and no block of {} differs", vote.blocks().len()),
            Vec::new(),
        ),
        Tally::Invalid(reason) => ("invalid", reason, Vec::new()),
        Tally::Disagree(blocks) => {
            let numbers = some_of(&Vec::from_iter(blocks.iter().map(u64::to_string)));
            (
                "disagree",
                format!(
                    "the copies differ in {} of {}, counted from 0: {numbers}",
                    counted(blocks.len(), "block"),
                    poll.block
                ),
                blocks,
            )
        }
    };
    let none_agrees = differing_blocks.len() > 1
        && (0..vote.blocks().len()).all(|block| differing_blocks.get(block) == Some(&(block as u64)));
    let all_differ = none_agrees.then(|| {
        Warning::new(
            WarningKind::NoBlockAgrees,
            "no block agrees, which damage seldom causes",
            "check that both sides gave the same content and the same --block-size",
        )
    });
    let warnings = Vec::from_iter(verifier.weakness(scheme).into_iter().chain(all_differ));
    let effort_enforced = verifier.enforced_share(scheme);
    let checked =
        Checked { outcome, differing_blocks, reason, walks: verdict.walks, effort_enforced, warnings };
    format.show(&checked, &page::checked(&checked)).map(|()| agrees.into())
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        match self.command {
            Command::Make(args) => args.run(format),
            Command::Check { poll, vote, checks } => check(&poll, &vote, &checks, format),
        }
    }
}
