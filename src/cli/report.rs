//! `report`: a stored profile, shown again.

use std::path::PathBuf;

use super::Exit;
use super::args::PageArgs;
use super::console::Format;
use crate::base::error::Result;
use crate::profile::store;
use crate::report::pages;

/// Show a saved profile as `run` did
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench report profiles/peer.json --html peer.html")]
pub struct Args {
    /// The profile; `-` is stdin
    profile: PathBuf,
    #[command(flatten)]
    page: PageArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let profile = store::load(&self.profile)?;
        let mut document = pages::run::document(&profile);
        super::next::after_profile(&mut document, &self.profile);
        format.show_with_page(&profile, &document, self.page.destination()?)?;
        Ok(Exit::Success)
    }
}
