//! The command line, one file per command: parse, call, render.

mod answer;
mod args;
mod calibrate;
mod catalog;
mod challenge;
mod cheat;
mod compare;
mod console;
mod distribution;
mod exit;
mod import;
mod import_folder;
mod list;
mod machine;
mod mail_server;
mod manuals;
mod measure;
mod next;
mod nonce;
mod postage;
mod profiles;
mod prove;
mod report;
mod run;
mod sweep;
mod table;
mod terms;
mod verify;
mod vote;
mod walk;
mod workload;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::console::Format;
use self::exit::Exit;
use crate::base::error::{Result, ensure};
use crate::base::{guard, interrupt};
use crate::machine::os;

const EXAMPLES: &str = "\
Examples:
  mbfbench run                              measure this machine, in a minute
  mbfbench compare profiles --html a.html   set machines side by side
  mbfbench calibrate profiles --effort 10s  choose parameters and a deadline

Exit status: 0 done or accepted; 1 rejected or abandoned; 2 bad input or failure; 3 a gate that cannot tell; 130 interrupted.";

/// Measures what memory-bound proofs of effort really cost on today's hardware
#[derive(Parser)]
#[command(name = "mbfbench", version, max_term_width = 80, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to print results [default: table]
    #[arg(long, global = true, display_order = 900)]
    format: Option<Format>,
    /// Print this table as CSV, in place of the main one; an unknown name lists the others
    #[arg(long, global = true, value_name = "NAME", display_order = 900)]
    section: Option<String>,
    /// Print every table, where a command would otherwise keep to one screen
    #[arg(short, long, global = true, display_order = 901)]
    verbose: bool,
}

// In the order of `--help`: the three main jobs first.
#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Compare(compare::Args),
    Calibrate(calibrate::Args),
    Sweep(sweep::Args),
    Measure(measure::Args),
    Machine(machine::Args),
    Workload(workload::Args),
    Report(report::Args),
    Import(import::Args),
    Catalog(catalog::Args),
    Table(table::Args),
    Challenge(challenge::Args),
    Nonce(nonce::Args),
    Prove(prove::Args),
    Verify(verify::Args),
    Vote(vote::Args),
    Postage(postage::Args),
    Distribution(distribution::Args),
    Cheat(cheat::Args),
    Walk(walk::Args),
    #[command(flatten)]
    Manual(manuals::Command),
}

impl Cli {
    /// `None` where no flag chooses one.
    fn format(&self) -> Result<Option<Format>> {
        let Some(section) = &self.section else { return Ok(self.format) };
        ensure!(
            self.format.is_none_or(|format| format == Format::Csv),
            "--section chooses a table of the CSV",
            "pass --format csv, or leave --section out"
        );
        Ok(Some(Format::CsvSection(section.clone().leak())))
    }

    fn run(self) -> Result<Exit> {
        let chosen = self.format()?;
        let format = match chosen.unwrap_or_default() {
            Format::Table if self.verbose => Format::Verbose,
            format => format,
        };
        match self.command {
            Command::Run(args) => args.run(format),
            Command::Machine(args) => args.run(format),
            Command::Measure(args) => args.run(format),
            Command::Sweep(args) => args.run(format),
            Command::Workload(args) => args.run(format),
            Command::Report(args) => args.run(format),
            Command::Compare(args) => args.run(format),
            Command::Import(args) => args.run(format),
            Command::Calibrate(args) => args.run(format),
            Command::Catalog(args) => args.run(format),
            Command::Walk(args) => args.run(format),
            Command::Table(args) => args.run(format),
            Command::Challenge(args) => args.run(format),
            Command::Nonce(args) => args.run(format),
            Command::Prove(args) => args.run(format),
            Command::Verify(args) => args.run(format),
            Command::Vote(args) => args.run(format),
            Command::Distribution(args) => args.run(format),
            Command::Cheat(args) => args.run(format),
            Command::Postage(args) => args.run(chosen),
            Command::Manual(command) => command.run(Self::command()),
        }
    }
}

/// The whole program.
pub fn main() -> ExitCode {
    if !mail_server::is_asked_for() {
        interrupt::install(interrupt::EXIT_STATUS, os::ignores_hangup());
        return ExitCode::from(status());
    }
    interrupt::install(mail_server::DEFER, os::ignores_hangup());
    ExitCode::from(match std::panic::catch_unwind(status) {
        Ok(status) if [Exit::Success as u8, Exit::ReturnMail as u8].contains(&status) => status,
        _ => mail_server::DEFER,
    })
}

fn status() -> u8 {
    guard::start();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) => return console::usage(&usage),
    };
    match cli.run().and_then(|exit| interrupt::check().map(|()| exit)) {
        Ok(exit) => exit as u8,
        Err(error) if error.is_interrupt() => {
            console::say(error);
            interrupt::EXIT_STATUS
        }
        Err(error) => {
            console::say(format!("error: {error}"));
            // After a hangup, printing fails too.
            if interrupt::check().is_err() { interrupt::EXIT_STATUS } else { 2 }
        }
    }
}
