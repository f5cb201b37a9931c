//! `nonce`: a fresh challenge.

use super::Exit;
use super::console::Format;
use crate::base::error::Result;
use crate::base::output;
use crate::report::document::{Document, Table};
use crate::walk::Nonce;

/// Print a fresh random nonce, for a verifier to hand to a prover
///
/// With --format json it also prints the time, as --issued takes it.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench nonce > nonce.txt")]
pub struct Args {}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let nonce = hex::encode(Nonce::random().bytes());
        let issued = humantime::format_rfc3339_millis(std::time::SystemTime::now()).to_string();
        if format.is_for_terminal() {
            output::print(format!("{nonce}\n").as_bytes())?;
        } else {
            let facts =
                Table::facts("nonce", "").fact("nonce", "nonce", &nonce).fact("issued", "issued", &issued);
            format.show(&serde_json::json!({ "nonce": nonce, "issued": issued }), &Document::of([facts]))?;
        }
        Ok(Exit::Success)
    }
}
