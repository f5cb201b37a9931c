//! The command line, one file per command: parse, call, render.

mod args;
mod calibrate;
mod cheat;
mod compare;
mod console;
mod distribution;
mod import;
mod machine;
mod manuals;
mod measure;
mod plan_check;
mod postage;
mod profiles;
mod prove;
mod report;
mod run;
mod table;
mod verify;
mod walk;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::Format;
use crate::base::error::Result;
use crate::base::interrupt;

const EXAMPLES: &str = "\
Examples:
  mbfbench run                             measure this machine, in under a minute
  mbfbench compare profiles --html a.html  set machines side by side
  mbfbench calibrate profiles --effort 10s choose parameters and a deadline

Exit status: 0 done or accepted; 1 rejected or abandoned; 2 bad input or failure; 130 interrupted.";

/// Measures what memory-bound proofs of effort really cost on today's hardware
#[derive(Parser)]
#[command(name = "mbfbench", version, max_term_width = 100, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How to print results [default: table]
    #[arg(long, global = true, display_order = 900)]
    format: Option<Format>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Machine(machine::Args),
    Measure(measure::Args),
    Report(report::Args),
    Compare(compare::Args),
    Import(import::Args),
    Calibrate(calibrate::Args),
    Walk(walk::Args),
    Table(table::Args),
    Prove(prove::Args),
    Verify(verify::Args),
    Distribution(distribution::Args),
    Cheat(cheat::Args),
    Postage(postage::Args),
    #[command(flatten)]
    Manual(manuals::Command),
}

/// How a command ended, if it did not fail.
#[derive(Clone, Copy)]
enum Exit {
    Success,
    Rejected,
}

impl From<bool> for Exit {
    fn from(success: bool) -> Self {
        if success { Self::Success } else { Self::Rejected }
    }
}

impl Cli {
    fn run(self) -> Result<Exit> {
        let format = self.format.unwrap_or_default();
        match self.command {
            Command::Run(args) => args.run(format),
            Command::Machine(args) => args.run(format),
            Command::Measure(args) => args.run(format),
            Command::Report(args) => args.run(format),
            Command::Compare(args) => args.run(format),
            Command::Import(args) => args.run(format),
            Command::Calibrate(args) => args.run(format),
            Command::Walk(args) => args.run(format),
            Command::Table(args) => args.run(format),
            Command::Prove(args) => args.run(format),
            Command::Verify(args) => args.run(format),
            Command::Distribution(args) => args.run(format),
            Command::Cheat(args) => args.run(format),
            Command::Postage(args) => args.run(self.format),
            Command::Manual(command) => command.run(),
        }
    }
}

/// The whole program.
pub fn main() -> ExitCode {
    interrupt::install();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(usage) => return console::usage(&usage),
    };
    match cli.run().and_then(|exit| interrupt::check().map(|()| exit)) {
        Ok(Exit::Success) => ExitCode::SUCCESS,
        Ok(Exit::Rejected) => ExitCode::from(1),
        Err(error) => {
            console::say(format!("error: {error}"));
            ExitCode::from(if error.is_interrupt() { interrupt::EXIT_STATUS } else { 2 })
        }
    }
}
