//! Where a vote's hashes differ from the poller's own.

use serde::{Serialize, Serializer};

use super::blocks::Hash;
use super::files::PerFile;

/// How a file of a folder differs, as the poller sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Difference {
    /// Both copies have the file, with other bytes.
    Changed,
    /// The vote lists it, and the poller's copy lacks it.
    Missing,
    /// The poller's copy has it, and the vote does not list it.
    Extra,
}

impl Difference {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Extra => "extra",
        }
    }
}

/// A file on which two copies of a folder differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct DifferingFile<'a> {
    /// Relative to the folder. A missing file's is the voter's word, so check it before you open it.
    pub path: &'a str,
    /// What is wrong with it.
    pub difference: Difference,
    /// For a changed file, the blocks that differ or that only one side has, from 0.
    pub blocks: &'a [u64],
}

/// In the byte order of their paths.
#[derive(Clone, Debug, Default)]
pub struct DifferingFiles {
    blocks: PerFile<u64>,
    differences: Vec<Difference>,
}

pub fn differing_blocks<'a>(ours: &'a [Hash], theirs: &'a [Hash]) -> impl Iterator<Item = u64> + 'a {
    (0..ours.len().max(theirs.len())).filter(|at| ours.get(*at) != theirs.get(*at)).map(|at| at as u64)
}

impl DifferingFiles {
    /// Both lists must be in order.
    pub fn between(ours: &PerFile<Hash>, theirs: &PerFile<Hash>) -> Self {
        let mut found = Self::default();
        let mut theirs = theirs.iter().peekable();
        for (path, own) in ours.iter() {
            while let Some((missing, _)) = theirs.next_if(|(other, _)| *other < path) {
                found.push(missing, Difference::Missing, []);
            }
            match theirs.next_if(|(other, _)| *other == path) {
                Some((_, voted)) if voted == own => {}
                Some((_, voted)) => found.push(path, Difference::Changed, differing_blocks(own, voted)),
                None => found.push(path, Difference::Extra, []),
            }
        }
        for (missing, _) in theirs {
            found.push(missing, Difference::Missing, []);
        }
        found
    }

    fn push(&mut self, path: &str, difference: Difference, blocks: impl IntoIterator<Item = u64>) {
        self.blocks.push(path, blocks);
        self.differences.push(difference);
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = DifferingFile<'_>> {
        let files = self.blocks.iter().zip(&self.differences);
        files.map(|((path, blocks), &difference)| DifferingFile { path, difference, blocks })
    }
}

impl Serialize for DifferingFiles {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.iter())
    }
}
