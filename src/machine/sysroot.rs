//! `/sys` and `/proc`, of this machine or of a dump. What is missing is unknown, never an error.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::base::error::{Error, Result};

/// Above the kernel's own limit, and small enough that a damaged list cannot exhaust memory.
const MOST_CPUS: usize = 1 << 14;
const LARGEST_FILE_BYTES: u64 = 32 << 20;

#[derive(Clone, Debug)]
pub struct Sysroot {
    root: Option<PathBuf>,
    live: bool,
}

fn is_root(path: &Path) -> bool {
    path.join("sys/devices/system/cpu").is_dir() || path.join("proc/cpuinfo").is_file()
}

fn number_after(key: &str, line: &str) -> Option<u64> {
    line.strip_prefix(key)?.strip_prefix([':', ' '])?.split_whitespace().next()?.parse().ok()
}

impl Sysroot {
    pub fn live() -> Self {
        let is_linux = cfg!(all(target_os = "linux", not(feature = "portable")));
        Self { root: is_linux.then(|| "/".into()), live: true }
    }

    /// A folder that holds `sys` or `proc`, or only one folder that does, as archives unpack.
    pub fn dump(folder: &Path) -> Result<Self> {
        let entries = fs::read_dir(folder).map_err(|error| Error::io("list", folder, &error))?;
        let inner: Vec<PathBuf> =
            entries.flatten().map(|entry| entry.path()).filter(|path| is_root(path)).collect();
        if is_root(folder) {
            Ok(Self { root: Some(folder.into()), live: false })
        } else if let [only] = &inner[..] {
            Ok(Self { root: Some(only.clone()), live: false })
        } else {
            Err(Error::new(
                format!("{} holds neither sys/devices/system/cpu nor proc/cpuinfo", folder.display()),
                "point --sysroot at the unpacked dump of one machine",
            ))
        }
    }

    pub fn is_live(&self) -> bool {
        self.live
    }

    fn locate(&self, path: &str) -> Option<PathBuf> {
        Some(self.root.as_ref()?.join(path.trim_start_matches('/')))
    }

    /// A dump may hold anything, and opening a pipe would hang.
    fn open(&self, path: &str) -> Option<io::Take<File>> {
        let file = File::open(self.locate(path).filter(|path| path.is_file())?).ok()?;
        Some(file.take(LARGEST_FILE_BYTES))
    }

    pub fn text(&self, path: &str) -> Option<String> {
        let mut bytes = Vec::new();
        self.open(path)?.read_to_end(&mut bytes).ok()?;
        Some(
            encoding_rs::UTF_8.decode(&bytes).0.trim_matches(|c: char| c.is_whitespace() || c == '\0').into(),
        )
    }

    /// For a file that is costly for the kernel to write out whole.
    pub fn first_line(&self, path: &str) -> Option<String> {
        BufReader::with_capacity(64, self.open(path)?).lines().next()?.ok()
    }

    pub fn value<T: FromStr>(&self, path: &str) -> Option<T> {
        self.text(path)?.parse().ok()
    }

    /// The number after `key` in a file of `key value` or `key: value` lines.
    pub fn field(&self, path: &str, key: &str) -> Option<u64> {
        self.text(path)?.lines().find_map(|line| number_after(key, line))
    }

    /// In bytes.
    pub fn kib_field(&self, path: &str, key: &str) -> Option<u64> {
        self.field(path, key)?.checked_mul(1024)
    }

    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.locate(folder).and_then(|folder| fs::read_dir(folder).ok()).into_iter().flatten();
        let mut names: Vec<String> =
            entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    /// The numbers N of a folder's entries named `prefixN`, ascending.
    pub fn numbered(&self, folder: &str, prefix: &str) -> Vec<usize> {
        let mut numbers: Vec<usize> =
            self.names(folder).iter().filter_map(|name| name.strip_prefix(prefix)?.parse().ok()).collect();
        numbers.sort_unstable();
        numbers
    }

    pub fn cpu_list(&self, path: &str) -> Option<Vec<usize>> {
        parse_list(&self.text(path)?)
    }
}

/// A list such as `0-3,8`.
pub fn parse_list(text: &str) -> Option<Vec<usize>> {
    let mut numbers = Vec::new();
    for part in text.split(',') {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let range = first.trim().parse::<usize>().ok()?..=last.trim().parse().ok()?;
        numbers.extend(range.take(MOST_CPUS - numbers.len()));
    }
    Some(numbers).filter(|numbers| !numbers.is_empty())
}

pub fn cpu_folder(cpu: usize) -> String {
    format!("sys/devices/system/cpu/cpu{cpu}")
}

pub fn cpu_list_text(cpus: &[usize]) -> String {
    let mut parts = Vec::new();
    for run in cpus.chunk_by(|a, b| a.checked_add(1) == Some(*b)) {
        parts.push(match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    }
    parts.join(",")
}
