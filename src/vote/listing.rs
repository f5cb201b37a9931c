//! The files of a folder, in the order in which a vote lists them.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result, ensure};
use crate::base::guard;
use crate::base::text::{counted, grouped};
use crate::base::units::Bytes;

pub const MOST_FILES: usize = 2_000_000;
pub const LONGEST_PATH: Bytes = Bytes::kib(4);
/// For all the paths of a folder together.
pub const MOST_PATH_BYTES: Bytes = Bytes::mib(256);

/// How much there is to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ContentSize {
    pub bytes: Bytes,
    pub files: u64,
}

impl fmt::Display for ContentSize {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} in {}", self.bytes, counted(self.files as usize, "file"))
    }
}

/// The size of a file, or of every regular file below a folder.
pub fn size_of_content(path: &Path) -> Result<ContentSize> {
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
    for entry in Entries::below(path) {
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
    /// A symbolic link or a special file.
    Skipped,
}

/// Everything below a folder, in the byte order of the paths. Links are not followed.
///
/// A folder sorts as its name and a `/`, which puts each of its files where the whole path belongs.
/// So only the folders that lead to the current entry are in memory.
pub struct Entries {
    root: PathBuf,
    /// The next entry is the last.
    pending: Vec<Entry>,
    unread: Option<String>,
}

impl Entry {
    fn path(&self) -> &str {
        match self {
            Self::File(path) | Self::Folder(path) => path,
            Self::Skipped => "",
        }
    }
}

impl Entries {
    pub fn below(root: &Path) -> Self {
        Self { root: root.into(), pending: vec![Entry::Folder(String::new())], unread: None }
    }

    fn read(&mut self, folder: &str) -> Result<()> {
        let place = self.root.join(folder);
        let unreadable = |error| Error::io("list", &place, &error);
        let first = self.pending.len();
        let mut files = 0;
        for found in fs::read_dir(&place).map_err(unreadable)? {
            let found = found.map_err(unreadable)?;
            let kind = found.file_type().map_err(unreadable)?;
            if !kind.is_file() && !kind.is_dir() {
                self.pending.push(Entry::Skipped);
                continue;
            }
            let Ok(name) = found.file_name().into_string() else {
                return Err(Error::new(format!("the name of {:?} is not UTF-8", found.path()), "rename it"));
            };
            if kind.is_dir() {
                self.pending.push(Entry::Folder([folder, &name, "/"].concat()));
            } else {
                files += 1;
                check_limits(files, 0, "").map_err(|error| error.about(place.display()))?;
                self.pending.push(Entry::File([folder, &name].concat()));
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
