//! `cheat`: what each cheat gains and risks.

use clap::ValueEnum;

use super::args::ExperimentArgs;
use super::console::{Format, Progress};
use super::exit::Exit;
use crate::base::error::{Result, ensure};
use crate::base::units::Rate;
use crate::paper::cheats::{CheatResult, Setting, Strategy, TrialSetup};
use crate::postage::policy::parse_budget;
use crate::proof::challenge::DEFAULT_M;
use crate::proof::verify::Verifier;
use crate::report::pages::cheat::{self, Cheats};

/// Some minutes of work.
const MOST_WALKS_PER_CHEAT: f64 = 3e8;

const EXAMPLES: &str = "\
Examples:
  mbfbench cheat
  mbfbench cheat partial pad -e 10 -m 6 --check 2 --audit 100
  mbfbench cheat partial -e 15 -m 8 --audit 328 --attempts 0";

/// Predict what each cheat gains and risks, and try it
///
/// Unlike `verify`, the verifier here checks 2 listed indices and audits a sixteenth of the range
/// unless told otherwise, so that both kinds of check show. The status is 1 if a trial differs from its prediction.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The cheats to examine [default: all]
    #[arg(value_name = "CHEAT")]
    cheats: Vec<Strategy>,
    /// The effort: 2^e walks
    #[arg(short = 'e', value_name = "e", default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..=31))]
    e: u32,
    /// Range proofs list about 2^M indices [default: 4]
    #[arg(short = 'm', value_name = "M")]
    m: Option<u32>,
    /// Tries of each cheat; 0 only predicts
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = clap::value_parser!(u64).range(..=1_000_000))]
    attempts: u64,
    /// When an MBound cheat abandons or perturbs [default: E and E/8]
    #[arg(long, value_name = "WALKS", value_parser = clap::value_parser!(u64).range(1..))]
    give_up: Option<u64>,
    /// The share of a range that a cheat searches
    #[arg(long, value_name = "SHARE", default_value = "0.5")]
    searched: Rate,
    /// Guesses that a cheat adds to its list [default: as many as it is short]
    #[arg(long, value_name = "N")]
    padding: Option<u64>,
    /// How many listed indices the verifier walks
    #[arg(long, value_name = "N|all", value_parser = parse_budget, default_value = "2")]
    check: u64,
    /// Walks that the verifier spends looking for hits that were left out [default: a sixteenth of the range]
    #[arg(long, value_name = "N|all", value_parser = parse_budget)]
    audit: Option<u64>,
    /// The share of honest proofs that may be rejected as too short
    #[arg(long, value_name = "RATE", default_value = "1e-6")]
    false_reject: Rate,
    #[command(flatten)]
    experiment: ExperimentArgs,
}

impl Args {
    fn examine(&self, setting: &Setting) -> Result<Vec<CheatResult>> {
        let table = self.experiment.table()?;
        let nonce = self.experiment.nonce();
        let setup = TrialSetup {
            table: table.view(),
            nonce: &nonce,
            length: self.experiment.length,
            attempts: self.attempts,
        };
        let chosen = if self.cheats.is_empty() { Strategy::value_variants() } else { &self.cheats };
        let progress = Progress::new("cheating");
        let mut results = Vec::new();
        for (at, strategy) in chosen.iter().enumerate() {
            results.push(setting.examine(*strategy, &setup, &|share| {
                progress.share((at as f64 + share) / chosen.len() as f64);
            }));
        }
        Ok(results)
    }

    pub fn run(self, format: Format) -> Result<Exit> {
        let Self { e, attempts, .. } = self;
        let audit = self.audit.unwrap_or((1 << e) / 16);
        let verifier = Verifier::from_parts(Some(self.check), Some(audit), Some(self.false_reject.0))?;
        let m = self.m.unwrap_or(DEFAULT_M.min(e - 1));
        let setting = Setting::new(e, m, self.give_up, self.searched, self.padding, verifier)?;
        ensure!(
            attempts as f64 * f64::from(e).exp2() <= MOST_WALKS_PER_CHEAT,
            "{attempts} attempts at e = {e} would take too long",
            "lower -e or --attempts, or only predict with --attempts 0"
        );
        let cheats = self.examine(&setting)?;
        let agrees = cheats.iter().filter_map(CheatResult::agrees).reduce(|all, one| all && one);
        let all = Cheats { setting, attempts, agrees, cheats };
        format.show(&all, &cheat::document(&all))?;
        Ok(Exit::from(agrees != Some(false)))
    }
}
