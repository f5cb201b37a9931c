//! `report`: a stored profile, shown again.

use std::path::PathBuf;

use super::args::{ChartArgs, PageArgs};
use super::console::Format;
use super::exit::Exit;
use crate::base::error::Result;
use crate::profile::store;
use crate::proof::generate::Generator;
use crate::report::pages;
use crate::report::pages::curves::{self, WithCurves};

/// Show a saved profile as `run` did
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mbfbench report profiles/peer.json --html peer.html --svg peer.svg")]
pub struct Args {
    /// The profile; `-` is stdin
    profile: PathBuf,
    #[command(flatten)]
    page: PageArgs,
    #[command(flatten)]
    chart: ChartArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        // People read it by today's rules, and programs get all that was stored.
        let stored = store::load_as_stored(&self.profile)?;
        let profile = stored.clone().upgrade();
        let mut document = pages::run::document(&profile);
        super::next::after_profile(&mut document, &profile, &self.profile);
        let curves = matches!(format, Format::CsvSection(_))
            .then(|| curves::readings(&profile.name, &profile, &Generator::ALL));
        let value = WithCurves { result: &stored, curves };
        format.show_with_files(&value, &document, self.chart.with_page(&self.page)?.of(&document))?;
        Ok(Exit::Success)
    }
}
