//! What describes the program itself: completions, man pages and the profile's schema.

use std::path::PathBuf;

use super::exit::Exit;
use crate::base::error::{Error, Result};
use crate::base::output;
use crate::profile::store;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the JSON Schema of a profile
    #[command(after_help = "Example:\n  mbfbench schema > profile.schema.json")]
    Schema,
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(mbfbench completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    #[command(
        after_help = "Examples:\n  mbfbench man | man -l -\n  mbfbench man --out ~/.local/share/man/man1"
    )]
    Man {
        /// Write a page for each command into this folder instead
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
    },
}

impl Command {
    pub fn run(self, mut program: clap::Command) -> Result<Exit> {
        let mut text = Vec::new();
        match self {
            Self::Schema => text = store::schema()?.into_bytes(),
            Self::Completions { shell } => {
                clap_complete::generate(shell, &mut program, "mbfbench", &mut text);
            }
            Self::Man { out: None } => {
                clap_mangen::Man::new(program)
                    .render(&mut text)
                    .map_err(|error| Error::io("write", "the man page".as_ref(), &error))?;
            }
            Self::Man { out: Some(folder) } => {
                let written = std::fs::create_dir_all(&folder)
                    .and_then(|()| clap_mangen::generate_to(program, &folder));
                written.map_err(|error| Error::io("write to", &folder, &error))?;
            }
        }
        output::print(&text)?;
        Ok(Exit::Success)
    }
}
