//! `table`: table files and their ids.

use std::path::PathBuf;

use serde_json::json;

use super::args::TableArgs;
use super::console::{self, Format};
use super::exit::Exit;
use crate::base::error::Result;
use crate::base::input;
use crate::base::output::{Destination, Existing};
use crate::base::units::Bytes;
use crate::poll::plan::Plan;
use crate::postage::policy;
use crate::report::document::{Document, Table};
use crate::walk::size::{A0_BYTES, TableSize};
use crate::walk::source::{TableSource, write_table};

/// Make a table file, print its id, or check it for damage
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  mbfbench table new --table-size 256MiB --out shared.table\n  mbfbench table id --table shared.table\n  mbfbench table check --plan plan.toml"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write a table file, from the OS's randomness unless seeded
    New {
        /// The size of T: a power of two from 4KiB to 16GiB
        #[arg(long, value_name = "SIZE")]
        table_size: TableSize,
        /// Expand this text instead; anyone can then compute the table, so do not deploy it
        #[arg(long, value_name = "TEXT")]
        seed: Option<String>,
        /// Where to write it; `-` is stdout
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Replace an existing file
        #[arg(long)]
        force: bool,
    },
    /// Print the SHA-256 that identifies a table
    Id(TableArgs),
    /// Read the whole table, and compare its id with the one in a plan or a policy
    ///
    /// The status is 1 if they differ. Other commands read only a few samples of a table, so one
    /// damaged page passes there, and makes honest proofs fail.
    Check(CheckArgs),
}

#[derive(clap::Args)]
struct CheckArgs {
    /// A plan that `calibrate --save` wrote
    #[arg(long, value_name = "FILE", required_unless_present = "policy")]
    plan: Option<PathBuf>,
    /// A postage policy with a table_id, instead of a plan
    #[arg(long, value_name = "FILE", conflicts_with = "plan")]
    policy: Option<PathBuf>,
    /// The table, if it is not where that file says
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
}

impl CheckArgs {
    fn run(self, format: Format) -> Result<Exit> {
        const FIX: &str = "copy it again from a peer whose table matches";
        let (path, id) = match &self.plan {
            Some(plan) => Plan::load(plan).map(|plan| (plan.table.path, plan.table.id))?,
            None => policy::named_table(&self.policy.unwrap_or_default())?,
        };
        let (path, expected) = (self.table.unwrap_or(path), id.to_lowercase());
        let has_wrong_length = path.metadata().is_ok_and(|found| {
            found.is_file() && TableSize::new(Bytes(found.len().saturating_sub(A0_BYTES))).is_err()
        });
        let id = if has_wrong_length {
            None
        } else {
            Some(TableSource::from_parts(Some(&path), None, None)?.id()?)
        };
        let (matches, shown) = (id.as_ref() == Some(&expected), input::label(&path));
        let reason = match id {
            _ if matches => format!("all of {shown} was read, and it has the expected id"),
            Some(_) => {
                format!("{shown} is damaged or is another table, so honest proofs fail with it; {FIX}")
            }
            None => format!("{shown} has a length that no table has; {FIX}"),
        };
        let facts = Table::facts("")
            .fact("matches", matches)
            .fact("reason", &reason)
            .fact("id", id.as_ref())
            .fact("expected", &expected);
        let value = json!({ "matches": matches, "reason": reason, "id": id, "expected_id": expected });
        format.show(&value, &Document::of([facts]))?;
        Ok(matches.into())
    }
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let (id, size) = match self.command {
            Command::Check(args) => return args.run(format),
            Command::Id(table) => table.source().and_then(|source| Ok((source.id()?, source.size())))?,
            Command::New { table_size, seed, out, force } => {
                let destination = Destination::new(&out, Existing::replace_if(force))?;
                let mut id = String::new();
                destination.write_with(|out| {
                    write_table(seed.as_deref(), table_size, out).map(|written| id = written)
                })?;
                if destination.is_stdout() {
                    console::say(format!("id {id}"));
                    return Ok(Exit::Success);
                }
                (id, table_size)
            }
        };
        let facts = Table::facts("").fact("id", &id).fact("size", size.bytes());
        format.show(&json!({ "id": id, "table_bytes": size.bytes() }), &Document::of([facts]))?;
        Ok(Exit::Success)
    }
}
