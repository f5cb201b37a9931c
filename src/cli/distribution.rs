//! `distribution`: the paper's figures.

use std::path::PathBuf;

use super::args::ExperimentArgs;
use super::console::{self, Format, Progress};
use super::exit::Exit;
use crate::base::error::Result;
use crate::paper::distribution::Distribution;
use crate::proof::challenge::DEFAULT_E;
use crate::report::chart::Figure;
use crate::report::pages::distribution as page;
use crate::report::render::svg;

/// Show how the cost of a proof is distributed, and test the paper's claims
///
/// The distribution depends on neither the table nor l, so real proofs use a 64KiB table and short walks.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench distribution -e 15 --svg figure.svg\n  mbfbench distribution -e 10 --sample 2000"
)]
pub struct Args {
    /// The effort: 2^e walks
    #[arg(short = 'e', value_name = "e", default_value_t = DEFAULT_E)]
    e: u32,
    /// Range proofs list about 2^M indices [default: 4]
    #[arg(short = 'm', value_name = "M")]
    m: Option<u32>,
    /// Set this many real proofs of each scheme beside the model
    #[arg(long, value_name = "PROOFS", value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    sample: Option<u64>,
    /// Also draw the figure; `-` is stdout
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Replace the file even if it is not an earlier figure
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    experiment: ExperimentArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let mut distribution = Distribution::new(self.e, self.m)?;
        let figure = console::derived_file(self.svg.as_deref(), self.force)?;
        if let Some(proofs) = self.sample {
            let table = self.experiment.table()?;
            let nonce = self.experiment.nonce();
            let progress = Progress::new("proving");
            distribution.add_sample(table.view(), &nonce, self.experiment.length, proofs, &|share| {
                progress.share(share);
            })?;
        }
        let charts = [Figure::Chart(page::chart(&distribution))];
        let drawn =
            figure.map(|place| console::Attachment { place, text: svg::standalone("", &[], &charts) });
        format.show_with_files(&distribution, &page::document(&distribution), drawn)?;
        Ok(Exit::Success)
    }
}
