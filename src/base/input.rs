//! Reading files: bounded before they are parsed, and decoded however they were saved.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::error::{Error, Result, ensure};
use super::guard;
use super::text::shortened;
use super::units::Bytes;

pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// How a path reads in a message.
pub fn label(path: &Path) -> String {
    if is_dash(path) { "standard input".into() } else { path.display().to_string() }
}

/// Where a path leads that is written in `file`. If `file` is a link, the path starts beside its target,
/// unless it leads somewhere only from beside the link.
pub fn named_by(file: &Path, path: &Path) -> PathBuf {
    let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(path);
    match file.canonicalize() {
        Ok(target) if file.is_symlink() && (beside(&target).exists() || !beside(file).exists()) => {
            beside(&target)
        }
        _ => beside(file),
    }
}

/// The bytes of a file, or of stdin for `-`. `kind` names what it should be, for the error.
/// The command can no longer write over that file.
pub fn read(path: &Path, kind: &str, limit: Bytes) -> Result<Vec<u8>> {
    guard::protect(path)?;
    let mut bytes = Vec::new();
    let file = if is_dash(path) { stdin() } else { File::open(path) };
    file.and_then(|file| file.take(limit.0 + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::io("read", path, &error))?;
    let name = label(path);
    ensure!(
        bytes.len() as u64 <= limit.0,
        "{name} is larger than {limit}, the limit for a {kind}",
        "check that it is the right file"
    );
    Ok(bytes)
}

/// Standard input as a file, as a shell may have put one there.
pub fn stdin() -> io::Result<File> {
    #[cfg(unix)]
    let copy = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let copy = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    copy.map(File::from)
}

/// UTF-8, or UTF-16 with a byte-order mark. All else is refused, as a replaced character could change a name or a unit.
pub fn unicode(bytes: &[u8]) -> Result<String> {
    let (text, _, has_replaced) = encoding_rs::UTF_8.decode(bytes);
    ensure!(
        !has_replaced && !text.contains('\0'),
        "it is not text in UTF-8, or in UTF-16 with a byte-order mark",
        "save it as UTF-8"
    );
    Ok(text.into())
}

/// Parses one JSON object. `fix` is the advice for a file that is not the expected one.
pub fn json<T: DeserializeOwned>(text: &str, fix: &str) -> Result<T> {
    ensure!(!text.trim().is_empty(), "it is empty", "{fix}");
    ensure!(text.trim_start().starts_with('{'), "it is not a JSON object", "{fix}");
    // Tracking the field slows parsing, so only a file that has failed is parsed that way.
    serde_json::from_str(text).or_else(|_| super::json::parse(serde_json::de::StrRead::new(text), fix))
}

/// The visible files down to a depth, sorted by name. Links to folders are not followed.
fn visible_files(folder: &Path, depth: Option<usize>) -> Result<Vec<PathBuf>> {
    let mut walk = ignore::WalkBuilder::new(folder);
    walk.standard_filters(false).hidden(true).max_depth(depth).sort_by_file_name(Ord::cmp);
    let mut files = Vec::new();
    for entry in walk.build() {
        let entry = entry.map_err(|error| Error::new(error.to_string(), "check its permissions"))?;
        files.extend(Some(entry.into_path()).filter(|path| path.is_file()));
    }
    Ok(files)
}

pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    visible_files(folder, None)
}

pub fn files_in(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    Ok(visible_files(folder, Some(1))?.into_iter().filter(|path| has_extension(path, extensions)).collect())
}

/// Each file once, with those that `search` finds in the place of each folder.
pub fn expand(paths: &[PathBuf], search: impl Fn(&Path) -> Result<Vec<PathBuf>>) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(if path.is_dir() && !is_dash(path) { search(path)? } else { vec![path.clone()] });
    }
    let mut seen = HashSet::new();
    files.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    Ok(files)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

/// Reads from a place in a file that threads share.
#[cfg(unix)]
pub fn read_exact_at(file: &File, offset: u64, out: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, out, offset)
}

#[cfg(not(unix))]
pub fn read_exact_at(mut file: &File, offset: u64, out: &mut [u8]) -> io::Result<()> {
    // Threads share the file's position.
    static SEEKING: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _alone = SEEKING.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    file.read_exact(out)
}

/// Parses TOML with any line endings. `fix` is the advice for a file that is not the expected one.
pub fn toml<T: DeserializeOwned>(text: &str, fix: &str) -> Result<T> {
    ensure!(!text.trim().is_empty(), "it is empty", "{fix}");
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    toml::from_str(&text).map_err(|error| {
        let before = text.bytes().take(error.span().map_or(0, |span| span.start));
        let line = 1 + before.filter(|byte| *byte == b'\n').count();
        Error::new(format!("line {line}: {}", shortened(error.message(), 200)), fix)
    })
}

/// All that is read of a file before its version is known, so that a newer one is not called damaged.
#[derive(Deserialize)]
pub struct Version {
    pub format_version: Option<u64>,
}

/// The version of a file that should be a `kind`, if this program can read it.
pub fn check_version(found: Version, kind: &str, newest: u64, fix: &str) -> Result<u64> {
    let version = found.format_version.unwrap_or(0);
    ensure!(version > 0, "it has no format_version, so it is not a {kind}", "{fix}");
    ensure!(
        version <= newest,
        "its format version {version} is newer than this program's {newest}",
        "upgrade mbfbench"
    );
    Ok(version)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_encoding_gives_the_same_text_and_no_character_is_replaced() {
        let text = "max_age = '5 µs'\r\n";
        let marked = format!("\u{feff}{text}");
        let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big] {
            assert_eq!(unicode(bytes).unwrap(), text);
        }
        for bytes in [&b"5 \xb5s"[..], b"5\0s\0"] {
            assert!(unicode(bytes).unwrap_err().to_string().contains("save it as UTF-8"));
        }
    }
}
