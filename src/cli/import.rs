//! `import`: published latency curves to predicted profiles.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::console::{self, Format};
use super::exit::Exit;
use super::import_folder::OutFolder;
use super::profiles;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::{counted, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::base::{guard, input};
use crate::import::hints::Hints;
use crate::import::{curve, names, predict};
use crate::profile::store::{self, check_name};
use crate::profile::{Origin, Prediction, Profile};
use crate::report::document::{Document, Table};

const EXAMPLES: &str = "\
Examples:
  mbfbench import curves --out predicted
  mbfbench import sheet.csv --size-unit KiB --name peer-7 --out predicted
  mbfbench import log.txt --pattern '(?<size>\\w+): +(?<latency>\\S+)' --out out";

/// Turn published latency curves into predicted profiles
///
/// Reads sc-membench, lmbench, sbc-bench, tinymembench, ramlat, MLC, pmbw and ASCT as they print, and
/// any table with a size column and a latency column. Each run or cluster in a file becomes a profile.
/// --pattern reads any other shape. A file with a row that cannot be read is refused, and the
/// others are still imported.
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
struct ImportReport {
    profiles: Vec<Imported>,
    /// Why each file of a search was passed over.
    skipped: Vec<String>,
    warnings: Vec<Warning>,
}

fn is_own_output(path: &Path) -> bool {
    input::has_extension(path, &["json"]) && guard::unprotected(|| store::load(path)).is_ok()
}

/// Such a file may quote figures without being a curve.
fn is_document(path: &Path) -> bool {
    input::has_extension(path, &["html", "svg"])
        || path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("readme"))
}

fn search(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(input::files_below(folder)?.into_iter().filter(|path| !is_own_output(path)).collect())
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (overhead, possible) = (self.step_overhead, 0.0..=1e6);
        ensure!(
            possible.contains(&overhead),
            "a step cannot add {overhead} ns",
            "give --step-overhead 0 or more"
        );
        self.name.as_deref().map(check_name).transpose()?;
        let mut report = ImportReport::default();
        let named_files: HashSet<&PathBuf> = self.files.iter().collect();
        let (mut read, mut passed_over, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for path in input::expand(&self.files, search)? {
            // What a search finds may well be notes, or another tool's output.
            let in_folder = !named_files.contains(&path);
            let is_named = self.name.is_some() || !input::is_dash(&path);
            ensure!(is_named, "a curve from stdin has no name", "give it one with --name");
            let file = input::read(&path, "curve", curve::LARGEST_FILE);
            let parse = |file: &Vec<u8>| {
                curve::parse(file, &self.hints).map_err(|error| error.about(input::label(&path)))
            };
            match file.as_ref().map_err(Error::clone).and_then(parse) {
                Ok(curves) => read.push((path, curves)),
                Err(error)
                    if in_folder && file.is_ok_and(|file| curve::is_unrelated(&file, is_document(&path))) =>
                {
                    passed_over.push(input::label(&path));
                    report.skipped.push(error.to_string());
                }
                Err(error) => errors.push(error),
            }
        }
        let is_one = self.name.is_none() || read.len() <= 1;
        ensure!(is_one, "--name cannot name several files", "import them one at a time");
        let first = report.skipped.first().map(|reason| format!(" ({reason})")).unwrap_or_default();
        let has_curves = !read.is_empty() || !errors.is_empty();
        ensure!(has_curves, "no file in those folders holds a curve{first}", "name a file to see why");

        let (force, named) = (self.force, self.name.is_some());
        let mut folder = OutFolder { path: &self.out, force, named, taken: HashSet::new() };
        let paths: Vec<&Path> = read.iter().map(|(path, _)| path.as_path()).collect();
        let file_names = names::of_files(&paths);
        for ((path, curves), file_name) in read.into_iter().zip(file_names) {
            for curve in curves {
                match self.import(curve, &path, &file_name, &mut folder) {
                    Ok(imported) => report.profiles.push(imported),
                    Err(error) => errors.push(error),
                }
            }
        }
        if !passed_over.is_empty() {
            let (count, files) = (counted(passed_over.len(), "other file"), some_of(&passed_over));
            let message = format!("no curve was read from {count}: {files}");
            let remedy = "name one to see why, or use --format json";
            report.warnings.push(Warning::new(WarningKind::SkippedFiles, message, remedy));
        }
        if input::is_dash(&self.out) {
            console::warn(&report.all_warnings());
        } else if !report.profiles.is_empty() {
            format.show(&report, &report.document())?;
        }
        profiles::refuse_all(errors)?;
        Ok(Exit::Success)
    }

    fn import(
        &self,
        curve: curve::Curve,
        path: &Path,
        file_name: &str,
        folder: &mut OutFolder,
    ) -> Result<Imported> {
        let name = names::of_curve(self.name.as_deref().unwrap_or(file_name), self.name.is_some(), &curve);
        let prediction = Prediction {
            file: path.file_name().unwrap_or_default().to_string_lossy().into(),
            folder_id: folder_id(path),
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

/// Tells apart files of one name, without putting anyone's folder names into a profile.
fn folder_id(file: &Path) -> Option<String> {
    if !file.is_file() {
        return None;
    }
    let file = file.canonicalize().ok()?;
    Some(hex::encode(&Sha256::digest(file.parent()?.as_os_str().as_encoded_bytes())[..4]))
}

impl ImportReport {
    /// A warning that several profiles share is given once, with their names.
    fn all_warnings(&self) -> Vec<Warning> {
        let mut shared: BTreeMap<&str, (&Warning, Vec<&str>)> = BTreeMap::new();
        for imported in &self.profiles {
            for warning in &imported.warnings {
                let (_, names) = shared.entry(&warning.message).or_insert((warning, Vec::new()));
                names.push(&imported.name);
            }
        }
        let named = shared.into_values().map(|(warning, names)| Warning {
            message: format!("{}: {}", some_of(&names), warning.message),
            ..warning.clone()
        });
        named.chain(self.warnings.clone()).collect()
    }

    fn document(&self) -> Document {
        let table = Table::of("Predicted profiles", &self.profiles)
            .column("machine", |imported| &imported.name)
            .column("up to", |imported| imported.largest_table_bytes)
            .column("from", |imported| imported.block.as_ref())
            .column("file", |imported| &imported.file);
        Document {
            warnings: self.all_warnings(),
            main_section: Some("profiles"),
            ..Document::of([table.done()])
        }
    }
}
