//! Lining a vote's list of files up with the checker's own.
//!
//! macOS may keep an accent apart from its letter (NFD), where Linux keeps what it was given, mostly NFC.
//! Two such spellings name one file.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use unicode_normalization::UnicodeNormalization;

use super::blocks::Hash;
use super::exclusions::Exclusions;
use super::files::{Paths, PerFile};

/// The vote's spelling of each of the checker's paths that it spells otherwise.
#[derive(Default)]
pub struct Spellings<'a>(HashMap<String, &'a str>);

fn with_accents(paths: &Paths) -> impl Iterator<Item = &str> {
    paths.iter().filter(|path| !path.is_ascii())
}

impl<'a> Spellings<'a> {
    /// A folder on Linux can hold both spellings, so paths that are the same to the byte are paired first.
    pub fn between(own: &Paths, voted: &'a Paths) -> Self {
        let mut unpaired: HashSet<&str> = with_accents(own).collect();
        let mut spare: HashMap<String, Vec<&str>> = HashMap::new();
        for path in with_accents(voted) {
            if !unpaired.remove(path) {
                spare.entry(path.nfc().collect()).or_default().push(path);
            }
        }
        let mut spellings = HashMap::new();
        for path in with_accents(own).filter(|path| unpaired.contains(path)) {
            if let Some(voted) = spare.get_mut(&path.nfc().collect::<String>()).and_then(Vec::pop) {
                spellings.insert(path.into(), voted);
            }
        }
        Self(spellings)
    }

    pub fn in_vote<'p>(&'p self, own: &'p str) -> &'p str {
        self.0.get(own).copied().unwrap_or(own)
    }

    /// The vote's files that are not excluded, under the checker's own names and in their order.
    pub fn as_own<'v>(&self, voted: &'v PerFile<Hash>, exclusions: &Exclusions) -> Cow<'v, PerFile<Hash>> {
        if self.0.is_empty() && !voted.paths.iter().any(|path| exclusions.cover(path)) {
            return Cow::Borrowed(voted);
        }
        let own_names: HashMap<&str, &str> =
            self.0.iter().map(|(own, voted)| (*voted, own.as_str())).collect();
        let mut kept: Vec<_> = voted
            .iter()
            .filter(|(path, _)| !exclusions.cover(path))
            .map(|(path, blocks)| (own_names.get(path).copied().unwrap_or(path), blocks))
            .collect();
        kept.sort_unstable_by_key(|(path, _)| *path);
        let mut files = PerFile::default();
        for (path, blocks) in kept {
            files.push(path, blocks.iter().copied());
        }
        Cow::Owned(files)
    }
}
