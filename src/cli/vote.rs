//! `vote`: making and checking votes on content.

use std::fs::File;
use std::io;
use std::path::PathBuf;
use std::time::Instant;

use serde::Serialize;

use super::Exit;
use super::args::{CheckArgs, SpeedArgs, ThreadsArg, open_here};
use super::console::{self, Format, Progress};
use super::lateness::Countdown;
use super::prove::load_for;
use super::terms::{Agreed, ChallengeArgs, TimeArgs, at_most_one_from_stdin};
use super::verify::CheckProgress;
use crate::base::error::{Error, Result, ensure};
use crate::base::output::{self, Destination, Existing};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::base::{guard, input, json_stream};
use crate::plan::checker::Checker;
use crate::plan::time::Time;
use crate::proof::verify::Verifier;
use crate::proof::wire::Proof;
use crate::report::document::Document;
use crate::report::pages::vote::{self as page, Checked, Voted};
use crate::vote::Poll;
use crate::vote::content::Content;
use crate::vote::finding::Tally;
use crate::vote::read::{LARGEST_ON_FILE, LARGEST_ON_FOLDER};
use crate::vote::wire::Vote;

const EXAMPLES: &str = "\
Examples:
  mbfbench vote make --plan plan.toml --challenge challenge.json --voter peer-3 unit/ --out vote.json
  mbfbench vote check --plan plan.toml --challenge challenge.json --voter peer-3 unit/ vote.json
  mbfbench vote make --scheme range --nonce 07 --voter peer-3 paper.pdf --out vote.json";

/// Vote on a file or a folder, with a proof of effort, or check such a vote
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
    /// The status is 0 only if the vote agrees. For a folder, it names each file that is changed,
    /// missing from your copy, or extra in it. The content may be as large as 1,048,576 blocks, and have
    /// 2,000,000 files.
    Check(CheckVoteArgs),
}

#[derive(clap::Args)]
#[command(override_usage = "mbfbench vote check [OPTIONS] --voter <TEXT> <CONTENT> <VOTE>")]
struct CheckVoteArgs {
    #[command(flatten)]
    poll: PollArgs,
    /// The vote, as `vote make --format json` prints it; `-` is stdin
    vote: PathBuf,
    #[command(flatten)]
    times: TimeArgs,
    #[command(flatten)]
    checks: CheckArgs,
    #[command(flatten)]
    threads: ThreadsArg,
}

#[derive(clap::Args)]
#[command(args_override_self = true)]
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
    /// Your copy of the content: a file or a folder; `-` is stdin
    content: PathBuf,
    /// The voter's name, which the vote is bound to
    #[arg(long, value_name = "TEXT")]
    voter: String,
    /// The content is compared in blocks of this size [default: 1MiB]
    #[arg(long, value_name = "SIZE")]
    block_size: Option<Bytes>,
    #[command(flatten)]
    challenge: ChallengeArgs,
}

impl PollArgs {
    fn agreed(&self, other_input: Option<&PathBuf>, issued: Option<Time>) -> Result<(Agreed, Poll)> {
        at_most_one_from_stdin(self.challenge.inputs().chain([&self.content]).chain(other_input))?;
        let agreed = self.challenge.for_vote(self.block_size, issued)?;
        let poll = Poll::new(&agreed.terms.challenge, &self.voter).block_size(agreed.terms.block.0)?;
        Ok((agreed, poll))
    }
}

impl MakeArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (Agreed { terms, source }, poll) = self.poll.agreed(None, None)?;
        guard::protect_whole(&self.poll.content)?;
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let prover = terms.prover(&self.speed).give_up_after(self.give_up.unwrap_or(u64::MAX));
        let countdown = Countdown::start(terms.exchange.as_ref());
        let content = Content::open_or_stdin(&self.poll.content, poll.block, prover.threads)?;
        let warn_of_size = |size| {
            console::warn(
                terms.exchange.as_ref().and_then(|exchange| exchange.shortfall(Some(size))).as_slice(),
            );
        };
        let size = content.size();
        if let Some(size) = size {
            warn_of_size(size);
        }
        let scheme = poll.challenge.scheme;
        console::warn(Verifier::default().enforcing(scheme).weakness(scheme).as_slice());
        let table = open_here(source);
        console::warn(&load_for(&table, prover.threads)?);

        let progress = Progress::new("proving");
        let start = Instant::now();
        let search = prover.run(&table, &poll.challenge, &|walks| {
            progress.walks(scheme, walks);
            countdown.look();
        })?;
        let mut voted = Voted {
            scheme,
            table_bytes: table.size().bytes(),
            length: poll.challenge.length,
            voter: &self.poll.voter,
            block_bytes: poll.block,
            content_bytes: Bytes(0),
            walks: search.walks,
            proof_seconds: start.elapsed().into(),
            hash_seconds: Default::default(),
            late: None,
            table_fingerprint: table.fingerprint().ok(),
            nonce: hex::encode(terms.challenge.nonce.bytes()),
            vote: Vote::new(Proof::new(Vec::new()), Vec::new()),
        };
        drop(progress);
        drop(table);
        let proof = match search.proof {
            Some(proof) if !proof.indices().is_empty() => proof,
            Some(_) => return no_vote(&voted, WarningKind::Empty, "found nothing", format),
            None => return no_vote(&voted, WarningKind::Abandoned, "was abandoned", format),
        };

        let progress = Progress::new("hashing");
        let start = Instant::now();
        let hashed = content.hash(poll.hashing(&proof, prover.threads), &|done| {
            progress.bytes(done, size.map(|size| size.bytes));
            countdown.look();
            Ok(())
        })?;
        drop(progress);
        voted.hash_seconds = start.elapsed().into();
        voted.content_bytes = hashed.size.bytes;
        voted.vote = Vote { proof, hashes: hashed.hashes };
        voted.late = countdown.is_late();
        console::warn(&hashed.warnings);
        if size.is_none() {
            warn_of_size(hashed.size);
        }
        if hashed.size.bytes == Bytes(0) {
            console::warn(&[Warning::new(
                WarningKind::Empty,
                "the content is empty, so this vote gives a poller nothing to compare",
                "check the path, or the command that gave the content",
            )]);
        }
        show_and_save(&voted, out, format)?;
        Ok(Exit::Success)
    }
}

fn no_vote(voted: &Voted, kind: WarningKind, cause: &str, format: Format) -> Result<Exit> {
    console::warn(&[Warning::new(
        kind,
        format!("there is no vote, as the search {cause}"),
        "ask the poller for another nonce",
    )]);
    format.show(voted, &page::voted(voted))?;
    Ok(Exit::Rejected)
}

/// A result may list millions of files, so its JSON is streamed, and its tables are built only if they are shown.
fn show(format: Format, value: &impl Serialize, document: impl FnOnce() -> Document) -> Result<()> {
    if format == Format::Json {
        return output::print_with(|out| json_stream::write(value, out));
    }
    format.show(value, &document())
}

/// A vote that could not be saved is printed instead, so that its effort is not lost.
fn show_and_save(voted: &Voted, out: Option<Destination>, format: Format) -> Result<()> {
    if let Some(out) = &out {
        match out.write_with(|file| json_stream::write(voted, file)) {
            Ok(_) if out.is_stdout() => return Ok(()),
            Ok(path) => console::say(format!("saved {}", path.display())),
            Err(error) => return show(Format::Json, voted, Document::default).and(Err(error)),
        }
    }
    show(format, voted, || {
        let mut document = page::voted(voted);
        if format != Format::Table {
            document.tables.push(page::blocks(&voted.vote));
        } else if out.is_none() {
            document.findings.push("To keep the vote, use --out FILE or --format json.".into());
        }
        document
    })
}

impl CheckVoteArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (Agreed { terms, source }, poll) = self.poll.agreed(Some(&self.vote), self.times.issued)?;
        let scheme = poll.challenge.scheme;
        let verifier = terms.verifier(&self.checks)?.enforcing(scheme);
        let (vote, arrived) = self.receive()?;

        let table = open_here(source);
        let progress = CheckProgress::new();
        let checker = terms.checker(&table, verifier, &self.times, arrived)?;
        let (timing, threads) = (checker.timing, self.threads.or(checker.threads));
        let checker = Checker { threads, on_step: &|step| progress.show(step), ..checker };
        let mut finding =
            checker.vote(&poll, &vote, || Content::open_or_stdin(&self.poll.content, poll.block, threads))?;
        drop(progress);
        finding.warnings.extend(self.times.doubt(timing));

        let checked = Checked::of(&finding, verifier.enforced_share(scheme), timing.into());
        console::warn(checked.warnings);
        show(format, &checked, || page::checked(&checked, format != Format::Table))?;
        Ok((finding.tally == Tally::Agree).into())
    }

    /// The vote, and when all of it was here. The time that we take to read a file is not the voter's.
    fn receive(&self) -> Result<(Vote, Time)> {
        let start = Time::now();
        let limit = if self.poll.content.is_dir() { LARGEST_ON_FOLDER } else { LARGEST_ON_FILE };
        let label = input::label(&self.vote);
        if input::is_dash(&self.vote) {
            let vote = Vote::read_within(io::stdin().lock(), limit).map_err(|error| error.about(label))?;
            return Ok((vote, Time::now()));
        }
        let unreadable = |error| Error::io("read", &self.vote, &error);
        let file = File::open(&self.vote).map_err(unreadable)?;
        let found = file.metadata().map_err(unreadable)?;
        if found.is_dir() {
            return Err(unreadable(io::ErrorKind::IsADirectory.into()));
        }
        ensure!(
            found.len() <= limit.0,
            "{label} is larger than {limit}, the limit for a vote on this content",
            "check that it is the right file"
        );
        let vote = Vote::read_within(file, limit).map_err(|error| error.about(label))?;
        Ok((vote, if found.is_file() { start } else { Time::now() }))
    }
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        match self.command {
            Command::Make(args) => args.run(format),
            Command::Check(args) => args.run(format),
        }
    }
}
