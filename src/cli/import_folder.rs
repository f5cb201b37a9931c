//! Saving predicted profiles into a folder, never over another machine's.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::base::output::{Destination, Existing};
use crate::base::text::{file_stem, shortened};
use crate::base::units::Bytes;
use crate::base::{guard, input, json};
use crate::import::names::telling_folders;
use crate::profile::{Prediction, Profile, store};

pub struct OutFolder<'a> {
    pub path: &'a Path,
    pub force: bool,
    /// The user has named the machine, and so has said which file is meant.
    pub named: bool,
    /// File stems in lower case, as some file systems ignore it.
    pub taken: HashSet<String>,
}

/// Whose file stands where a profile would go.
#[derive(PartialEq)]
enum Holder {
    /// The very same figures.
    Twin,
    /// An earlier import of this machine, something that is no profile, or nothing.
    Replaceable,
    AnotherMachine,
}

fn holder(path: &Path, new: &Profile) -> Holder {
    let Ok(old) = guard::unprotected(|| store::load(path)) else {
        return Holder::Replaceable;
    };
    let (Some(ours), Some(theirs)) = (&new.prediction, &old.prediction) else {
        return Holder::AnotherMachine;
    };
    if old.name != new.name {
        return Holder::AnotherMachine;
    }
    if latencies(ours) != latencies(theirs) {
        let is_from_elsewhere = theirs.folder_id.is_some() && theirs.folder_id != ours.folder_id;
        return if is_from_elsewhere { Holder::AnotherMachine } else { Holder::Replaceable };
    }
    let has_same_settings = ours.credit == theirs.credit && ours.step_overhead_ns == theirs.step_overhead_ns;
    if has_same_settings && new.warnings == old.warnings { Holder::Twin } else { Holder::Replaceable }
}

fn latencies(prediction: &Prediction) -> Vec<(Bytes, f64)> {
    prediction.curve.iter().map(|point| (point.size_bytes, point.latency_ns)).collect()
}

fn write(path: &Path, profile: &Profile, force: bool) -> Result<PathBuf> {
    Destination::one_of_many(path, Existing::replace_if(force))?.write(json::render(profile)?.as_bytes())
}

impl OutFolder<'_> {
    fn is_another_machines(&self, profile: &Profile) -> bool {
        let stem = file_stem(&profile.name);
        let path = self.path.join(format!("{stem}.json"));
        !self.taken.contains(&stem.to_lowercase()) && holder(&path, profile) == Holder::AnotherMachine
    }

    /// Where another machine has its name, the profile is renamed after its folder, or else numbered.
    pub fn save(&mut self, profile: &mut Profile, source: &Path) -> Result<PathBuf> {
        if input::is_dash(self.path) {
            return write(self.path, profile, false);
        }
        if !self.named
            && self.is_another_machines(profile)
            && let Some(folder) = telling_folders(source, 1).pop()
        {
            profile.name = shortened(&format!("{folder}-{}", profile.name), store::LONGEST_NAME - 1);
        }
        let mut stem = file_stem(&profile.name);
        let mut number = 1;
        loop {
            let path = self.path.join(format!("{stem}.json"));
            if !self.taken.contains(&stem.to_lowercase()) {
                let holder = holder(&path, profile);
                if self.named || holder != Holder::AnotherMachine {
                    self.taken.insert(stem.to_lowercase());
                    return if holder == Holder::Twin { Ok(path) } else { write(&path, profile, self.force) };
                }
            }
            number += 1;
            stem = format!("{}-{number}", file_stem(&profile.name));
        }
    }
}
