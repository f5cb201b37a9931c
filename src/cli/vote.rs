//! `vote`: making and checking votes on content.

use std::path::PathBuf;
use std::time::Instant;

use super::answer::{self, TimeArgs};
use super::args::{CheckArgs, ExcludeArgs, SpeedArgs, ThreadsArg, open_here};
use super::console::{self, Format, Progress};
use super::exit::Exit;
use super::prove::{self, Countdown};
use super::terms::{Agreed, ChallengeArgs};
use crate::base::error::Result;
use crate::base::output::{self, Destination, Existing};
use crate::base::units::Bytes;
use crate::base::{guard, json};
use crate::poll::plan::Role;
use crate::poll::plan::checker::Checker;
use crate::poll::vote::Poll;
use crate::poll::vote::content::Content;
use crate::poll::vote::finding::Tally;
use crate::poll::vote::wire::{LARGEST_ON_FILE, LARGEST_ON_FOLDER, Vote};
use crate::proof::wire::Proof;
use crate::report::pages;
use crate::report::pages::vote::{self as page, Checked, Voted};

const EXAMPLES: &str = "\
Examples:
  mbfbench vote make --plan plan.toml --challenge challenge.json --voter peer-3 unit/ --out vote.json
  mbfbench vote check --plan plan.toml --challenge challenge.json --voter peer-3 unit/ vote.json
  mbfbench vote make --scheme range --nonce 07 --voter peer-3 --exclude .DS_Store unit/ --out vote.json";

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
    /// Content that is empty, or holds a link or a special file that is not excluded, is an error.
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
#[command(args_override_self = true)]
struct CheckVoteArgs {
    #[command(flatten)]
    poll: PollArgs,
    /// The vote, as `vote make --format json` prints it; `-` is stdin
    #[arg(help_heading = None)]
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
    exclude: ExcludeArgs,
    #[command(flatten)]
    challenge: ChallengeArgs,
}

impl PollArgs {
    fn poll(&self, agreed: &Agreed) -> Result<Poll> {
        Ok(Poll { exclusions: self.exclude.exclusions()?, ..agreed.poll(&self.voter, self.block_size)? })
    }
}

impl MakeArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let (agreed, source) = self.poll.challenge.agreed(Role::Vote, None, &[&self.poll.content])?;
        let poll = self.poll.poll(&agreed)?;
        guard::protect_whole(&self.poll.content)?;
        let out =
            self.out.map(|path| Destination::new(&path, Existing::replace_if(self.force))).transpose()?;
        let prover = agreed.prover(&self.speed, self.give_up);
        let countdown = Countdown::start(agreed.exchange.as_ref());
        let content = Content::open_or_stdin(&self.poll.content, &poll, prover.threads)?;
        let size = content.size();
        let mut proved = prove::make(source, &poll.challenge, prover, &countdown)?;
        proved.nonce = hex::encode(agreed.challenge.nonce.bytes());
        if proved.indices.is_empty() {
            return format.show(&proved, &pages::proof::proved(&proved)).map(|()| Exit::Rejected);
        }

        let (progress, start) = (Progress::new("hashing"), Instant::now());
        let proof = Proof::new(proved.indices.clone());
        let (hashes, content_bytes) = content.hash(&poll, &proof, prover.threads, &|done| {
            progress.bytes(done, size.map(|size| size.bytes));
            countdown.is_late();
            Ok(())
        })?;
        drop(progress);
        proved.late = countdown.is_late();
        let voted = Voted {
            voter: self.poll.voter,
            block_bytes: poll.block,
            content_bytes,
            hash_seconds: start.elapsed().into(),
            proved,
            hashes,
        };
        let advice = out.is_none().then_some("To keep the vote, use --out FILE or --format json.");
        if !prove::keep(&voted, out, |file| json::write(&voted, file), format)? {
            format.show(&voted, &page::voted(&voted).with_findings(advice))?;
        }
        Ok(Exit::Success)
    }
}

impl CheckVoteArgs {
    fn run(self, format: Format) -> Result<Exit> {
        let inputs = [&self.poll.content, &self.vote];
        let (agreed, source) = self.poll.challenge.agreed(Role::Vote, self.times.issued, &inputs)?;
        let poll = self.poll.poll(&agreed)?;
        let scheme = poll.challenge.scheme;
        let verifier = agreed.verifier(&self.checks)?;
        let limit = if self.poll.content.is_dir() { LARGEST_ON_FOLDER } else { LARGEST_ON_FILE };
        let (vote, arrival) = answer::receive(&self.vote, limit, |file| Vote::read_within(file, limit))?;

        let table = open_here(source);
        let (verifying, hashing) = (Progress::new("verifying"), Progress::new("hashing"));
        let checker = agreed.checker(&table, verifier, &self.times, arrival)?;
        let (timing, threads) = (checker.timing, self.threads.or(checker.threads));
        let (on_walks, on_read) =
            (&|share| verifying.share(share), &|done, total| hashing.bytes(done, total));
        let finding = Checker { threads, on_walks, on_read, ..checker }.vote(&poll, &vote, || {
            verifying.clear();
            Content::open_or_stdin(&self.poll.content, &poll, threads)
        })?;
        drop((verifying, hashing));

        let checked = Checked::of(&finding, verifier.enforced_share(scheme), timing);
        console::warn(&finding.warnings);
        // Millions of files may differ, so the JSON is streamed, and no table is built for it.
        if format == Format::Json {
            output::print_with(|out| json::write_indented(&checked, out))?;
        } else {
            format.show(&checked, &page::checked(&checked, format != Format::Table))?;
        }
        Ok((finding.tally == Tally::Agree).into())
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
