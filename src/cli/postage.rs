//! `postage`: a mail filter.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::Exit;
use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs, open_here};
use super::console::{self, Format, Progress};
use crate::base::error::{Error, Result};
use crate::base::units::Seconds;
use crate::base::warning::{Warning, WarningKind};
use crate::base::{input, output};
use crate::postage::message::{self, Address, Message};
use crate::postage::policy::{DEFAULT_MAX_AGE, Policy, Terms};
use crate::postage::{Decision, Delivery};
use crate::proof::challenge::SchemeKind;
use crate::report::document::Document;
use crate::report::pages::proof::verdict;

const EXAMPLES: &str = r#"Examples:
  mbfbench postage stamp --policy bob.toml < mail.eml > stamped.eml
  mbfbench postage check --policy bob.toml < stamped.eml

A policy. Every line is optional, and what a sender's entry leaves out comes from [default]:
  recipient = "bob@example.net"
  table_size = "16MiB"          # and seed = "text"; or table = "shared.table"
  length = 2048
  max_age = "5 days"
  [default]
  scheme = "range"              # or "mbound"
  e = 15                        # or trials = 50000
  m = 6
  check = "all"
  audit = 1000
  false_reject = 1e-6
  [senders."@example.org"]
  e = 10
  [senders."alice@example.org"]
  free = true"#;

/// Add or check proof-of-effort postage on a mail, from stdin to stdout
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Add one header that pays one recipient's postage
    Stamp {
        #[command(flatten)]
        mail: MailArgs,
        #[command(flatten)]
        speed: SpeedArgs,
    },
    /// Pass the mail through unchanged, with status 0 if its postage is paid and 1 if not
    ///
    /// With --format, the verdict is printed instead of the mail.
    Check(MailArgs),
}

#[derive(clap::Args)]
struct MailArgs {
    /// The recipient's policy, instead of the flags for the table, the challenge and the checks
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scheme", "max_age", "EffortArgs", "TableArgs", "CheckArgs"])]
    policy: Option<PathBuf>,
    /// The recipient [default: the policy's, or else the one To address]
    #[arg(long, value_name = "ADDRESS")]
    to: Option<Address>,
    /// The sender [default: the From address]
    #[arg(long, value_name = "ADDRESS")]
    from: Option<Address>,
    /// The kind of proof [default: range]
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// How long a stamp lasts [default: 5 days]
    #[arg(long, value_name = "TIME")]
    max_age: Option<Seconds>,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    checks: CheckArgs,
}

impl MailArgs {
    fn policy(&self) -> Result<Policy> {
        if let Some(path) = &self.policy {
            return Policy::load(path);
        }
        let terms = Terms {
            scheme: self.effort.scheme(self.scheme.unwrap_or(SchemeKind::Range))?,
            verifier: self.checks.verifier()?,
        };
        Ok(Policy {
            table: open_here(self.table.source()?),
            length: self.effort.length(),
            max_age: self.max_age.unwrap_or(DEFAULT_MAX_AGE),
            recipient: None,
            default: Some(terms),
            senders: Default::default(),
        })
    }

    fn delivery<'a>(&self, policy: &Policy, message: &'a Message) -> Result<Delivery<'a>> {
        let from = self.from.clone().map_or_else(|| message.sole_address("From", "--from"), Ok)?;
        let to = self
            .to
            .clone()
            .or(policy.recipient.clone())
            .map_or_else(|| message.sole_address("To", "--to"), Ok)?;
        Ok(Delivery { message, from, to })
    }

    fn stamp(&self, speed: &SpeedArgs) -> Result<Exit> {
        let (policy, bytes) = (self.policy()?, read_mail()?);
        let message = Message::parse(&bytes)?;
        let delivery = self.delivery(&policy, &message)?;
        let Some(terms) = policy.terms_for(&delivery.from) else {
            return pass_on(&bytes).map(|()| Exit::Success);
        };
        let progress = Progress::new("stamping");
        let stamped = delivery.stamp(&policy, terms, speed.prover(), SystemTime::now(), &|walks| {
            progress.walks(terms.scheme, walks)
        })?;
        drop(progress);
        pass_on(&stamped).map(|()| Exit::Success)
    }

    fn check(&self, format: Option<Format>) -> Result<Exit> {
        let (policy, bytes) = (self.policy()?, read_mail()?);
        if self.to.is_none() && policy.recipient.is_none() {
            console::warn(&[Warning::new(
                WarningKind::NoRecipient,
                "the recipient is taken from the To header, so one stamp would pass for every Bcc",
                "pass --to",
            )]);
        }

        // The sender wrote the mail, so one that cannot be read is unpaid rather than our failure.
        let unpaid = |fault: Error| Ok(Decision::without_walks(false, fault.to_string()));
        let decision = Message::parse(&bytes).map_or_else(unpaid, |message| {
            self.delivery(&policy, &message)
                .map_or_else(unpaid, |delivery| delivery.check(&policy, SystemTime::now()))
        })?;
        match format {
            Some(format) => format.show(
                &decision,
                &Document::of([verdict(decision.accepted, &decision.reason, decision.walks)]),
            )?,
            None => {
                console::say(format!(
                    "{}: {}",
                    if decision.accepted { "accepted" } else { "rejected" },
                    decision.reason
                ));
                pass_on(&bytes)?;
            }
        }
        Ok(decision.accepted.into())
    }
}

fn read_mail() -> Result<Vec<u8>> {
    input::read(Path::new("-"), "mail", message::LARGEST)
}

/// Unlike a table of results, a mail that was cut short must not look like success.
fn pass_on(mail: &[u8]) -> Result<()> {
    output::Destination::new(Path::new("-"), output::Existing::Refuse)?.write(mail).map(drop)
}

impl Args {
    pub fn run(self, format: Option<Format>) -> Result<Exit> {
        match self.command {
            Command::Stamp { mail, speed } => mail.stamp(&speed),
            Command::Check(mail) => mail.check(format),
        }
    }
}
