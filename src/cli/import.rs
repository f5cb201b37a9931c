//! `import`: published latency curves to predicted profiles.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::console::Format;
use super::import_folder::OutFolder;
use super::{Exit, profiles};
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::text::{counted, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::import::cells::Hints;
use crate::import::{curve, names, predict};
use crate::profile::store::check_name;
use crate::profile::{Origin, Prediction, Profile};
use crate::report::document::{Document, Table};

const EXAMPLES: &str = "\
Examples:
  mbfbench import curves --out predicted
  mbfbench import sheet.csv --size-unit KiB --name peer-7 --out predicted";

/// In a folder that is named, a file of these kinds must hold a curve.
const CURVE_EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "out", "dat"];

/// Turn published latency curves into predicted profiles
///
/// Reads sc-membench, lmbench, sbc-bench, tinymembench and ramlat as they print, and any table with
/// a size column and a latency column. Each run or cluster in a file becomes a profile. A bad file
/// is reported, and the others are still imported.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files, or folders to search; `-` is stdin
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder for the profiles
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The machine's name, for a single file [default: from the board, the file or its folders]
    #[arg(long)]
    name: Option<String>,
    /// Whose data this is, and its licence; reports repeat it
    #[arg(long, value_name = "TEXT")]
    credit: Option<String>,
    /// Nanoseconds that a step adds to the latency
    #[arg(long, value_name = "NS", default_value_t = predict::DEFAULT_STEP_OVERHEAD_NS)]
    step_overhead: f64,
    /// Replace earlier imports of the same machines
    #[arg(long)]
    force: bool,
    #[command(flatten, next_help_heading = "Where a file does not say")]
    hints: Hints,
}

struct Source {
    path: PathBuf,
    /// It was only come across in a search, and may well be something else.
    optional: bool,
}

#[derive(Serialize)]
struct Imported {
    name: String,
    origin: Origin,
    file: String,
    source: String,
    block: Option<String>,
    largest_table_bytes: Bytes,
    warnings: Vec<Warning>,
}

#[derive(Default, Serialize)]
struct Outcome {
    profiles: Vec<Imported>,
    /// Why each file of a search was passed over.
    skipped: Vec<String>,
}

fn sources(paths: &[PathBuf]) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for named in paths {
        if !named.is_dir() || input::is_dash(named) {
            sources.push(Source { path: named.clone(), optional: false });
            continue;
        }
        for path in input::files_below(named)?
            .into_iter()
            .filter(|path| !input::has_extension(path, &["json", "html", "md"]))
        {
            let expected = path.parent() == Some(named) && input::has_extension(&path, &CURVE_EXTENSIONS);
            sources.push(Source { path, optional: !expected });
        }
    }
    let mut seen = HashSet::new();
    sources.retain(|Source { path, .. }| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(sources)
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let overhead = self.step_overhead;
        ensure!(
            (0.0..=1e6).contains(&overhead),
            "a step cannot add {overhead} ns",
            "give --step-overhead 0 or more"
        );
        self.name.as_deref().map_or(Ok(()), check_name)?;
        let (mut outcome, mut errors, mut read) = (Outcome::default(), Vec::new(), Vec::new());
        for Source { path, optional } in sources(&self.files)? {
            match self.curves(&path) {
                Ok(curves) => read.push((path, curves)),
                Err(error) if optional => outcome.skipped.push(error.to_string()),
                Err(error) => errors.push(error),
            }
        }
        ensure!(
            self.name.is_none() || read.len() <= 1,
            "--name cannot name several files",
            "import them one at a time"
        );
        if read.is_empty() && errors.is_empty() {
            let first = outcome.skipped.first().map(|reason| format!(" ({reason})")).unwrap_or_default();
            return Err(Error::new(
                format!("no file in those folders holds a curve{first}"),
                "name a file to see why",
            ));
        }

        let mut folder = OutFolder {
            path: &self.out,
            force: self.force,
            named: self.name.is_some(),
            taken: HashSet::new(),
        };
        let file_names = names::of_files(&Vec::from_iter(read.iter().map(|(path, _)| path.as_path())));
        for ((path, curves), file_name) in read.into_iter().zip(file_names) {
            for curve in curves {
                match self.import(curve, &path, &file_name, &mut folder) {
                    Ok(imported) => outcome.profiles.push(imported),
                    Err(error) => errors.push(error),
                }
            }
        }
        if !outcome.profiles.is_empty() && !input::is_dash(&self.out) {
            format.show(&outcome, &document(&outcome))?;
        }
        profiles::refuse_all(errors).map(|()| Exit::Success)
    }

    fn curves(&self, path: &Path) -> Result<Vec<curve::Curve>> {
        ensure!(
            self.name.is_some() || !input::is_dash(path),
            "a curve from stdin has no name",
            "give it one with --name"
        );
        let text = input::numeric_text(&input::read(path, "curve", curve::LARGEST_FILE)?);
        curve::parse(&text, &self.hints).map_err(|error| error.about(input::label(path)))
    }

    fn import(
        &self,
        curve: curve::Curve,
        path: &Path,
        file_name: &str,
        folder: &mut OutFolder,
    ) -> Result<Imported> {
        let name =
            names::of_curve(self.name.as_deref().unwrap_or(file_name), self.name.is_some(), &curve.block);
        let folder_id = path.canonicalize().ok().filter(|_| path.is_file()).and_then(|path| {
            Some(hex::encode(&Sha256::digest(path.parent()?.as_os_str().as_encoded_bytes())[..4]))
        });
        let prediction = Prediction {
            file: path.file_name().unwrap_or_default().to_string_lossy().into(),
            folder_id,
            credit: self.credit.clone(),
            step_overhead_ns: self.step_overhead,
            ..Prediction::default()
        };
        let profile = check_name(&name).and_then(|()| predict::profile(name, curve, prediction));
        let mut profile = profile.map_err(|error| error.about(input::label(path)))?;
        let file = folder.save(&mut profile, path)?.display().to_string();
        let Profile { name, origin, table_bytes, warnings, prediction, .. } = profile;
        let block = prediction.and_then(|prediction| prediction.block);
        Ok(Imported {
            name,
            origin,
            file,
            source: input::label(path),
            block,
            largest_table_bytes: table_bytes,
            warnings,
        })
    }
}

fn document(Outcome { profiles, skipped }: &Outcome) -> Document {
    let table = Table::of("profiles", "Predicted profiles", profiles)
        .column("name", "machine", |one| &one.name)
        .column("largest_table_bytes", "up to", |one| one.largest_table_bytes)
        .column("block", "from", |one| one.block.as_ref())
        .column("file", "file", |one| &one.file);
    let named = |one: &Imported, warning: &Warning| Warning {
        message: format!("{}: {}", one.name, warning.message),
        ..warning.clone()
    };
    let mut warnings = Vec::from_iter(
        profiles.iter().flat_map(|one| one.warnings.iter().map(move |warning| named(one, warning))),
    );
    if !skipped.is_empty() {
        let files = Vec::from_iter(skipped.iter().filter_map(|reason| reason.split(": ").next()));
        let message =
            format!("no curve was read from {}: {}", counted(skipped.len(), "other file"), some_of(&files));
        warnings.push(Warning::new(
            WarningKind::SkippedFiles,
            message,
            "name one to see why, or use --format json",
        ));
    }
    Document { warnings, ..Document::of([table.done()]) }
}
