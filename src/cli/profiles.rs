//! From the paths that a user names to a fleet.

use std::path::PathBuf;

use super::console;
use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::text::counted;
use crate::fleet::names::stem;
use crate::fleet::{Fleet, LeftOut, Loaded};
use crate::profile::store;

/// What to do with a file in a folder that is no good profile. One that is named is always an error.
#[derive(Clone, Copy, PartialEq)]
pub enum OnBadFile {
    LeaveOut,
    Refuse,
}

/// Fails with the one error, or says each and fails with their count.
pub fn refuse_all(mut errors: Vec<Error>) -> Result<()> {
    if errors.len() > 1 {
        for error in &errors {
            console::say(format!("error: {error}"));
        }
        return Err(Error::new(
            format!("{} could not be used", counted(errors.len(), "file")),
            "see each one's cause above",
        ));
    }
    errors.pop().map_or(Ok(()), Err)
}

pub fn load(paths: &[PathBuf], on_bad_file: OnBadFile) -> Result<Fleet> {
    let mut profiles = Vec::new();
    let mut refused = Vec::new();
    let mut left_out = Vec::new();
    for path in input::expand(paths, |folder| input::files_in(folder, &["json"]))? {
        match store::load(&path) {
            Ok(mut profile) => {
                // A fleet needs no counts, and they are much of a profile.
                for point in &mut profile.sweep {
                    point.counts = Vec::new();
                }
                profile.lanes = Vec::new();
                profile.miss_sources = None;
                profiles.push(Loaded { path, profile });
            }
            Err(error) if on_bad_file == OnBadFile::LeaveOut && !paths.contains(&path) => {
                left_out.push((stem(&path), error));
            }
            Err(error) => refused.push(error),
        }
    }
    if profiles.is_empty() {
        refused.extend(left_out.drain(..).map(|(_, error)| error));
    }
    refuse_all(refused)?;
    Fleet::new(
        profiles,
        left_out.into_iter().map(|(name, error)| LeftOut { name, reason: error.to_string() }).collect(),
    )
}
