//! `postage`: a mail filter.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::Exit;
use super::args::{CheckArgs, EffortArgs, SpeedArgs, TableArgs, open_here};
use super::console::{self, Format, Progress};
use super::mail_server::{is_null_sender, pass_on};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::Seconds;
use crate::base::warning::Warning;
use crate::postage::address::Address;
use crate::postage::check::{self, Decision};
use crate::postage::delivery::Delivery;
use crate::postage::message::{self, Message};
use crate::postage::policy::{DEFAULT_MAX_AGE, Policy};
use crate::postage::price::Tariff;
use crate::postage::verdict::{Verdict, with_verdict};
use crate::postage::{fragile, size};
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

    fn delivery<'a>(&self, policy: &Policy, message: &'a Message) -> Result<Delivery<'a>> {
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

    /// A mail server quotes what its filter prints in bounces and in notices of delay.
    fn warn_of_terms(&self, warning: Option<Warning>) {
        if !self.mail_server {
            console::warn(warning.as_slice());
        }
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

    /// Under a mail server, a mail that cannot be stamped goes on as it is. Trying again would not mend it.
    fn excuse(&self, fault: Error) -> Result<Option<Vec<u8>>> {
        if !self.mail_server {
            return Err(fault);
        }
        console::say(format!("not stamped: {fault}"));
        Ok(None)
    }

    /// `None` where the mail is to go on without a stamp.
    fn stamped(&self, policy: &Policy, mail: &[u8], speed: &SpeedArgs) -> Result<Option<Vec<u8>>> {
        let message = match Message::parse(mail) {
            Ok(message) => message,
            Err(fault) => return self.excuse(fault),
        };
        let delivery = match self.delivery(policy, &message) {
            Ok(delivery) => delivery,
            Err(fault) => return self.excuse(fault),
        };
        let Some(prices) = policy.prices_for(&delivery.from)? else { return Ok(None) };
        let price = &prices.due;
        self.warn_of_terms(price.verifier.weakness(price.scheme));
        console::warn(&fragile::warnings(&message));
        console::warn(delivery.exposed_bcc().as_slice());
        let progress = Progress::new("stamping");
        let on_walks = |walks| progress.walks(price.scheme, walks);
        let stamped =
            delivery.stamp(policy, price, speed.prover(), SystemTime::now(), rand::random(), &on_walks)?;
        drop(progress);
        if let Ok(message) = Message::parse(&stamped) {
            console::warn(size::warning(&message).as_slice());
        }
        Ok(Some(stamped))
    }

    fn checkers_policy(&self) -> Result<Policy> {
        let policy = self.policy()?;
        ensure!(
            self.to.is_some() || policy.recipient.is_some(),
            "no recipient is named, and the To header is only the sender's word",
            "pass --to, or set `recipient` in the policy"
        );
        Ok(policy)
    }

    fn decide(&self, policy: &Policy, bytes: &[u8]) -> Result<Decision> {
        // The sender wrote the mail, so one that cannot be read is unpaid rather than our failure.
        let message = match Message::parse(bytes) {
            Ok(message) => message,
            Err(fault) => return Ok(Decision::unpaid("the mail cannot be read", fault)),
        };
        let delivery = match self.delivery(policy, &message) {
            Ok(delivery) => delivery,
            Err(fault) => return Ok(Decision::unpaid("an address cannot be read", fault)),
        };
        let Some(prices) = policy.prices_for(&delivery.from)? else {
            return Ok(Decision::free(&delivery.from));
        };
        self.warn_of_terms(prices.due.verifier.weakness(prices.due.scheme));
        check::decide(&delivery, policy, &prices, SystemTime::now())
    }

    fn check(&self, format: Option<Format>) -> Result<Exit> {
        let policy = self.checkers_policy()?;
        let bytes = read_mail()?;
        let decision = self.decide(&policy, &bytes)?;
        let accepted = decision.accepted;
        match format {
            Some(format) => {
                format
                    .show(&decision, &Document::of([verdict(accepted, &decision.reason, decision.walks)]))?;
            }
            None => {
                pass_on(&bytes, &[])?;
                say(accepted, &decision.reason);
            }
        }
        decision.spend()?;
        Ok(accepted.into())
    }

    fn check_for_server(&self, reject: bool) -> Result<Exit> {
        let policy = self.checkers_policy()?;
        let bytes = read_mail()?;
        if self.is_bounce() {
            pass_on(&with_verdict(&bytes, Verdict::Bounce), &self.deliver)?;
            return Ok(Exit::Success);
        }
        let decision = self.decide(&policy, &bytes)?;
        if reject && !decision.accepted {
            say(false, decision.gist);
            return Ok(Exit::ReturnMail);
        }
        let verdict = if decision.accepted { Verdict::Pass } else { Verdict::Fail };
        pass_on(&with_verdict(&bytes, verdict), &self.deliver)?;
        say(decision.accepted, decision.gist);
        decision.spend()?;
        Ok(Exit::Success)
    }
}

fn say(accepted: bool, reason: &str) {
    console::say(format!("{}: {reason}", if accepted { "accepted" } else { "rejected" }));
}

fn read_mail() -> Result<Vec<u8>> {
    input::read(Path::new("-"), "mail", message::LARGEST)
}

impl Args {
    pub fn run(self, format: Option<Format>) -> Result<Exit> {
        match self.command {
            Command::Stamp { mail, speed } => mail.stamp(&speed),
            Command::Check { mail, reject } if mail.mail_server => {
                ensure!(
                    format.is_none(),
                    "--format would print a verdict in place of the mail",
                    "leave it out under a mail server"
                );
                mail.check_for_server(reject)
            }
            Command::Check { mail, .. } => mail.check(format),
        }
    }
}
