//! The commands, run as a user runs them.

mod advice;
mod challenges;
mod compare;
mod conditions;
mod deadlines;
mod fleet;
mod import;
mod made_up;
#[cfg(all(target_os = "linux", not(feature = "portable")))]
mod mail_server;
mod outputs;
mod plans;
mod postage;
mod proofs;
mod recheck;
mod releases;
mod repository;
#[cfg(all(target_os = "linux", not(feature = "portable")))]
mod run;
mod snapshots;
mod sweep;
mod usage;
mod votes;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use serde_json::Value;

const BINARY: &str = env!("CARGO_BIN_EXE_mbfbench");
const PROFILE: &str = include_str!("../data/profile-v1.json");

/// An empty folder to work in, and another for what the program remembers between commands.
struct Folder(tempfile::TempDir, tempfile::TempDir);

struct Ran {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    fn pipe(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
        let mut command = assert_cmd::Command::new(BINARY);
        command
            .current_dir(self.0.path())
            .env("XDG_STATE_HOME", self.1.path())
            .args(shlex::split(arguments).unwrap())
            .write_stdin(input)
            .output()
            .unwrap()
            .into()
    }

    fn run(&self, arguments: &str) -> Ran {
        self.pipe(arguments, "")
    }

    /// A shell script, in which `$0` is the program.
    #[cfg(all(target_os = "linux", not(feature = "portable")))]
    fn shell(&self, script: &str) -> Ran {
        std::process::Command::new("sh")
            .current_dir(self.0.path())
            .env("XDG_STATE_HOME", self.1.path())
            .args(["-c", script, BINARY])
            .output()
            .unwrap()
            .into()
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --format json")).with_status(0).json()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code(),
            stdout: output.stdout,
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    fn with_status(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        self
    }

    /// One error that holds these words, and no results.
    #[track_caller]
    fn refused(self, words: &str) {
        let ran = self.with_status(2);
        assert!(
            ran.stderr.contains(words) && ran.stderr.matches("error:").count() == 1 && ran.stdout.is_empty(),
            "{}",
            ran.stderr
        );
    }

    /// However the warning was folded.
    #[track_caller]
    fn warned(self, words: &str) -> Self {
        assert!(self.stderr.replace("\n  ", " ").contains(words), "{}", self.stderr);
        self
    }

    /// Whether the results hold these words, however they were folded.
    fn said(&self, words: &str) -> bool {
        let all: Vec<&str> = self.text().split_whitespace().collect();
        all.join(" ").contains(words)
    }

    fn text(&self) -> &str {
        std::str::from_utf8(&self.stdout).unwrap()
    }

    fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder with `plan.toml`, a plan for votes of version 1 whose deadlines are an hour, and its table.
fn with_small_plan() -> Folder {
    let folder = Folder::new();
    for name in ["plan.toml", "plan.table"] {
        folder.write(name, fs::read(in_repository("tests/data/small-plan").join(name)).unwrap());
    }
    folder
}

fn as_powershell_saves(text: &str) -> Vec<u8> {
    format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[track_caller]
fn assert_fits_a_terminal(text: &str) {
    let too_long = text.lines().find(|line| line.chars().count() > 80 && !line.starts_with("  mbfbench "));
    assert!(too_long.is_none() && !text.contains('\x1b'), "{too_long:?}");
}
