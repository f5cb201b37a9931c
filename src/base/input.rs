//! Reading files: bounded before they are parsed, and decoded however they were saved.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::de::{DeserializeOwned, Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::error::{Error, Result, ensure};
use super::guard;
use super::text::shortened;
use super::units::Bytes;

/// No file of ours nests half as deep.
const DEEPEST_JSON: usize = 32;
const LONGEST_JSON_STRING: Bytes = Bytes::kib(256);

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
    let bytes = read_within(path, limit).map_err(|error| Error::io("read", path, &error))?;
    bytes.ok_or_else(|| {
        Error::new(
            format!("{} is larger than {limit}, the limit for a {kind}", label(path)),
            "check that it is the right file",
        )
    })
}

/// Standard input as a file, as a shell may have put one there.
pub fn stdin() -> io::Result<File> {
    #[cfg(unix)]
    let copy = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let copy = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    copy.map(File::from)
}

/// `None` where there is more than the limit.
fn read_within(path: &Path, limit: Bytes) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    if is_dash(path) {
        io::stdin().lock().take(limit.0 + 1).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let stated = file.metadata()?.len();
        if stated > limit.0 {
            return Ok(None);
        }
        bytes.reserve(stated as usize);
        file.take(limit.0 + 1).read_to_end(&mut bytes)?;
    }
    Ok((bytes.len() as u64 <= limit.0).then_some(bytes))
}

/// The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away.
pub fn encoding(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((declared, _)), _) => declared,
        (_, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        _ => UTF_8,
    }
}

/// UTF-8 or UTF-16 text. A code page is refused, as names in it could only be guessed at.
pub fn unicode(bytes: &[u8]) -> Result<String> {
    match encoding(bytes).decode_without_bom_handling_and_without_replacement(bytes) {
        // Some editors add a mark to a file that has one, and DOS tools end with Ctrl-Z.
        Some(text) => Ok(text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').into()),
        None => Err(Error::new("it is not UTF-8 or UTF-16 text", "save it as UTF-8")),
    }
}

/// [`unicode`] for large files: plain UTF-8 is not copied.
pub fn into_unicode(bytes: Vec<u8>) -> Result<String> {
    let is_plain =
        encoding(&bytes) == UTF_8 && bytes.first().is_some_and(u8::is_ascii) && bytes.last() != Some(&0x1a);
    if is_plain {
        String::from_utf8(bytes).or_else(|error| unicode(error.as_bytes()))
    } else {
        unicode(&bytes)
    }
}

/// A JSON list, which stops being parsed once it has more than `MOST` items.
pub fn bounded_list<'de, const MOST: usize, T: Deserialize<'de>, D: Deserializer<'de>>(
    deserializer: D,
    items: &'static str,
) -> std::result::Result<Vec<T>, D::Error> {
    struct Bounded<const MOST: usize, T>(&'static str, PhantomData<T>);

    impl<'de, const MOST: usize, T: Deserialize<'de>> Visitor<'de> for Bounded<MOST, T> {
        type Value = Vec<T>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            write!(f, "a list of {}", self.0)
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> std::result::Result<Vec<T>, A::Error> {
            let mut items = Vec::new();
            while let Some(item) = list.next_element()? {
                if items.len() == MOST {
                    return Err(A::Error::custom(format!("more than {MOST} {}", self.0)));
                }
                items.push(item);
            }
            Ok(items)
        }
    }

    deserializer.deserialize_seq(Bounded::<MOST, T>(items, PhantomData))
}

/// Text of which only numbers and units matter, so that any code page will do.
pub fn numeric_text(bytes: &[u8]) -> String {
    unicode(bytes).unwrap_or_else(|_| WINDOWS_1252.decode(bytes).0.into_owned())
}

/// Parses one JSON object. `fix` is the advice for a file that is not the expected one.
pub fn json<T: DeserializeOwned>(text: &str, fix: &str) -> Result<T> {
    ensure!(!text.trim().is_empty(), "it is empty", "{fix}");
    if let Some(excess) = first_excess(text) {
        return Err(Error::new(excess, fix));
    }
    ensure!(text.trim_start().starts_with('{'), "it is not a JSON object", "{fix}");
    serde_json::from_str(text).map_err(|error| {
        let fault = match first_bad_field::<T>(text) {
            _ if error.is_eof() => "it is cut short".into(),
            Some(field) => format!("it is damaged at {}", shortened(&field, 200)),
            None => "it is damaged".into(),
        };
        Error::new(format!("{fault} ({})", shortened(&error.to_string(), 200)), fix)
    })
}

/// Tracking the path slows parsing, so only a file that has failed is parsed this way.
fn first_bad_field<T: DeserializeOwned>(text: &str) -> Option<String> {
    let error =
        serde_path_to_error::deserialize::<_, T>(&mut serde_json::Deserializer::from_str(text)).err()?;
    Some(error.path().to_string()).filter(|path| path != "." && path != "?")
}

fn first_excess(text: &str) -> Option<String> {
    let mut nesting = Nesting::default();
    text.bytes().find_map(|byte| nesting.excess_at(byte))
}

/// Follows JSON byte by byte, as serde_json limits the depth only of what it keeps, and quotes a
/// misplaced string whole.
#[derive(Default)]
pub struct Nesting {
    pub depth: usize,
    /// So far, inside a string.
    string_bytes: Option<u64>,
    escaped: bool,
}

impl Nesting {
    /// The limit that this next byte exceeds, if any.
    #[inline]
    pub fn excess_at(&mut self, byte: u8) -> Option<String> {
        if let Some(length) = &mut self.string_bytes {
            *length += 1;
            if *length > LONGEST_JSON_STRING.0 {
                return Some(format!("it holds a string of over {LONGEST_JSON_STRING}"));
            }
            if byte == b'"' && !self.escaped {
                self.string_bytes = None;
            }
            self.escaped = byte == b'\\' && !self.escaped;
            return None;
        }
        match byte {
            b'"' => self.string_bytes = Some(0),
            b'[' | b'{' if self.depth == DEEPEST_JSON => {
                return Some(format!("it is nested deeper than {DEEPEST_JSON} levels"));
            }
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        None
    }
}

#[cfg(feature = "cli")]
fn is_visible(entry: &walkdir::DirEntry) -> bool {
    entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
}

/// The visible files of a folder and of all below it, sorted by name. Links to folders are not followed.
#[cfg(feature = "cli")]
pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let path = entry
            .map_err(|error| {
                Error::io("list", &PathBuf::from(error.path().unwrap_or(folder)), &error.into())
            })?
            .into_path();
        if path.is_file() {
            files.push(path);
        }
    }
    Ok(files)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|wanted| found.eq_ignore_ascii_case(wanted)))
}

/// The visible files of a folder that have one of the extensions, sorted by name.
pub fn files_in(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| Error::io("list", folder, &error))? {
        let entry = entry.map_err(|error| Error::io("list", folder, &error))?;
        let path = entry.path();
        if has_extension(&path, extensions)
            && !entry.file_name().as_encoded_bytes().starts_with(b".")
            && path.is_file()
        {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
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
    fn every_unicode_encoding_gives_the_same_text() {
        let text = "{\"name\": \"Zürich\"}\r\n";
        for marked in [text.to_string(), format!("\u{feff}{text}")] {
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [marked.as_bytes(), &little, &big] {
                assert_eq!(unicode(bytes).unwrap(), text);
            }
        }
        assert!(unicode(b"Z\xfcrich").is_err());
        assert_eq!(numeric_text(b"\xb5s"), "µs");
    }

    #[test]
    fn depth_counts_brackets_outside_strings_only() {
        assert!(first_excess(&"[".repeat(33)).unwrap().contains("nested"));
        assert!(first_excess(&format!("\"{}", "\\\"".repeat(1 << 18))).unwrap().contains("string"));
        assert_eq!(first_excess(&"[]".repeat(99)), None);
        assert_eq!(first_excess(&format!("\"\\\"{}\"", "[".repeat(99))), None);
    }
}
