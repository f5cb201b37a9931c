//! Writing files: checked before the work, whole or not at all, and never over one unasked.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::NamedTempFile;

use super::error::{Error, Result};
use super::guard::{self, Output};
use super::input::is_dash;
use super::interrupt;

/// What to do where the file already exists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Existing {
    Refuse,
    Replace,
    /// Take the first free name of `NAME-2`, `NAME-3` and so on.
    Number,
}

impl Existing {
    pub fn replace_if(force: bool) -> Self {
        if force { Self::Replace } else { Self::Refuse }
    }
}

/// A place that has been found writable, and is neither read by this command nor another of its outputs.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    existing: Existing,
    /// Wait for the disk, so that a power cut cannot lose the file.
    durable: bool,
    _taken: Option<Arc<Output>>,
}

impl Destination {
    pub fn new(path: &Path, existing: Existing) -> Result<Self> {
        let destination = Self { durable: true, ..Self::one_of_many(path, existing)? };
        if !destination.is_stream() {
            let _deferred = interrupt::defer();
            destination.temporary().map_err(|error| Error::io("write", path, &error))?;
        }
        Ok(destination)
    }

    /// For one of thousands of files that can be made again. Trying its place first and waiting for
    /// the disk afterwards would take most of the time.
    pub fn one_of_many(path: &Path, existing: Existing) -> Result<Self> {
        let found = if is_dash(path) { None } else { fs::metadata(path).ok() };
        let names_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/") || path.file_name().is_none();
        if names_folder || found.as_ref().is_some_and(|found| found.is_dir()) {
            return Err(Error::io("write", path, &ErrorKind::IsADirectory.into()));
        }
        // A numbered name replaces nothing, and a device takes any number of outputs.
        let is_harmless =
            existing == Existing::Number || found.as_ref().is_some_and(|found| !found.is_file());
        let _taken = if is_harmless { None } else { guard::take(path)? };
        let existing = match (existing, found.filter(|found| found.is_file())) {
            // An empty file, as mktemp leaves, holds nothing to lose.
            (Existing::Refuse, Some(file)) if file.len() == 0 => Existing::Replace,
            (Existing::Refuse, Some(_)) => return Err(taken(path)),
            _ => existing,
        };
        let mut destination = Self { path: path.into(), existing, durable: false, _taken };
        if !destination.is_stream() && existing == Existing::Replace {
            // Write through a link rather than over it.
            destination.path = fs::read_link(path).and_then(|_| path.canonicalize()).unwrap_or(path.into());
        }
        Ok(destination)
    }

    /// Finds a full disk before long work instead of after it.
    pub fn with_room_for(self, bytes: usize) -> Result<Self> {
        if !self.is_stream() {
            let _deferred = interrupt::defer();
            let trial =
                self.temporary().and_then(|mut file| file.as_file_mut().write_all(&vec![b' '; bytes]));
            trial.map_err(|error| Error::io("write", &self.path, &error))?;
        }
        Ok(self)
    }

    pub fn is_stdout(&self) -> bool {
        is_dash(&self.path)
    }

    /// Renaming over a device or a pipe would destroy it.
    pub fn is_stream(&self) -> bool {
        self.is_stdout() || fs::metadata(&self.path).is_ok_and(|found| !found.is_file())
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // `File::create_new` gives the usual permissions, where tempfile's own are private.
        tempfile::Builder::new().prefix(".mbfbench-").make_in(folder, |path| File::create_new(path))
    }

    /// Writes a first version, which later writes replace. A stream can take only the last.
    pub fn claimed_with(self, bytes: &[u8]) -> Self {
        if !self.is_stream()
            && let Ok(path) = self.write(bytes)
        {
            return Self { path, existing: Existing::Replace, ..self };
        }
        self
    }

    /// Returns the path that was written.
    pub fn write(&self, bytes: &[u8]) -> Result<PathBuf> {
        self.write_with(|out| out.write_all(bytes))
    }

    pub fn write_with(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<PathBuf> {
        let written = if self.is_stream() { self.write_stream(fill) } else { self.write_file(fill) };
        // `fill` and `rename` may wrap an error of our own.
        written
            .map_err(|error| error.downcast().unwrap_or_else(|error| Error::io("write", &self.path, &error)))
    }

    fn write_stream(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<PathBuf> {
        let mut stream: Box<dyn Write> = if self.is_stdout() {
            Box::new(io::stdout().lock())
        } else {
            Box::new(File::options().write(true).open(&self.path)?)
        };
        fill(&mut stream)?;
        stream.flush()?;
        Ok(self.path.clone())
    }

    fn write_file(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<PathBuf> {
        let _deferred = interrupt::defer();
        let mut file = self.temporary()?;
        fill(file.as_file_mut())?;
        if self.durable {
            file.as_file().sync_all()?;
        }
        self.rename(file)
    }

    fn rename(&self, mut file: NamedTempFile) -> io::Result<PathBuf> {
        if self.existing == Existing::Replace {
            file.persist(&self.path)?;
            return Ok(self.path.clone());
        }
        let mut number = 1;
        loop {
            let path = self.numbered(number);
            match file.persist_noclobber(&path) {
                Ok(_) => return Ok(path),
                Err(refusal) if refusal.error.kind() != ErrorKind::AlreadyExists => return Err(refusal.error),
                Err(_) if self.existing == Existing::Refuse => return Err(io::Error::other(taken(&path))),
                Err(refusal) => file = refusal.file,
            }
            number += 1;
        }
    }

    fn numbered(&self, number: u64) -> PathBuf {
        if number == 1 {
            return self.path.clone();
        }
        let mut name = self.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}."));
        name.push(self.path.extension().unwrap_or_default());
        self.path.with_file_name(name)
    }
}

fn taken(path: &Path) -> Error {
    Error::new(
        format!("{} already exists", path.display()),
        "choose another name, or pass --force to replace it",
    )
}

/// Writes results to stdout. A reader that has gone, as `head` does, is no failure.
pub fn print(bytes: &[u8]) -> Result<()> {
    print_with(|out| out.write_all(bytes))
}

pub fn print_with(fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = io::stdout().lock();
    match fill(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::io("write", Path::new("standard output"), &error))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_existing_file_is_kept_unless_replacing_was_asked_for() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("new/a.b.json");
        let late = Destination::new(&path, Existing::Refuse).unwrap();
        Destination::new(&path, Existing::Refuse).unwrap().write(b"first").unwrap();
        assert!(late.write(b"raced").is_err());
        assert!(Destination::new(&path, Existing::Refuse).is_err());
        let second = Destination::new(&path, Existing::Number).unwrap().write(b"second").unwrap();
        assert_eq!(second, folder.path().join("new/a.b-2.json"));
        assert_eq!(fs::read(&path).unwrap(), b"first");
        Destination::new(&path, Existing::Replace).unwrap().write(b"third").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"third");
    }

    #[test]
    fn a_failed_write_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        let destination = Destination::new(&folder.path().join("a.json"), Existing::Refuse).unwrap();
        let error =
            destination.write_with(|out| out.write_all(b"half").and(Err(ErrorKind::StorageFull.into())));
        assert!(error.unwrap_err().to_string().contains("free some space"));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
