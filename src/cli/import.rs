//! `import`: published latency curves to predicted profiles.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::console::Format;
use super::{Exit, profiles};
use crate::base::error::{Result, ensure};
use crate::base::output::{Destination, Existing};
use crate::base::text::file_stem;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::base::{input, json};
use crate::import::cells::Hints;
use crate::import::{curve, predict};
use crate::profile::store::check_name;
use crate::profile::{Origin, Prediction, Profile};
use crate::report::document::{Document, Table};

/// Turn published latency curves into predicted profiles
///
/// Reads sc-membench CSV, the output of lmbench's lat_mem_rd, and any table with a size column and
/// a latency column. A bad file is reported, and the others are still imported.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench import curves/*.csv --out predicted\n  mbfbench import sheet.csv --size-unit KiB --name peer-7 --out predicted"
)]
pub struct Args {
    /// Curves, or folders of them; `-` is stdin
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder for the profiles
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The machine's name, for a single curve [default: the file's stem]
    #[arg(long)]
    name: Option<String>,
    /// Whose data this is, and its licence; reports repeat it
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
    /// Nanoseconds that a step adds to the latency
    #[arg(long, value_name = "NS", default_value_t = predict::DEFAULT_STEP_OVERHEAD_NS)]
    step_overhead: f64,
    /// Replace existing profiles
    #[arg(long)]
    force: bool,
    #[command(flatten, next_help_heading = "Where a file does not say")]
    hints: Hints,
}

#[derive(Serialize)]
struct Imported {
    name: String,
    origin: Origin,
    file: String,
    largest_table_bytes: Bytes,
    warnings: Vec<Warning>,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (files, overhead) =
            (profiles::expand(&self.files, &["csv", "tsv", "txt", "out", "dat"])?, self.step_overhead);
        ensure!(
            !files.is_empty(),
            "those folders hold no .csv, .tsv, .txt, .out or .dat files",
            "name the files themselves"
        );
        ensure!(
            self.name.is_none() || files.len() == 1,
            "--name cannot name several curves",
            "import them one at a time"
        );
        ensure!(
            (0.0..=1e6).contains(&overhead),
            "a step cannot add {overhead} ns",
            "give --step-overhead 0 or more"
        );
        let (mut imported, mut errors, mut taken) = (Vec::new(), Vec::new(), HashSet::new());
        for profiles::Found { path, .. } in &files {
            match self.predict(path).and_then(|profile| self.save(profile, &mut taken)) {
                Ok(one) => imported.push(one),
                Err(error) => errors.push(error),
            }
        }
        if !imported.is_empty() && !input::is_dash(&self.out) {
            format.show(&serde_json::json!({ "profiles": imported }), &document(&imported))?;
        }
        profiles::refuse_all(errors).map(|()| Exit::Success)
    }

    fn predict(&self, path: &Path) -> Result<Profile> {
        ensure!(
            self.name.is_some() || !input::is_dash(path),
            "a curve from stdin has no name",
            "give it one with --name"
        );
        let text = input::numeric_text(&input::read(path, "curve", curve::LARGEST_FILE)?);
        let name = self.name.clone().unwrap_or_else(|| profiles::stem(path));
        let prediction = Prediction {
            file: path.file_name().unwrap_or_default().to_string_lossy().into(),
            credit: self.credit.clone(),
            step_overhead_ns: self.step_overhead,
            curve: Vec::new(),
        };
        let profile = check_name(&name)
            .and_then(|()| predict::profile(name, curve::parse(&text, &self.hints)?, prediction));
        profile.map_err(|error| error.about(input::label(path)))
    }

    fn save(&self, profile: Profile, taken: &mut HashSet<String>) -> Result<Imported> {
        // Unlike names can make like file names, above all where the file system ignores case.
        let base = file_stem(&profile.name);
        let numbered = (2..).map(|number| format!("{base}-{number}"));
        let stem = [base.clone()]
            .into_iter()
            .chain(numbered)
            .find(|stem| taken.insert(stem.to_lowercase()))
            .unwrap_or_default();
        let path =
            if input::is_dash(&self.out) { self.out.clone() } else { self.out.join(format!("{stem}.json")) };
        let text = json::render(&profile);
        if !path.is_file() || fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            Destination::new(&path, Existing::replace_if(self.force))?.write(text.as_bytes())?;
        }
        let Profile { name, origin, table_bytes, warnings, .. } = profile;
        Ok(Imported {
            name,
            origin,
            file: path.display().to_string(),
            largest_table_bytes: table_bytes,
            warnings,
        })
    }
}

fn document(imported: &[Imported]) -> Document {
    let table = Table::of("profiles", "Predicted profiles", imported)
        .column("name", "machine", |one| &one.name)
        .column("largest_table_bytes", "up to", |one| one.largest_table_bytes)
        .column("file", "file", |one| &one.file);
    let named = |one: &Imported, warning: &Warning| Warning {
        message: format!("{}: {}", one.name, warning.message),
        ..warning.clone()
    };
    let warnings =
        imported.iter().flat_map(|one| one.warnings.iter().map(move |warning| named(one, warning))).collect();
    Document { warnings, ..Document::of([table.done()]) }
}
