//! `calibrate --save`: the plan as a file, with a table to go with it.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::console;
use super::next::word;
use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::output::{Destination, Existing};
use crate::calibrate::commands::Files;
use crate::calibrate::{Calibration, saved};
use crate::plan::PlanTable;
use crate::plan::goal::Goal;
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
    pub fn prepare(&self, force: bool) -> Result<Saving<'_>> {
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
            let destination = Destination::new(path, Existing::replace_if(force))?;
            ensure!(
                self.table.is_some() || !destination.is_stream(),
                "a plan that is not saved to a file has no folder for a new table",
                "make one with `mbfbench table new`, and pass it as --table"
            );
            let table = self.table.clone().unwrap_or_else(|| table_beside(path));
            let is_the_table = table == *path
                || table.canonicalize().is_ok_and(|table| path.canonicalize().ok() == Some(table));
            ensure!(
                !is_the_table,
                "the plan would take the place of its table",
                "give --save a name like plan.toml"
            );
            saving.destination = Some(destination);
        }
        Ok(saving)
    }
}

fn table_beside(plan: &Path) -> PathBuf {
    plan.with_extension("table")
}

/// The path as the plan holds it: relative if the table is in or below the plan's folder, so that both can be moved.
fn seen_from(plan: &Path, table: &Path) -> Result<PathBuf> {
    let table = std::path::absolute(table).map_err(|error| Error::io("find", table, &error))?;
    let plan = std::path::absolute(plan).map_err(|error| Error::io("find", plan, &error))?;
    let relative = plan.parent().and_then(|folder| table.strip_prefix(folder).ok()).unwrap_or(&table);
    let shown = relative.display();
    ensure!(
        relative.to_str().is_some(),
        "the path {shown} is not Unicode, which a plan must be",
        "rename the table"
    );
    Ok(relative.into())
}

/// Peers may already hold a table that was made for an earlier plan, so one is never replaced.
fn open_or_make(path: &Path, size: TableSize) -> Result<TableSource> {
    if !path.exists() {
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

    /// What the printed commands may refer to.
    pub fn files(&self, goal: Goal) -> Files {
        let mut files = Files { table: self.args.table.as_deref().map(word), ..Files::default() };
        let saved = self.args.save.as_deref().map(word);
        match goal {
            Goal::MailsPerDay(_) => files.postage_policy = saved,
            _ => files.plan = saved,
        }
        files
    }

    pub fn decline(&self) {
        if self.destination.is_some() {
            console::say("the plan was not saved, as it fails --strict");
        }
    }

    pub fn save(&self, calibration: &Calibration) -> Result<()> {
        let (Some(destination), Some(path)) = (&self.destination, &self.args.save) else { return Ok(()) };
        let table_path = self.args.table.clone().unwrap_or_else(|| table_beside(path));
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
        console::save(destination, text.as_bytes())
    }
}
