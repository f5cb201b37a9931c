//! `challenge`: a nonce, the time and the terms of one proof, as a file.

use std::path::PathBuf;

use super::args::ExcludeArgs;
use super::console::{self, Format};
use super::exit::Exit;
use crate::base::error::Result;
use crate::base::guard;
use crate::base::output::{Destination, Existing};
use crate::base::units::Bytes;
use crate::poll::plan::{Plan, Role};
use crate::poll::vote::listing::{ContentSize, size_for_vote};
use crate::report::pages::proof;

const EXAMPLES: &str = "\
Examples:
  mbfbench challenge --plan plan.toml --content unit/ --out challenge.json
  mbfbench challenge --plan plan.toml --for request --content-size 2GiB --out challenge.json";

/// Issue a challenge: a fresh nonce, the time, and a plan's terms for one proof or vote
///
/// Keep the file and send a copy. Its deadline runs from now, and a checker that is given it always
/// enforces that. Without the content's size, it has the terms for the plan's full size.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A plan that `calibrate --save` wrote
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// What to ask for [default: a vote, if the plan has terms for one]
    #[arg(long = "for", value_name = "PROOF")]
    role: Option<Role>,
    /// Your own copy of the content, a file or a folder, whose size sets the terms and the deadline
    #[arg(long, value_name = "PATH")]
    content: Option<PathBuf>,
    /// The size of the content, taken to be one file; GB is decimal and GiB binary
    #[arg(long, value_name = "SIZE", value_parser = Bytes::of_content, conflicts_with = "content")]
    content_size: Option<Bytes>,
    /// Where to save it; `-` is stdout
    #[arg(long, value_name = "FILE", default_value = "-")]
    out: PathBuf,
    /// Replace an existing file
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    exclude: ExcludeArgs,
}

impl Args {
    pub fn run(self, format: Format) -> Result<Exit> {
        let plan = Plan::load(&self.plan)?;
        guard::protect(&plan.table.path)?;
        let role = self.role.unwrap_or(if plan.request.is_some() { Role::Vote } else { Role::Request });
        let exclusions = self.exclude.exclusions()?;
        let content = match &self.content {
            Some(path) => Some(size_for_vote(path, &exclusions)?),
            None => self.content_size.map(|bytes| ContentSize { bytes, files: 1 }),
        };
        let out = Destination::new(&self.out, Existing::replace_if(self.force))?;
        let challenge = plan.in_role(role)?.issue_for_size(content)?;
        console::save(&out, challenge.to_json().as_bytes())?;
        if !out.is_stdout() {
            format.show(&challenge.stored(), &proof::issued(&challenge))?;
        }
        Ok(Exit::Success)
    }
}
