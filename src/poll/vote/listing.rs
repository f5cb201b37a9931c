//! The files of a folder, in the order in which a vote lists them.

use std::ffi::OsString;
use std::fmt;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::exclusions::{Exclusions, flag_for};
use crate::base::error::{Error, Result, ensure};
use crate::base::guard;
use crate::base::text::{counted, grouped};
use crate::base::units::Bytes;

pub const MOST_FILES: usize = 2_000_000;
pub const LONGEST_PATH: Bytes = Bytes::kib(4);
/// For all the paths of a folder together.
pub const MOST_PATH_BYTES: Bytes = Bytes::mib(256);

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
    size_of(path, &mut Entries::below(path))
}

/// The size of what a vote would read, with the errors that it would meet.
pub fn size_for_vote(path: &Path, exclusions: &Exclusions) -> Result<ContentSize> {
    let mut entries = Entries::except(path, exclusions);
    let size = size_of(path, &mut entries)?;
    entries.check_all_fit()?;
    Ok(size)
}

fn size_of(path: &Path, entries: &mut Entries) -> Result<ContentSize> {
    guard::protect_whole(path)?;
    let found = fs::metadata(path).map_err(|error| Error::io("read", path, &error))?;
    if !found.is_dir() {
        let shown = path.display();
        ensure!(
            found.is_file(),
            "{shown} has no size, as it is a pipe or a device",
            "give a file or a folder"
        );
        return Ok(ContentSize { bytes: Bytes(found.len()), files: 1 });
    }
    let mut size = ContentSize { bytes: Bytes(0), files: 0 };
    let mut path_bytes = 0;
    for entry in entries {
        if let Entry::File(name) = entry? {
            size.files += 1;
            path_bytes += name.len();
            check_limits(size.files as usize, path_bytes, &name)?;
            let file = path.join(name);
            let found = fs::symlink_metadata(&file).map_err(|error| Error::io("read", &file, &error))?;
            size.bytes.0 = size.bytes.0.saturating_add(found.len());
        }
    }
    Ok(size)
}

/// Refuses the path that takes a list past a limit.
pub fn check_limits(files: usize, path_bytes: usize, path: &str) -> Result<()> {
    const FIX: &str = "vote on its subfolders one at a time";
    if files > MOST_FILES {
        let most = grouped(MOST_FILES as u64);
        return Err(Error::new(format!("it has over {most} files, the limit for a vote"), FIX));
    }
    ensure!(
        path.len() as u64 <= LONGEST_PATH.0,
        "it has a path of over {LONGEST_PATH}, the limit for a vote",
        "{FIX}"
    );
    ensure!(
        path_bytes as u64 <= MOST_PATH_BYTES.0,
        "its paths take over {MOST_PATH_BYTES} together, the limit for a vote",
        "{FIX}"
    );
    Ok(())
}

/// Something below a folder. Paths are relative to that folder, with `/` between their parts.
pub enum Entry {
    File(String),
    /// Its path ends in `/`, or is empty for the top. It is read only when the next entry is asked for.
    Folder(String),
}

/// The regular files and the folders below a folder, in the byte order of the paths. Links are not followed.
///
/// A folder sorts as its name and a `/`, which puts each of its files where the whole path belongs.
/// So only the folders that lead to the current entry are in memory.
pub struct Entries {
    root: PathBuf,
    exclusions: Exclusions,
    /// The next entry is the last.
    pending: Vec<Entry>,
    unread: Option<String>,
    /// A folder that is left out counts once, as it is not read.
    pub left_out: u64,
    /// The first few of what was passed over although it is not excluded, and how many there are.
    unfit: Vec<(PathBuf, &'static str)>,
    unfit_count: usize,
}

impl Entry {
    fn path(&self) -> &str {
        match self {
            Self::File(path) | Self::Folder(path) => path,
        }
    }
}

impl Entries {
    pub fn below(root: &Path) -> Self {
        Self::except(root, &Exclusions::default())
    }

    pub fn except(root: &Path, exclusions: &Exclusions) -> Self {
        Self {
            root: root.into(),
            exclusions: exclusions.clone(),
            pending: vec![Entry::Folder(String::new())],
            unread: None,
            left_out: 0,
            unfit: Vec::new(),
            unfit_count: 0,
        }
    }

    /// Once all has been listed, names what a vote could not read.
    pub fn check_all_fit(&mut self) -> Result<()> {
        self.unfit.sort();
        let (names, flags): (Vec<String>, Vec<String>) = self
            .unfit
            .iter()
            .map(|(path, what)| (format!("{path:?} ({what})"), flag_for(path.as_ref())))
            .unzip();
        let (root, mut names, flags) = (self.root.display(), names.join(", "), flags.join(" "));
        if self.unfit_count > self.unfit.len() {
            names += &format!(" and {} more", grouped((self.unfit_count - self.unfit.len()) as u64));
        }
        ensure!(
            self.unfit_count == 0,
            "{root} holds what a vote cannot cover: {names}",
            "make each a readable file or folder with a UTF-8 name, or give `challenge`, `vote make` and `vote check` these flags: {flags}"
        );
        Ok(())
    }

    fn pass_over(&mut self, path: &Path, what: &'static str) {
        self.unfit_count += 1;
        if self.unfit.len() < MOST_UNFIT_NAMED {
            self.unfit.push((path.into(), what));
        }
    }

    fn read(&mut self, folder: &str) -> Result<()> {
        let place = self.root.join(folder);
        let unreadable = |error: io::Error| Error::io("list", &place, &error);
        let listing = match fs::read_dir(&place) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied && !folder.is_empty() => {
                self.pass_over(folder.as_ref(), "no permission to list it");
                return Ok(());
            }
            listing => listing.map_err(unreadable)?,
        };
        let first = self.pending.len();
        let mut files = 0;
        for found in listing {
            let found = found.map_err(unreadable)?;
            let kind = found.file_type().map_err(unreadable)?;
            let mut path = OsString::from(folder);
            path.push(found.file_name());
            if self.exclusions.matches(&path, kind.is_dir()) {
                self.left_out += 1;
                continue;
            }
            match path.into_string() {
                Err(path) => self.pass_over(path.as_ref(), "its name is not UTF-8"),
                Ok(path) if kind.is_dir() => self.pending.push(Entry::Folder(path + "/")),
                Ok(path) if kind.is_symlink() => self.pass_over(path.as_ref(), "a symbolic link"),
                Ok(path) if !kind.is_file() => self.pass_over(path.as_ref(), "a special file"),
                Ok(path) => {
                    files += 1;
                    check_limits(files, 0, "").map_err(|error| error.about(place.display()))?;
                    self.pending.push(Entry::File(path));
                }
            }
        }
        self.pending[first..].sort_unstable_by(|a, b| b.path().cmp(a.path()));
        Ok(())
    }
}

impl Iterator for Entries {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Result<Entry>> {
        if let Some(folder) = self.unread.take()
            && let Err(error) = self.read(&folder)
        {
            return Some(Err(error));
        }
        let entry = self.pending.pop()?;
        if let Entry::Folder(path) = &entry {
            self.unread = Some(path.clone());
        }
        Some(Ok(entry))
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
        let mut listed = Vec::new();
        for entry in Entries::below(root.path()) {
            if let Entry::File(path) = entry.unwrap() {
                listed.push(path);
            }
        }
        paths.sort_unstable();
        assert_eq!(listed, paths);
        assert_eq!(size_of_content(root.path()).unwrap(), ContentSize { bytes: Bytes(27), files: 9 });
    }
}
