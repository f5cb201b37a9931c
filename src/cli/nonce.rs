//! `nonce`: a fresh nonce.

use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::base::output;
use crate::poll::plan::time::Time;
use crate::report::document::{Document, Table};
use crate::walk::Nonce;

/// Print a fresh random nonce, for a verifier to hand to a prover
///
/// With --format json it also prints the time, which a checker under a plan needs as --issued.
/// `mbfbench challenge` keeps the time for you.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench nonce > nonce.txt")]
pub struct Args {}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let nonce = hex::encode(Nonce::random().bytes());
        let issued = format!("{:.3}", Time::now());
        if format.is_for_terminal() {
            output::print(format!("{nonce}\n").as_bytes())?;
        } else {
            let facts = Table::facts("").fact("nonce", &nonce).fact("issued", &issued);
            format.show(&serde_json::json!({ "nonce": nonce, "issued": issued }), &Document::of([facts]))?;
        }
        Ok(Exit::Success)
    }
}
