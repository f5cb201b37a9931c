//! `vote`: making and checking votes on content.

use std::fs::{File, Metadata};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

use super::Exit;
use super::args::{CheckArgs, SpeedArgs, ThreadsArg, open_here};
use super::console::{self, Format, Progress};
use super::prove::load_for;
use super::terms::{Agreed, ChallengeArgs, IssuedArg, at_most_one_from_stdin};
use crate::base::error::{Error, Result};
use crate::base::output::{Destination, Existing};
use crate::base::text::{counted, some_of};
use crate::base::units::{Bytes, Walks};
use crate::base::warning::{Warning, WarningKind};
use crate::base::{input, json};
use crate::proof::claimed;
use crate::proof::verify::Verifier;
use crate::report::pages::vote::{self as page, Checked, Voted};
use crate::vote::blocks::Content;
use crate::vote::wire::{LARGEST_FILE, Vote, VoteFields};
use crate::vote::{Poll, Tally, blocks};

const EXAMPLES: &str = "\
Examples:
  mbfbench vote make --plan plan.toml --nonce 07 --voter peer-3 archive.tar --out vote.json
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
    Check(CheckVoteArgs),
}

#[derive(clap::Args)]
#[command(override_usage = "mbfbench vote check [OPTIONS] --voter <TEXT> --nonce <HEX>
                           <CONTENT> <VOTE>")]
struct CheckVoteArgs {
    #[command(flatten)]
    poll: PollArgs,
    /// The vote, as `vote make --format json` prints it; `-` is stdin
    vote: PathBuf,
    #[command(flatten)]
    issued: IssuedArg,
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
    /// Your copy of the content; `-` is stdin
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

fn open_file(path: &Path) -> io::Result<(File, Metadata)> {
    let file = File::open(path)?;
    let found = file.metadata()?;
    if found.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok((file, found)) }
}

impl PollArgs {
    fn agreed(&self, other_input: Option<&PathBuf>) -> Result<(Agreed, Poll)> {
        at_most_one_from_stdin(self.challenge.inputs().chain([&self.content]).chain(other_input))?;
        let agreed = self.challenge.for_vote(self.block_size)?;
        let poll = Poll::new(&agreed.terms.challenge, &self.voter).block_size(agreed.terms.block.0)?;
        Ok((agreed, poll))
    }

    fn open(&self, block: Bytes) -> Result<Content<'static>> {
        if input::is_dash(&self.content) {
            return Ok(Content::Stream(Box::new(io::stdin().lock())));
        }
        let (file, found) =
            open_file(&self.content).map_err(|error| Error::io("read", &self.content, &error))?;
        if !found.is_file() {
            return Ok(Content::Stream(Box::new(file)));
        }
        blocks::check_count(Bytes(found.len()), block)?;
        Ok(Content::File(file, Bytes(found.len())))
    }
}

impl MakeArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (Agreed { terms, source }, poll) = self.poll.agreed(None)?;
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let content = self.poll.open(poll.block)?;
        let scheme = poll.challenge.scheme;
        console::warn(Verifier::default().enforcing(scheme).weakness(scheme).as_slice());
        let prover = terms.prover(&self.speed).give_up_after(self.give_up.unwrap_or(u64::MAX));
        let table = open_here(source);
        console::warn(&load_for(&table, prover.threads)?);

        let progress = Progress::new("proving");
        let start = Instant::now();
        let search = prover.run(&table, &poll.challenge, &|walks| progress.walks(scheme, walks))?;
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
            table_fingerprint: table.fingerprint().ok(),
            nonce: hex::encode(terms.challenge.nonce.bytes()),
            vote: VoteFields { indices: &[], blocks: &[] },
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
        let size = content.size();
        let bytes_read = AtomicU64::new(0);
        let vote = poll.seal(proof, content, prover.threads, &|done| {
            bytes_read.fetch_max(done.0, Relaxed);
            progress.bytes(done, size);
        })?;
        drop(progress);
        voted.hash_seconds = start.elapsed().into();
        voted.content_bytes = Bytes(bytes_read.into_inner());
        voted.vote = VoteFields { indices: vote.proof().indices(), blocks: vote.blocks() };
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

/// A vote that could not be saved is printed instead, so that its effort is not lost.
fn show_and_save(voted: &Voted, out: Option<Destination>, format: Format) -> Result<()> {
    let mut document = page::voted(voted);
    match out {
        Some(out) => {
            if let Err(error) = console::save(&out, json::render(voted).as_bytes()) {
                Format::Json.show(voted, &document)?;
                return Err(error);
            }
            if out.is_stdout() {
                return Ok(());
            }
        }
        None if format == Format::Table => {
            document.findings.push("To keep the vote, use --out FILE or --format json.".into());
        }
        None => {}
    }
    if !matches!(format, Format::Table | Format::Json) {
        document.tables.push(page::blocks(voted));
    }
    format.show(voted, &document)
}

impl CheckVoteArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (Agreed { terms, source }, poll) = self.poll.agreed(Some(&self.vote))?;
        let scheme = poll.challenge.scheme;
        let verifier = terms.verifier(&self.checks)?.enforcing(scheme);
        let bytes = input::read(&self.vote, "vote", LARGEST_FILE)?;
        let mut fault = terms.lateness(&self.issued)?;
        let claimed = claimed::Terms::claimed_in(&bytes);
        let vote = Vote::from_json(bytes).map_err(|error| error.about(input::label(&self.vote)))?;

        let mut walks = Walks(0);
        if fault.is_none() {
            let table = open_here(source);
            let progress = Progress::new("verifying");
            let most = verifier.most_walks(scheme, vote.proof());
            let verdict = poll
                .verify(&verifier, &table, &vote, &|walks| progress.share(walks.as_f64() / most.as_f64()))?;
            walks = verdict.walks;
            if let Some(reason) = verdict.reason() {
                let expected =
                    claimed::Terms::expected(&terms.challenge, table.size().bytes(), table.fingerprint()?);
                fault = Some(
                    claimed
                        .differences_from(&expected.of_vote(&self.poll.voter, poll.block))
                        .unwrap_or(reason),
                );
            }
        }
        let tally = match fault {
            Some(reason) => Tally::Invalid(reason),
            None => self.compare(&poll, &vote, &claimed, self.threads.or(terms.usual_prover().threads))?,
        };

        let agrees = tally == Tally::Agree;
        let mut checked = describe(tally, &vote, poll.block);
        checked.walks = walks;
        checked.effort_enforced = verifier.enforced_share(scheme);
        checked.warnings.extend(verifier.weakness(scheme));
        format.show(&checked, &page::checked(&checked))?;
        Ok(agrees.into())
    }

    fn compare(&self, poll: &Poll, vote: &Vote, claimed: &claimed::Terms, threads: usize) -> Result<Tally> {
        let content = self.poll.open(poll.block)?;
        let size = content.size();
        let progress = Progress::new("hashing");
        let tally = poll.compare(vote, content, threads, &|done| progress.bytes(done, size))?;
        Ok(match claimed.other_block_size(poll.block) {
            Some(reason) if tally != Tally::Agree => Tally::Invalid(reason),
            _ => tally,
        })
    }
}

fn describe(tally: Tally, vote: &Vote, block: Bytes) -> Checked {
    let mut checked = Checked::default();
    match tally {
        Tally::Agree => {
            checked.outcome = "agree";
            checked.reason = format!("the proof is valid, and no block of {} differs", vote.blocks().len());
        }
        Tally::Invalid(reason) => {
            checked.outcome = "invalid";
            checked.reason = reason;
        }
        Tally::Disagree(blocks) => {
            let numbers: Vec<String> = blocks.iter().map(u64::to_string).collect();
            checked.outcome = "disagree";
            checked.reason = format!(
                "the copies differ in {} of {block}, counted from 0: {}",
                counted(blocks.len(), "block"),
                some_of(&numbers)
            );
            let none_agrees = (0..vote.blocks().len()).all(|at| blocks.get(at) == Some(&(at as u64)));
            if blocks.len() > 1 && none_agrees {
                checked.warnings.push(Warning::new(
                    WarningKind::NoBlockAgrees,
                    "no block agrees, which damage seldom causes",
                    "check that both sides gave the same content and the same --block-size",
                ));
            }
            checked.differing_blocks = blocks;
        }
    }
    checked
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        match self.command {
            Command::Make(args) => args.run(format),
            Command::Check(args) => args.run(format),
        }
    }
}
