//! Keeps a command from writing over a file that it reads, or twice to one place, under any spelling or link.
//!
//! Reading a file and making a `Destination` both report here, and whichever comes second fails. The record
//! lasts as long as the process, so it is kept only for the command, and not for a program that uses the library.

use std::collections::HashMap;
use std::fs::Metadata;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use same_file::Handle;

use super::error::{Error, Result, ensure};

static RECORD: Mutex<Option<Record>> = Mutex::new(None);

#[derive(Default)]
struct Record {
    inputs: HashMap<Identity, Input>,
    outputs: Vec<Weak<Output>>,
    is_paused: bool,
}

/// A hash of a handle, as thousands of inputs cannot all be kept open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Identity(u64);

struct Input {
    name: String,
    /// A new file in this folder would change what the command reads.
    is_read_whole: bool,
}

/// A place that will be written. It is taken for as long as this value lives.
#[derive(Debug)]
pub struct Output {
    named: PathBuf,
    /// With links and dots resolved.
    real: PathBuf,
    /// The file that is there now, and the folders above the place.
    file: Option<Identity>,
    folders: Vec<Identity>,
}

impl Identity {
    fn of(path: &Path) -> Option<Self> {
        let handle = match path.metadata() {
            _ if path == Path::new("-") => Handle::stdin(),
            Ok(found) if found.is_file() || found.is_dir() => Handle::from_path(path),
            // Opening a pipe could wait for ever, and writing to one destroys nothing.
            _ => return None,
        };
        let mut hasher = DefaultHasher::new();
        handle.ok()?.hash(&mut hasher);
        Some(Self(hasher.finish()))
    }
}

/// Neither the file nor the folders above it need exist yet.
pub fn real_place(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in &std::path::absolute(path).unwrap_or(path.into()) {
        if part == ".." {
            real.pop();
        } else {
            real.push(part);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    real
}

impl Output {
    fn at(path: &Path) -> Self {
        if path == Path::new("-") {
            return Self { named: path.into(), real: path.into(), file: None, folders: Vec::new() };
        }
        let real = real_place(path);
        let folders = real.ancestors().skip(1).filter_map(Identity::of).collect();
        Self { named: path.into(), file: Identity::of(&real), folders, real }
    }

    fn spares(&self, inputs: &HashMap<Identity, Input>) -> Result<()> {
        let mut touched = self.file.iter().chain(&self.folders).filter_map(|identity| inputs.get(identity));
        let Some(Input { name, .. }) = touched.find(|input| self.file.is_some() || input.is_read_whole)
        else {
            return Ok(());
        };
        Err(Error::new(
            format!("saving {} would change {name}, which this command reads", self.named.display()),
            "save it in another place",
        ))
    }
}

fn record() -> MutexGuard<'static, Option<Record>> {
    RECORD.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn start() {
    *record() = Some(Record::default());
}

/// Protects a file, or the files that are now below a folder. `-` is whatever the shell put on stdin.
pub fn protect(path: &Path) -> Result<()> {
    add_input(path, false)
}

/// [`protect`] for content that is voted on, to which no file may be added either.
pub fn protect_whole(path: &Path) -> Result<()> {
    add_input(path, true)
}

fn add_input(path: &Path, is_read_whole: bool) -> Result<()> {
    let mut record = record();
    let Some(record) = record.as_mut().filter(|record| !record.is_paused) else { return Ok(()) };
    let Some(identity) = Identity::of(path) else { return Ok(()) };
    let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    record.inputs.entry(identity).or_insert(Input { name, is_read_whole }).is_read_whole |= is_read_whole;
    record.outputs.iter().filter_map(Weak::upgrade).try_for_each(|output| output.spares(&record.inputs))
}

/// For looking at an earlier output, to decide whether to replace it.
pub fn unprotected<T>(look: impl FnOnce() -> T) -> T {
    let pause = |is_paused| record().iter_mut().for_each(|record| record.is_paused = is_paused);
    pause(true);
    let seen = look();
    pause(false);
    seen
}

/// Refuses a place that the command reads or has already taken, which not even `--force` allows.
pub fn take(path: &Path) -> Result<Option<Arc<Output>>> {
    let mut record = record();
    let Some(record) = record.as_mut() else { return Ok(None) };
    let output = Arc::new(Output::at(path));
    output.spares(&record.inputs)?;
    record.outputs.retain(|other| other.strong_count() > 0);
    for other in record.outputs.iter().filter_map(Weak::upgrade) {
        let (first, second) = (other.named.display(), path.display());
        ensure!(
            other.real != output.real,
            "the outputs {first} and {second} are the same place",
            "give each its own"
        );
    }
    record.outputs.push(Arc::downgrade(&output));
    Ok(Some(output))
}

/// The file that the shell put on stdout, if there is one. It has no name to [`take`], so content is searched for it.
pub struct Redirection(Option<(Handle, Metadata)>);

impl Redirection {
    pub fn of_stdout() -> Self {
        let handle = record().as_ref().and_then(|_| Handle::stdout().ok());
        let found = handle.as_ref().and_then(|handle| handle.as_file().metadata().ok());
        Self(handle.zip(found.filter(Metadata::is_file)))
    }

    /// Opens only a file of the same size and time, as there may be millions.
    pub fn spares(&self, path: &Path, found: &Metadata) -> Result<()> {
        let Some((stdout, own)) = &self.0 else { return Ok(()) };
        let is_alike = own.len() == found.len() && own.modified().ok() == found.modified().ok();
        if is_alike && Handle::from_path(path).is_ok_and(|file| file == *stdout) {
            return Err(Error::new(
                format!("the output goes to {}, which this command reads", path.display()),
                "save it in another place, and remove any file that the shell made for it",
            ));
        }
        Ok(())
    }
}
