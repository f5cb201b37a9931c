//! `calibrate --save`: the plan as a file, with a table to go with it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::console;
use super::next::word;
use crate::base::error::{Result, ensure};
use crate::base::output::{Destination, Existing};
use crate::base::{guard, input};
use crate::calibrate::commands::Files;
use crate::calibrate::options::ExistingTable;
use crate::calibrate::{Calibration, saved};
use crate::plan::goal::Goal;
use crate::plan::randomness::compressed_share;
use crate::plan::{PlanFile, PlanTable};
use crate::walk::size::TableSize;
use crate::walk::source::{TableFile, TableSource, write_table};

#[derive(clap::Args)]
#[command(next_help_heading = "Deploying the plan")]
pub struct SaveArgs {
    /// Save the plan for `prove`, `verify` and `vote`, or a postage policy for a mail goal; `-` is stdout
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// The table file that all will share [default: a new random one beside the saved plan]
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
}

/// A place for the plan that has been found writable, and the table if the user has one.
pub struct Saving<'a> {
    args: &'a SaveArgs,
    destination: Option<Destination>,
    table: Option<TableSource>,
}

impl SaveArgs {
    pub fn prepare(&self, force: bool, content: Option<&Path>) -> Result<Saving<'_>> {
        let mut saving = Saving { args: self, destination: None, table: None };
        if let Some(path) = &self.table {
            ensure!(
                !input::is_dash(path),
                "a plan cannot refer to a table on stdin",
                "give the table as a file"
            );
            saving.table = Some(TableSource::File(TableFile::open(path)?));
        }
        if let Some(path) = &self.save {
            content.map(guard::protect_whole).transpose()?;
            let destination = Destination::new(path, Existing::replace_if(force))?;
            ensure!(
                self.table.is_some() || !destination.is_stream(),
                "a plan that is not saved to a file has no folder for a new table",
                "make one with `mbfbench table new`, and pass it as --table"
            );
            let table = self.table_path(path);
            let shown = table.display();
            ensure!(
                lasts(&table),
                "a plan cannot refer to {shown}, which is a pipe or a device",
                "save the table as a file, and pass that as --table"
            );
            ensure!(
                !is_same_place(&table, path),
                "the plan would take the place of its table",
                "give --save a name like plan.toml"
            );
            saving.destination = Some(destination);
        }
        Ok(saving)
    }

    fn table_path(&self, plan: &Path) -> PathBuf {
        self.table.clone().unwrap_or_else(|| plan.with_extension("table"))
    }
}

/// With the links and the dots of its folder resolved. The file itself need not exist.
fn in_real_folder(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    match (path.parent().and_then(|folder| folder.canonicalize().ok()), path.file_name()) {
        (Some(folder), Some(name)) => folder.join(name),
        _ => path,
    }
}

/// Where writing to the path leads.
fn real_place(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| in_real_folder(path))
}

fn is_same_place(first: &Path, second: &Path) -> bool {
    if input::is_dash(first) || input::is_dash(second) {
        return first == second;
    }
    real_place(first) == real_place(second)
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

/// Refuses a page that would take the place of a plan or its table.
pub fn keep_apart<'p>(page: Option<&Path>, others: impl IntoIterator<Item = &'p Path>) -> Result<()> {
    let Some(page) = page else { return Ok(()) };
    ensure!(
        !others.into_iter().any(|other| is_same_place(page, other)),
        "--html names the same place as the plan or its table",
        "give each its own"
    );
    Ok(())
}

/// The path as the plan holds it. It is relative, so that both can be moved, unless the user gave an
/// absolute path that is outside the plan's folder.
fn seen_from(plan: &Path, table: &Path) -> Result<PathBuf> {
    let place = in_real_folder(table);
    let plan = real_place(plan);
    let folder = plan.parent().unwrap_or(&plan);
    let mut seen = table.to_path_buf();
    let mut upwards = PathBuf::new();
    for ancestor in folder.ancestors() {
        if let Ok(below) = place.strip_prefix(ancestor) {
            seen = upwards.join(below);
            break;
        }
        if table.is_absolute() {
            break;
        }
        upwards.push("..");
    }
    let shown = seen.display();
    ensure!(
        seen.to_str().is_some(),
        "the path {shown} is not Unicode, which a plan must be",
        "rename the table"
    );
    Ok(seen)
}

/// A saved plan's table, if it is where the plan says.
pub fn table_of(file: &PlanFile) -> Result<Option<ExistingTable>> {
    if !file.table.path.is_file() {
        return Ok(None);
    }
    match TableFile::open(&file.table.path).map(TableSource::File) {
        Ok(table) if file.table.check(&table).is_ok() => {
            Ok(Some(ExistingTable { is_named: false, compressed_share: compressed_share(&table)? }))
        }
        _ => Ok(None),
    }
}

/// The first of `plan.toml`, `plan-2.toml` and so on where there is neither a plan nor a table.
fn free_name(wanted: &Path) -> PathBuf {
    let mut path = wanted.to_path_buf();
    let mut number = 1;
    while path.exists() || path.with_extension("table").exists() {
        number += 1;
        let mut name = wanted.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}.toml"));
        path = wanted.with_file_name(name);
    }
    path
}

/// Peers may already hold a table that was made for an earlier plan, so one is never replaced.
fn open_or_make(path: &Path, size: TableSize) -> Result<TableSource> {
    if path.exists() {
        console::say(format!("using the table that is already at {}", path.display()));
    } else {
        Destination::new(path, Existing::Refuse)?.write_with(|out| write_table(None, size, out).map(drop))?;
        console::say(format!("saved {}, a random table that every peer needs", path.display()));
    }
    let table = TableSource::File(TableFile::open(path)?);
    let found = table.size();
    let shown = path.display();
    ensure!(
        found == size,
        "{shown} has {found}, but the plan is for {size}",
        "move that table away, or plan for it with --table"
    );
    Ok(table)
}

impl Saving<'_> {
    pub fn table_size(&self) -> Option<TableSize> {
        self.table.as_ref().map(TableSource::size)
    }

    pub fn uses_stdout(&self) -> bool {
        self.destination.as_ref().is_some_and(Destination::is_stdout)
    }

    pub fn is_wanted(&self) -> bool {
        self.destination.is_some()
    }

    /// The file that later commands can name.
    pub fn saved_as(&self) -> Option<String> {
        self.args.save.as_deref().filter(|path| lasts(path)).map(word)
    }

    pub fn keep_apart_from(&self, page: Option<&Path>) -> Result<()> {
        let plan = self.args.save.as_deref();
        let table = plan.map(|plan| self.args.table_path(plan)).or(self.args.table.clone());
        keep_apart(page, plan.into_iter().chain(table.as_deref()))
    }

    /// The one that the user names, or else one that already lies where the plan's would go.
    pub fn existing_table(&self) -> Result<Option<ExistingTable>> {
        if let Some(table) = &self.table {
            return Ok(Some(ExistingTable { is_named: true, compressed_share: compressed_share(table)? }));
        }
        let beside = self.args.save.as_deref().map(|plan| self.args.table_path(plan));
        let Some(path) = beside.filter(|path| path.exists()) else { return Ok(None) };
        let table = TableSource::File(TableFile::open(&path)?);
        Ok(Some(ExistingTable { is_named: false, compressed_share: compressed_share(&table)? }))
    }

    /// What the printed commands may refer to, before the plan is saved.
    pub fn files(&self, goal: Goal) -> Files {
        let usual = if let Goal::MailsPerDay(_) = goal { "policy.toml" } else { "plan.toml" };
        let wanted = self.args.save.as_deref().filter(|path| lasts(path));
        Files {
            table: self.args.table.as_deref().map(word),
            wants_saving: wanted.is_some(),
            free_name: word(&free_name(wanted.unwrap_or(Path::new(usual)))),
            ..Files::default()
        }
    }

    pub fn decline(&self, calibration: &Calibration) {
        if self.destination.is_none() {
            return;
        }
        if calibration.nothing_fits() {
            console::say("no plan was saved, as none fits the budget");
        } else {
            console::say("the plan was not saved, as it fails --strict");
        }
    }

    pub fn save(&self, calibration: &Calibration) -> Result<()> {
        let (Some(destination), Some(path)) = (&self.destination, &self.args.save) else { return Ok(()) };
        let table_path = self.args.table_path(path);
        let stored_path = seen_from(path, &table_path)?;
        let table = match &self.table {
            Some(table) => PlanTable::of(table, stored_path)?,
            None => PlanTable::of(
                &open_or_make(&table_path, TableSize::new(calibration.setting.selection.size)?)?,
                stored_path,
            )?,
        };
        let file = saved::plan_file(calibration, table, SystemTime::now());
        let text = match calibration.setting.options.goal {
            Goal::MailsPerDay(_) => file.to_policy()?,
            _ => file.to_toml()?,
        };
        console::save(destination, text.as_bytes())?;
        if !calibration.goal_met() && !destination.is_stdout() {
            console::say("that plan does not meet its goal; with --strict, such a plan is not saved");
        }
        Ok(())
    }
}
