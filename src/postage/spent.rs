//! The stamps that have paid, so that none pays again.
//!
//! Each recipient has a folder, whose files are named `TIME.NONCE.STATE` after their stamps:
//!
//! - `claimed` is locked while its mail is passed on. A check that fails or is killed only leaves it behind.
//! - `spent` is the same file once the mail has gone. Both hold the time when the stamp expires.
//! - `forgotten` is the latest stamp whose record was pruned. Nothing is known of those up to its time,
//!   which matters once `max_age` grows.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::base::error::{Error, Result};
use crate::base::units::Seconds;
use crate::walk::Nonce;

const CLAIMED: &str = "claimed";
const SPENT: &str = "spent";
const FORGOTTEN: &str = "forgotten";

const FIX: &str = "set `spent` in the policy, or XDG_STATE_HOME, to a folder that this user can write";

/// `XDG_STATE_HOME` counts on every system, which `dirs` leaves to Linux.
pub fn usual_folder() -> Result<PathBuf> {
    let chosen = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let state = chosen.or_else(dirs::state_dir).or_else(dirs::data_local_dir);
    let state = state.ok_or_else(|| Error::new("this user has no folder for spent stamps", FIX))?;
    Ok(state.join("mbfbench").join("spent"))
}

fn failure(folder: &Path, source: &io::Error) -> Error {
    Error::new(format!("cannot record the stamp in {}: {source}", folder.display()), FIX)
}

/// It waits for any other holder. The lock ends with the file or the process.
fn locked(path: &Path) -> io::Result<File> {
    let file = File::options().create(true).write(true).truncate(false).open(path)?;
    file.lock()?;
    Ok(file)
}

/// Files are renamed and removed only under this lock, which is never held for long.
fn lock_folder(folder: &Path) -> io::Result<File> {
    locked(&folder.join("lock"))
}

/// The place of one stamp. Its nonce names it, so no other spelling of the header or the proof is a new stamp.
pub struct Record {
    folder: PathBuf,
    time: u64,
    nonce: String,
}

pub enum Claimed {
    Unspent(Claim),
    Spent,
    Forgotten,
}

/// Other checks of the stamp wait until this is spent, or dropped unspent.
pub struct Claim {
    record: Record,
    _lock: File,
}

impl Record {
    /// `to` and `time` are those that the nonce binds.
    pub fn new(spent: &Path, to: &str, time: u64, nonce: &Nonce) -> Self {
        let folder = spent.join(format!("v1-{}", hex::encode(&Sha256::digest(to)[..16])));
        Self { folder, time, nonce: hex::encode(nonce.bytes()) }
    }

    fn path(&self, state: &str) -> PathBuf {
        self.folder.join(format!("{}.{}.{state}", self.time, self.nonce))
    }

    /// A hint that saves the walks. Only [`Self::claim`] decides.
    pub fn looks_spent(&self) -> bool {
        self.path(SPENT).exists()
    }

    /// All that needs room on the disk is done here, before the mail is passed on.
    pub fn claim(self, now: u64, max_age: Seconds) -> Result<Claimed> {
        let folder = self.folder.clone();
        self.try_claim(now, max_age.0 as u64).map_err(|error| failure(&folder, &error))
    }

    fn try_claim(self, now: u64, max_age: u64) -> io::Result<Claimed> {
        fs::create_dir_all(&self.folder)?;
        let mut lock = locked(&self.path(CLAIMED))?;
        let _alone = lock_folder(&self.folder)?;
        if self.path(SPENT).try_exists()? {
            return Ok(Claimed::Spent);
        }
        if prune(&self.folder, now, max_age)?.is_some_and(|forgotten| self.time <= forgotten) {
            return Ok(Claimed::Forgotten);
        }
        lock.write_all(format!("{:20}\n", self.time.saturating_add(max_age)).as_bytes())?;
        Ok(Claimed::Unspent(Claim { record: self, _lock: lock }))
    }
}

impl Claim {
    pub fn spend(self) -> Result<()> {
        let record = &self.record;
        let renamed = lock_folder(&record.folder)
            .and_then(|_alone| fs::rename(record.path(CLAIMED), record.path(SPENT)));
        match renamed {
            // The stamp expired meanwhile, and is among the forgotten.
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            renamed => renamed.map_err(|error| failure(&record.folder, &error)),
        }
    }
}

/// The time and the state in the name of a record.
fn parse_name(path: &Path) -> Option<(u64, &str)> {
    let (time, rest) = path.file_name()?.to_str()?.split_once('.')?;
    Some((time.parse().ok()?, rest.split_once('.')?.1))
}

fn stored_expiry(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.trim().parse().ok()
}

/// Removes the records that have expired, both by this `max_age` and by the one that they were made under.
/// Gives the time of the latest stamp that has ever been forgotten.
fn prune(folder: &Path, now: u64, max_age: u64) -> io::Result<Option<u64>> {
    let mut old = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let Some((time, state)) = parse_name(&path) else { continue };
        let has_expired =
            time.saturating_add(max_age) < now && stored_expiry(&path).is_none_or(|expiry| expiry < now);
        if has_expired || state == FORGOTTEN {
            old.push((time, path));
        }
    }
    old.sort();
    let Some((latest, path)) = old.pop() else { return Ok(None) };
    // The mark comes first, so that a kill at any point leaves no stamp that could pay again.
    let mark = path.with_extension(FORGOTTEN);
    fs::rename(&path, &mark)?;
    for (_, other) in old.iter().filter(|(_, other)| *other != mark) {
        fs::remove_file(other)?;
    }
    Ok(Some(latest))
}
