//! The files of a folder, in the order in which a vote lists them.

use std::ffi::OsString;
use std::fmt;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::exclusions::{Exclusions, flag_for};
use super::files::{Paths, PerFile};
use super::state::{State, changed, metadata};
use crate::base::error::{Error, Result, ensure};
use crate::base::guard;
use crate::base::text::{counted, grouped};
use crate::base::units::Bytes;

pub const MOST_FILES: usize = 2_000_000;
const LONGEST_PATH: Bytes = Bytes::kib(4);
/// For all the paths of a folder together.
const MOST_PATH_BYTES: Bytes = Bytes::mib(256);

/// An error names this many of the entries that cannot be voted on.
const MOST_UNFIT_NAMED: usize = 20;

/// How much there is to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContentSize {
    pub bytes: Bytes,
    pub files: u64,
}

impl ContentSize {
    /// A disk that is not mounted and a pipe that failed both look like this.
    pub fn check_not_empty(self) -> Result<()> {
        ensure!(
            self.bytes > Bytes(0),
            "this copy is empty, so there is nothing to vote on",
            "check that its disk is mounted, and its path, any --exclude, or the command that gave it"
        );
        Ok(())
    }
}

impl fmt::Display for ContentSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} in {}", self.bytes, counted(self.files as usize, "file"))
    }
}

/// The size of a file, or of every regular file below a folder, for planning. Nothing else in it is an error.
pub fn size_of_content(path: &Path) -> Result<ContentSize> {
    size_of(path, || Listing::of_what_fits(path, &Exclusions::default()))
}

/// The size of what a vote would read, with the errors that it would meet.
pub fn size_for_vote(path: &Path, exclusions: &Exclusions) -> Result<ContentSize> {
    size_of(path, || Listing::of(path, exclusions))
}

fn size_of(path: &Path, list: impl FnOnce() -> Result<Listing>) -> Result<ContentSize> {
    guard::protect_whole(path)?;
    let found = fs::metadata(path).map_err(|error| Error::io("read", path, &error))?;
    if found.is_file() {
        return Ok(ContentSize { bytes: Bytes(found.len()), files: 1 });
    }
    let shown = path.display();
    ensure!(found.is_dir(), "{shown} has no size, as it is a pipe or a device", "give a file or a folder");
    let listing = list()?;
    let mut bytes = 0;
    for file in listing.files.iter() {
        bytes = metadata(&listing.place(file))?.len().saturating_add(bytes);
    }
    Ok(ContentSize { bytes: Bytes(bytes), files: listing.files.count() as u64 })
}

fn too_much(what: &str) -> Error {
    Error::new(format!("it has {what}, the limit for a vote"), "vote on its subfolders one at a time")
}

/// Refuses a list that its last path has taken past a limit.
pub fn check_limits(paths: &Paths) -> Result<()> {
    if paths.count() > MOST_FILES {
        Err(too_much(&format!("over {MOST_FILES} files or folders")))
    } else if paths.iter().next_back().is_some_and(|last| last.len() as u64 > LONGEST_PATH.0) {
        Err(too_much(&format!("a path of over {LONGEST_PATH}")))
    } else if paths.bytes() as u64 > MOST_PATH_BYTES.0 {
        Err(too_much(&format!("over {MOST_PATH_BYTES} of paths")))
    } else {
        Ok(())
    }
}

/// The regular files below a folder, in the byte order of their paths. Links are not followed.
#[derive(Default)]
pub struct Listing {
    pub root: PathBuf,
    /// Relative to the root, with `/` between their parts.
    pub files: Paths,
    /// A folder's state changes when a file is added to it or taken out.
    folders: PerFile<State>,
    /// How many names the exclusions matched. A folder counts once, as it is not read.
    pub left_out: u64,
    /// The first few of what a vote cannot read, and how many there are.
    unfit: Vec<(PathBuf, &'static str)>,
    unfit_count: usize,
}

impl Listing {
    /// One error names all that a vote could not read.
    pub fn of(root: &Path, exclusions: &Exclusions) -> Result<Self> {
        let mut listing = Self::of_what_fits(root, exclusions)?;
        listing.unfit.sort();
        let unfit = listing.unfit.iter();
        let (mut names, flags): (Vec<String>, Vec<String>) =
            unfit.map(|(path, what)| (format!("{path:?} ({what})"), flag_for(path.as_ref()))).unzip();
        if listing.unfit_count > names.len() {
            names.push(format!("and {} more", grouped((listing.unfit_count - names.len()) as u64)));
        }
        let (root, names, flags) = (root.display(), names.join(", "), flags.join(" "));
        ensure!(
            listing.unfit_count == 0,
            "{root} holds what a vote cannot cover: {names}",
            "make each a readable file or folder with a UTF-8 name, or give `challenge`, `vote make` and `vote check` these flags: {flags}"
        );
        Ok(listing)
    }

    fn of_what_fits(root: &Path, exclusions: &Exclusions) -> Result<Self> {
        let mut listing = Self { root: root.into(), ..Self::default() };
        // The next path is the last. A folder's ends in `/`, which sorts its files where their whole paths belong.
        let mut pending = vec![String::new()];
        while let Some(path) = pending.pop() {
            let grown = if path.is_empty() || path.ends_with('/') {
                listing.folders.push(&path, [State::of(&metadata(&listing.place(&path))?)]);
                pending.extend(listing.read(&path, exclusions)?.into_iter().rev());
                &listing.folders.paths
            } else {
                listing.files.push(&path);
                &listing.files
            };
            check_limits(grown).map_err(|error| error.about(root.display()))?;
        }
        Ok(listing)
    }

    /// The paths in one folder, sorted.
    fn read(&mut self, folder: &str, exclusions: &Exclusions) -> Result<Vec<String>> {
        let place = self.place(folder);
        let unreadable = |error: io::Error| Error::io("list", &place, &error);
        let entries = match fs::read_dir(&place) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied && !folder.is_empty() => {
                self.pass_over(folder.into(), "no permission to list it");
                return Ok(Vec::new());
            }
            entries => entries.map_err(unreadable)?,
        };
        let mut paths = Vec::new();
        for entry in entries {
            let entry = entry.map_err(unreadable)?;
            let kind = entry.file_type().map_err(unreadable)?;
            let mut path = OsString::from(folder);
            path.push(entry.file_name());
            if exclusions.matches(&path, kind.is_dir()) {
                self.left_out += 1;
                continue;
            }
            match path.into_string() {
                Err(path) => self.pass_over(path.into(), "its name is not UTF-8"),
                Ok(path) if kind.is_dir() => paths.push(path + "/"),
                Ok(path) if kind.is_file() => paths.push(path),
                Ok(path) if kind.is_symlink() => self.pass_over(path.into(), "a symbolic link"),
                Ok(path) => self.pass_over(path.into(), "a special file"),
            }
            if paths.len() > MOST_FILES {
                return Err(too_much(&format!("over {MOST_FILES} names")).about(place.display()));
            }
        }
        paths.sort_unstable();
        Ok(paths)
    }

    fn pass_over(&mut self, path: PathBuf, what: &'static str) {
        self.unfit_count += 1;
        if self.unfit.len() < MOST_UNFIT_NAMED {
            self.unfit.push((path, what));
        }
    }

    /// In one allocation, where `Path::join` makes two.
    pub fn place(&self, path: &str) -> PathBuf {
        let mut place = PathBuf::with_capacity(self.root.as_os_str().len() + 1 + path.len());
        place.extend([self.root.as_path(), path.as_ref()]);
        place
    }

    /// A folder's times also change with what is excluded from it, so they only say when to list again.
    pub fn check_unchanged(&self, exclusions: &Exclusions) -> Result<()> {
        let is_as_found = |(path, state): (&str, &[State])| {
            metadata(&self.place(path)).is_ok_and(|now| [State::of(&now)] == state)
        };
        if self.folders.iter().all(is_as_found) || Self::of(&self.root, exclusions)?.files == self.files {
            Ok(())
        } else {
            Err(changed(&self.root))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_come_in_the_byte_order_of_their_whole_paths() {
        let root = tempfile::tempdir().unwrap();
        let mut paths = ["a/b", "a.txt", "a0", "a-/x", "B", ".hidden", "é", "a/b c/d", "z"];
        for path in paths {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), "abc").unwrap();
        }
        fs::create_dir(root.path().join("empty")).unwrap();
        let listing = Listing::of(root.path(), &Exclusions::default()).unwrap();
        paths.sort_unstable();
        assert_eq!(Vec::from_iter(listing.files.iter()), paths);
        assert_eq!(size_of_content(root.path()).unwrap(), ContentSize { bytes: Bytes(27), files: 9 });
    }
}
