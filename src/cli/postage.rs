//! `postage`: a mail filter.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs, open_here};
use super::console::{self, Format, Progress};
use super::exit::Exit;
use super::mail_server::{is_null_sender, pass_on};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::{Bytes, Seconds};
use crate::postage::address::Address;
use crate::postage::check::{self, Decision};
use crate::postage::delivery::Delivery;
use crate::postage::hazards;
use crate::postage::message::{self, Message};
use crate::postage::policy::{DEFAULT_MAX_AGE, Policy};
use crate::postage::price::{Prices, Tariff};
use crate::postage::verdict::with_verdict;
use crate::proof::challenge::SchemeKind;
use crate::report::document::Document;
use crate::report::pages::proof::verdict;

const EXAMPLES: &str = r#"Examples:
  mbfbench postage stamp --policy bob.toml < mail.eml > stamped.eml
  mbfbench postage check --policy bob.toml --to bob@example.net < stamped.eml
  mbfbench postage check --mail-server --policy bob.toml --from=a@x --to=b@y -- sendmail -i b@y

A policy. Every line is optional, and what a sender's entry leaves out comes from [default].
Without m and audit, they are chosen to enforce 80% of the effort:

  recipient = "bob@example.net"
  table_size = "16MiB"          # and seed = "text"; or table = "shared.table"
                                # with its table_fingerprint and table_id
  length = 2048
  max_age = "5 days"
  spent = "/var/lib/postage"    # by default ~/.local/state/mbfbench/spent

  [default]
  scheme = "range"              # or "mbound"
  e = 15                        # or trials = 50000
  m = 8
  check = "all"
  audit = 2000
  false_reject = 1e-6

  [senders."@example.org"]
  e = 10

  [senders."@*.example.org"]    # its subdomains
  e = 12

  [senders."alice@example.org"] # or "news-*@example.org"
  free = true

Of the entries that match a sender, the one with the narrowest domain applies,
and among those the one with the narrowest user."#;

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
    /// A stamp pays once, for the recipient that --to or the policy names. With --format, the verdict
    /// is printed instead of the mail. With --mail-server, it goes into an X-MBF-Verdict header as
    /// pass, fail or bounce, and the status is 0 for all three.
    Check {
        /// With --mail-server: return unpaid mail to its sender, with status 77
        #[arg(long, requires = "mail_server")]
        reject: bool,
        #[command(flatten)]
        mail: MailArgs,
    },
}

#[derive(clap::Args)]
struct MailArgs {
    /// The recipient's policy, instead of the flags for the table, the challenge and the checks
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scheme", "max_age", "EffortArgs", "TableArgs", "CheckArgs"])]
    policy: Option<PathBuf>,
    /// The recipient [default: the policy's; `stamp` falls back on the one To address]
    #[arg(long, value_name = "ADDRESS")]
    to: Option<OsString>,
    /// The sender [default: the From address]
    #[arg(long, value_name = "ADDRESS")]
    from: Option<OsString>,
    /// The kind of proof [default: range]
    #[arg(long)]
    scheme: Option<SchemeKind>,
    /// How long a stamp lasts [default: 5 days]
    #[arg(long, value_name = "TIME")]
    max_age: Option<Seconds>,
    /// Run under a mail server, with a --policy: any failure ends with 75, which defers the mail, and bounces pass
    #[arg(long)]
    mail_server: bool,
    /// With --mail-server: a command to hand the mail to, instead of stdout
    #[arg(last = true, value_name = "COMMAND", requires = "mail_server")]
    deliver: Vec<OsString>,
    #[command(flatten)]
    effort: EffortArgs,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    checks: CheckArgs,
}

fn address(flag: &str, given: Option<&OsString>) -> Result<Option<Address>> {
    given.map(|text| text.to_string_lossy().parse().map_err(|error: Error| error.about(flag))).transpose()
}

impl MailArgs {
    fn policy(&self) -> Result<Policy> {
        // Under a mail server the addresses are the sender's words, and no mistake of the user's.
        if !self.mail_server {
            address("--from", self.from.as_ref())?;
            address("--to", self.to.as_ref())?;
        }
        ensure!(
            !self.to.as_ref().is_some_and(|to| to.to_string_lossy().trim().is_empty()),
            "--to is empty",
            "have the mail server pass the envelope's recipient"
        );
        if let Some(path) = &self.policy {
            return Policy::load(path);
        }
        ensure!(
            !self.mail_server,
            "--mail-server needs a policy",
            "pass --policy; `mbfbench calibrate --mails-per-day N --save FILE` writes one"
        );
        let tariff = Tariff {
            scheme: self.effort.scheme(self.scheme.unwrap_or(SchemeKind::Range))?,
            m_is_given: self.effort.m.is_some(),
            verifier: self.checks.verifier()?,
        };
        Ok(Policy {
            table: open_here(self.table.source()?),
            length: self.effort.length(),
            max_age: self.max_age.unwrap_or(DEFAULT_MAX_AGE),
            recipient: None,
            spent: None,
            default: Some(tariff),
            senders: Default::default(),
        })
    }

    fn delivery<'a>(&self, policy: &Policy, mail: &'a [u8]) -> Result<Delivery<'a>> {
        let message = Message::parse(mail)?;
        let from = match address("--from", self.from.as_ref())? {
            Some(from) => from,
            None => message.sole_address("From", "--from")?,
        };
        let to = match address("--to", self.to.as_ref())?.or(policy.recipient.clone()) {
            Some(to) => to,
            None => message.sole_address("To", "--to")?,
        };
        Ok(Delivery { message, from, to })
    }

    fn prices(&self, policy: &Policy, delivery: &Delivery) -> Result<Option<Prices>> {
        let prices = policy.prices_for(&delivery.from)?;
        // A mail server quotes what its filter prints in bounces and in notices of delay.
        if let (Some(Prices { due, .. }), false) = (&prices, self.mail_server) {
            console::warn(due.verifier.weakness(due.scheme).as_slice());
        }
        Ok(prices)
    }

    fn is_bounce(&self) -> bool {
        self.mail_server && self.from.as_ref().is_some_and(|from| is_null_sender(&from.to_string_lossy()))
    }

    fn stamp(&self, speed: &SpeedArgs) -> Result<Exit> {
        let policy = self.policy()?;
        let mail = read_mail()?;
        let stamped = if self.is_bounce() { None } else { self.stamped(&policy, &mail, speed)? };
        pass_on(stamped.as_ref().unwrap_or(&mail), &self.deliver)?;
        Ok(Exit::Success)
    }

    /// `None` where the mail is to go on without a stamp.
    fn stamped(&self, policy: &Policy, mail: &[u8], speed: &SpeedArgs) -> Result<Option<Vec<u8>>> {
        let delivery = match self.delivery(policy, mail) {
            // Trying again would not mend the mail.
            Err(fault) if self.mail_server => {
                console::say(format!("not stamped: {fault}"));
                return Ok(None);
            }
            delivery => delivery?,
        };
        let Some(Prices { due, .. }) = self.prices(policy, &delivery)? else { return Ok(None) };
        let progress = Progress::new("stamping");
        let on_walks = |walks| progress.walks(due.scheme, walks);
        let stamped =
            delivery.stamp(policy, &due, speed.prover(), SystemTime::now(), rand::random(), &on_walks)?;
        drop(progress);
        console::warn(&hazards::warnings(&delivery, Bytes((stamped.len() - mail.len()) as u64)));
        Ok(Some(stamped))
    }

    fn decide(&self, policy: &Policy, mail: &[u8]) -> Result<Decision> {
        // The sender wrote the mail, so one that cannot be read is unpaid rather than our failure.
        let delivery = match self.delivery(policy, mail) {
            Ok(delivery) => delivery,
            Err(fault) => return Ok(Decision::unpaid("the mail or an address cannot be read", fault)),
        };
        match self.prices(policy, &delivery)? {
            Some(prices) => check::decide(&delivery, policy, &prices, SystemTime::now()),
            None => Ok(Decision::free(&delivery.from)),
        }
    }

    fn check(&self, format: Option<Format>, reject: bool) -> Result<Exit> {
        ensure!(
            format.is_none() || !self.mail_server,
            "--format would print a verdict in place of the mail",
            "leave it out under a mail server"
        );
        let policy = self.policy()?;
        ensure!(
            self.to.is_some() || policy.recipient.is_some(),
            "no recipient is named, and the To header is only the sender's word",
            "pass --to, or set `recipient` in the policy"
        );
        let mail = read_mail()?;
        if self.is_bounce() {
            return pass_on(&with_verdict(&mail, "bounce"), &self.deliver).map(|()| Exit::Success);
        }
        let decision = self.decide(&policy, &mail)?;
        let accepted = decision.accepted;
        let say =
            |reason| console::say(format!("{}: {reason}", if accepted { "accepted" } else { "rejected" }));
        if let Some(format) = format {
            format.show(&decision, &Document::of([verdict(accepted, &decision.reason, decision.walks)]))?;
        } else if !self.mail_server {
            pass_on(&mail, &[])?;
            say(decision.reason.as_str());
        } else if reject && !accepted {
            say(decision.gist);
            return Ok(Exit::ReturnMail);
        } else {
            pass_on(&with_verdict(&mail, if accepted { "pass" } else { "fail" }), &self.deliver)?;
            say(decision.gist);
        }
        decision.spend()?;
        Ok((accepted || self.mail_server).into())
    }
}

fn read_mail() -> Result<Vec<u8>> {
    input::read(Path::new("-"), "mail", message::LARGEST)
}

impl Args {
    pub fn run(self, format: Option<Format>) -> Result<Exit> {
        match self.command {
            Command::Stamp { mail, speed } => mail.stamp(&speed),
            Command::Check { mail, reject } => mail.check(format, reject),
        }
    }
}
