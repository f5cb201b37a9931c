//! `calibrate --save`: the plan as a file, and the table that goes with it.

use std::path::{Path, PathBuf};

use super::flags::Args;
use crate::base::error::{Result, ensure};
use crate::base::guard::{self, real_place};
use crate::base::input;
use crate::base::output::{Destination, Existing};
use crate::calibrate::request::TableBytes;
use crate::cli::console;
use crate::poll::plan::{Plan, PlanTable};
use crate::walk::source::{TableFile, TableSource, write_table};

/// The table that a plan is judged with, and would be saved with.
pub enum TableChoice {
    /// A random one, which is made only if the plan is saved.
    New,
    /// Its id takes the reading of all of it, and so is kept once it is known.
    File { path: PathBuf, source: TableSource, id: Option<String> },
    /// That of a saved plan is not there, or is damaged.
    Absent,
}

/// With links and dots resolved, but not those of the file itself.
fn real_folder(path: &Path) -> PathBuf {
    real_place(&path.with_file_name("."))
}

/// Whether another process would find the same bytes at this path.
pub fn lasts(path: &Path) -> bool {
    let is_stream = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    let folder = real_folder(path);
    let is_descriptor =
        folder.starts_with("/proc") || folder == Path::new("/dev") || folder == Path::new("/dev/fd");
    !(input::is_dash(path) || is_stream || is_descriptor)
}

/// The path as the plan holds it. It is relative, so that both can be moved, unless the user gave an
/// absolute path that is outside the plan's folder.
fn seen_from(plan: &Path, table: &Path) -> PathBuf {
    let place = real_folder(table).join(table.file_name().unwrap_or_default());
    let relative = pathdiff::diff_paths(place, real_folder(&real_place(plan)));
    relative.filter(|seen| table.is_relative() || !seen.starts_with("..")).unwrap_or(table.into())
}

/// Where the table of a plan goes unless the user names one.
pub fn table_beside(plan: &Path) -> PathBuf {
    plan.with_extension("table")
}

impl TableChoice {
    pub fn of(args: &Args, saved: Option<&Plan>) -> Result<Self> {
        if let Some(path) = &args.table {
            return Self::open(path, None);
        }
        let recorded = saved.map_or(Ok(Self::New), |plan| Self::recorded(&plan.table))?;
        let Some(plan) = &args.save else { return Ok(recorded) };
        // Peers already hold it. Naming a size asks for a new one.
        if matches!(recorded, Self::File { .. }) && args.proof.table_size.is_none() {
            return Ok(recorded);
        }
        ensure!(
            lasts(plan),
            "a plan that is not saved to a file has no folder for a new table",
            "make one with `mbfbench table new`, and pass it as --table"
        );
        let path = table_beside(plan);
        ensure!(path != *plan, "the plan would take the place of its table", "save it as plan.toml");
        // Peers may hold one that was made for an earlier plan, so it is never replaced.
        if path.exists() { Self::open(&path, None) } else { Ok(Self::New) }
    }

    fn open(path: &Path, id: Option<String>) -> Result<Self> {
        let shown = path.display();
        ensure!(
            lasts(path),
            "a plan cannot refer to {shown}, which is a pipe or a device",
            "save the table as a file, and pass that as --table"
        );
        Ok(Self::File { path: path.into(), source: TableSource::File(TableFile::open(path)?), id })
    }

    fn recorded(table: &PlanTable) -> Result<Self> {
        guard::protect(&table.path)?;
        let found = Self::open(&table.path, Some(table.id.clone())).unwrap_or(Self::Absent);
        let is_sound = matches!(&found, Self::File { source, .. } if source.id()? == table.id);
        Ok(if is_sound { found } else { Self::Absent })
    }

    pub fn bytes(&self) -> Result<TableBytes> {
        match self {
            Self::New => Ok(TableBytes::Random),
            Self::File { source, .. } => TableBytes::of(source),
            Self::Absent => Ok(TableBytes::NotSeen),
        }
    }

    /// Saves the plan at `place`, after any new table. Returns the table's path.
    pub fn save_with(self, plan: &Plan, place: &Path, destination: &Destination) -> Result<PathBuf> {
        let size = plan.table.size;
        let Self::File { path, source, id } = self else {
            let (path, mut id) = (table_beside(place), None);
            Destination::new(&path, Existing::Refuse)?
                .write_with(|out| write_table(None, size, out).map(|written| id = Some(written)))?;
            console::say(format!("saved {}, a random table that every peer needs", path.display()));
            return Self::open(&path, id)?.save_with(plan, place, destination);
        };
        let (shown, found) = (path.display(), source.size());
        ensure!(
            found == size,
            "{shown} has {found}, but the plan is for {size}",
            "save the plan under another name, or plan for that table with --table"
        );
        let id = id.map_or_else(|| source.id(), Ok)?;
        let table = PlanTable { path: seen_from(place, &path), size, fingerprint: source.fingerprint()?, id };
        let text = Plan { table, ..plan.clone() }.to_toml()?;
        if !plan.purpose.goal.is_mail() {
            Plan::parse(&text, place).map_err(|error| error.about("the new plan would not open"))?;
        }
        console::save(destination, text.as_bytes())?;
        Ok(path)
    }
}
