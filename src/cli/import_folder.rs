//! Saving predicted profiles into a folder, never over another machine's.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::base::error::Result;
use crate::base::output::{Destination, Existing};
use crate::base::text::{file_stem, shortened};
use crate::base::{input, json};
use crate::import::names::telling_folders;
use crate::profile::{Profile, store};

pub struct OutFolder<'a> {
    pub path: &'a Path,
    pub force: bool,
    /// The user has named the machine, and so has said which file is meant.
    pub named: bool,
    /// File stems in lower case, as some file systems ignore it.
    pub taken: HashSet<String>,
}

enum Holder {
    Nobody,
    /// The very same figures.
    Twin,
    /// An earlier import of this machine, or something that is no profile.
    Earlier,
    AnotherMachine,
}

fn holder(path: &Path, new: &Profile) -> Holder {
    let Ok(old) = store::load(path) else {
        return if path.exists() { Holder::Earlier } else { Holder::Nobody };
    };
    let Some((ours, theirs)) =
        new.prediction.as_ref().zip(old.prediction.as_ref()).filter(|_| old.name == new.name)
    else {
        return Holder::AnotherMachine;
    };
    let latencies = |profile: &Profile| {
        Vec::from_iter(
            profile
                .prediction
                .iter()
                .flat_map(|prediction| &prediction.curve)
                .map(|point| (point.size_bytes, point.latency_ns)),
        )
    };
    match latencies(&old) == latencies(new) {
        true if (&ours.credit, ours.step_overhead_ns, &new.warnings)
            == (&theirs.credit, theirs.step_overhead_ns, &old.warnings) =>
        {
            Holder::Twin
        }
        false if theirs.folder_id.is_some() && theirs.folder_id != ours.folder_id => Holder::AnotherMachine,
        _ => Holder::Earlier,
    }
}

impl OutFolder<'_> {
    /// Renames the profile after its folder where another machine has its name.
    pub fn save(&mut self, profile: &mut Profile, source: &Path) -> Result<PathBuf> {
        let write = |path: &Path, profile: &Profile, force| {
            Destination::one_of_many(path, Existing::replace_if(force))?
                .write(json::render(profile).as_bytes())
        };
        if input::is_dash(self.path) {
            return write(self.path, profile, false);
        }
        let (own_name, mut number) = (profile.name.clone(), 1);
        loop {
            let stem =
                file_stem(&profile.name) + &if number > 1 { format!("-{number}") } else { String::new() };
            let path = self.path.join(format!("{stem}.json"));
            let holder =
                if self.taken.contains(&stem.to_lowercase()) { None } else { Some(holder(&path, profile)) };
            match (holder, telling_folders(source, 1).pop()) {
                (Some(Holder::AnotherMachine), Some(folder))
                    if !self.named && profile.name == own_name && number == 1 =>
                {
                    profile.name = shortened(&format!("{folder}-{own_name}"), store::LONGEST_NAME - 1);
                    number += usize::from(profile.name == own_name);
                }
                (None, _) => number += 1,
                (Some(Holder::AnotherMachine), _) if !self.named => number += 1,
                (Some(holder), _) => {
                    self.taken.insert(stem.to_lowercase());
                    return if matches!(holder, Holder::Twin) {
                        Ok(path)
                    } else {
                        write(&path, profile, self.force)
                    };
                }
            }
        }
    }
}
