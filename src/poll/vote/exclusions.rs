//! The names that a vote leaves out, written as in gitignore.

use std::ffi::OsStr;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use unicode_normalization::UnicodeNormalization;

use crate::base::error::{Error, Result};
use crate::base::text::{printable, shell_word, shortened};

/// Patterns and names are both put in NFC, so that one pattern serves macOS and Linux.
/// The matcher keeps only scratch space between calls, which a panic cannot spoil.
#[derive(Clone, Debug, Default)]
pub struct Exclusions(Option<Arc<AssertUnwindSafe<Gitignore>>>);

/// A byte that is not UTF-8 becomes `?`, which matches it. A flag is never a comment, so a first `#` is a name's.
fn as_line(glob: &OsStr) -> String {
    let mut line = String::new();
    for chunk in glob.as_encoded_bytes().utf8_chunks() {
        line.extend(chunk.valid().nfc());
        line.extend(chunk.invalid().iter().map(|_| '?'));
    }
    if line.starts_with('#') { format!("\\{line}") } else { line }
}

/// The flag that leaves out this path, quoted for a shell.
pub fn flag_for(path: &OsStr) -> String {
    const UNTYPABLE_BYTE: &str = "[! -~]";
    // A name that is not UTF-8 is matched as it stands, byte for byte.
    let characters: Vec<char> = match path.to_str() {
        Some(path) => path.trim_end_matches('/').nfc().collect(),
        None => path
            .as_encoded_bytes()
            .iter()
            .map(|&byte| if byte.is_ascii() { byte.into() } else { '\0' })
            .collect(),
    };
    let mut glob = String::from("/");
    for c in characters {
        let text = c.to_string();
        if r"\*?[]{} ".contains(c) {
            glob.extend(['\\', c]);
        } else if c.is_whitespace() || printable(&text) != text {
            glob += &UNTYPABLE_BYTE.repeat(text.len());
        } else {
            glob.push(c);
        }
    }
    format!("--exclude={}", shell_word(&glob))
}

impl Exclusions {
    pub fn new(globs: &[impl AsRef<OsStr>]) -> Result<Self> {
        if globs.is_empty() {
            return Ok(Self(None));
        }
        let unreadable = |error: ignore::Error| {
            Error::new(
                shortened(&error.to_string(), 200),
                "write --exclude as a line of gitignore, like '*.tmp'",
            )
        };
        let mut builder = GitignoreBuilder::new(".");
        for glob in globs {
            builder.add_line(None, &as_line(glob.as_ref())).map_err(unreadable)?;
        }
        Ok(Self(Some(Arc::new(AssertUnwindSafe(builder.build().map_err(unreadable)?)))))
    }

    /// For a path that is relative to the content, in a folder that is not left out itself.
    pub fn matches(&self, path: &OsStr, is_folder: bool) -> bool {
        let Some(patterns) = &self.0 else { return false };
        match path.to_str().filter(|path| !path.is_ascii()) {
            Some(path) => patterns.matched(path.nfc().collect::<String>(), is_folder).is_ignore(),
            None => patterns.matched(path, is_folder).is_ignore(),
        }
    }

    /// Whether a file of a vote is left out, by its own name or with a folder above it.
    pub fn cover(&self, path: &str) -> bool {
        let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]);
        self.0.is_some()
            && (folders.any(|folder| self.matches(folder.as_ref(), true))
                || self.matches(path.as_ref(), false))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_as_in_gitignore() {
        let globs =
            ["*.tmp", "!keep.tmp", "/top", "cache/", "!cache/kept", "a/**/z", "#recycle", "cafe\u{301}"];
        let exclusions = Exclusions::new(&globs).unwrap();
        for path in
            ["x.tmp", "d/x.tmp", "top", "top/x", "d/cache/x", "cache/kept", "a/b/c/z", "#recycle/x", "café"]
        {
            assert!(exclusions.cover(path), "{path}");
        }
        for path in ["x.tmpl", "d/keep.tmp", "d/top", "cache", "b/a/z", "cafe", "", "/", "../x"] {
            assert!(!exclusions.cover(path), "{path}");
        }
        assert!(Exclusions::new(&["[z-a]"]).is_err());
    }
}
