//! `calibrate --save`: the plan as a file, and the table that goes with it.

use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result, ensure};
use crate::base::output::{Destination, Existing};
use crate::base::{guard, input};
use crate::calibrate::table::TableBytes;
use crate::cli::console;
use crate::poll::plan::{PlanFile, PlanTable};
use crate::walk::size::TableSize;
use crate::walk::source::{TableFile, TableSource, write_table};

/// The table that a plan is judged with, and would be saved with.
pub enum TableChoice {
    /// A random one, which is made only if the plan is saved.
    New,
    File {
        path: PathBuf,
        source: TableSource,
    },
    /// That of a saved plan is not there, or is damaged.
    Absent,
}

/// With the links and the dots of its folder resolved. The file itself need not exist.
fn in_real_folder(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    match (path.parent().and_then(|folder| folder.canonicalize().ok()), path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// Whether another process would find the same bytes at this path.
pub fn lasts(path: &Path) -> bool {
    let is_stream = path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
    let place = in_real_folder(path);
    let folder = place.parent().unwrap_or(&place);
    let is_descriptor =
        folder.starts_with("/proc") || folder == Path::new("/dev") || folder == Path::new("/dev/fd");
    !(input::is_dash(path) || is_stream || is_descriptor)
}

/// The path as the plan holds it. It is relative, so that both can be moved, unless the user gave an
/// absolute path that is outside the plan's folder.
fn seen_from(plan: &Path, table: &Path) -> PathBuf {
    let plan = plan.canonicalize().unwrap_or_else(|_| in_real_folder(plan));
    let relative = pathdiff::diff_paths(in_real_folder(table), plan.parent().unwrap_or(&plan));
    relative.filter(|seen| table.is_relative() || !seen.starts_with("..")).unwrap_or(table.into())
}

/// Where the table of a plan goes unless the user names one.
pub fn table_beside(plan: &Path) -> PathBuf {
    plan.with_extension("table")
}

impl TableChoice {
    pub fn open(path: &Path) -> Result<Self> {
        let shown = path.display();
        ensure!(
            lasts(path),
            "a plan cannot refer to {shown}, which is a pipe or a device",
            "save the table as a file, and pass that as --table"
        );
        Ok(Self::File { path: path.into(), source: TableSource::File(TableFile::open(path)?) })
    }

    pub fn recorded(table: &PlanTable) -> Result<Self> {
        guard::protect(&table.path)?;
        Ok(match Self::open(&table.path) {
            Ok(Self::File { path, source }) if source.id()?.eq_ignore_ascii_case(&table.id) => {
                Self::File { path, source }
            }
            _ => Self::Absent,
        })
    }

    /// Peers may already hold a table that was made for an earlier plan, so one is never replaced.
    pub fn beside(plan: &Path) -> Result<Self> {
        ensure!(
            lasts(plan),
            "a plan that is not saved to a file has no folder for a new table",
            "make one with `mbfbench table new`, and pass it as --table"
        );
        let path = table_beside(plan);
        ensure!(
            path != plan,
            "the plan would take the place of its table",
            "give --save a name like plan.toml"
        );
        if path.exists() { Self::open(&path) } else { Ok(Self::New) }
    }

    pub fn bytes(&self) -> Result<TableBytes> {
        match self {
            Self::New => Ok(TableBytes::Random),
            Self::File { source, .. } => TableBytes::of(source),
            Self::Absent => Ok(TableBytes::NotSeen),
        }
    }

    fn for_plan(&self, plan: &Path, size: TableSize) -> Result<PlanTable> {
        match self {
            Self::New | Self::Absent => {
                let path = table_beside(plan);
                Destination::new(&path, Existing::Refuse)?
                    .write_with(|out| write_table(None, size, out).map(drop))?;
                console::say(format!("saved {}, a random table that every peer needs", path.display()));
                Self::open(&path)?.for_plan(plan, size)
            }
            Self::File { path, source } => {
                let (shown, found) = (path.display(), source.size());
                ensure!(
                    found == size,
                    "{shown} has {found}, but the plan is for {size}",
                    "save the plan under another name, or plan for that table with --table"
                );
                PlanTable::of(source, path.clone())
            }
        }
    }
}

/// Returns the table's path. A mail goal is saved as a postage policy.
pub fn save(plan: &PlanFile, table: &TableChoice, path: &Path, destination: &Destination) -> Result<PathBuf> {
    let table = table.for_plan(path, plan.table.size)?;
    let stored = PlanTable { path: seen_from(path, &table.path), ..table.clone() };
    let plan = PlanFile { table: stored, ..plan.clone() };
    let text = if plan.purpose.goal.is_mail() { plan.to_policy()? } else { plan.to_toml()? };
    if !plan.purpose.goal.is_mail() && PlanFile::parse(&text, path)?.purpose != plan.purpose {
        return Err(Error::new(
            "the plan would not open as it was made",
            "report this as a fault of mbfbench",
        ));
    }
    console::save(destination, text.as_bytes())?;
    Ok(table.path)
}
