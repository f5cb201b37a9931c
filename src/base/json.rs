//! JSON: written in ASCII, and read within limits on its size.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::marker::PhantomData;

use encoding_rs_io::DecodeReaderBytes;
use serde::de::{DeserializeOwned, Error as _, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::error::Category;

use super::error::{Error, Result};
use super::text::shortened;
use super::units::Bytes;

const BUFFER_BYTES: usize = 64 << 10;
/// serde_json holds a string whole, and quotes a misplaced one. This bounds that, and all unknown keys.
const LONGEST_STRETCH: Bytes = Bytes::kib(256);

thread_local! {
    /// The bytes read since the last item of a long list. A derived parser has no other way to tell its reader.
    static STRETCH: Cell<u64> = const { Cell::new(0) };
}

/// Escapes all but printable ASCII, so that neither a terminal nor a shell's code page can act on a name.
/// serde_json escapes the first 32 characters itself, and writes the others whole and only in strings.
/// A `BufWriter` splits no write, so one in front of this saves a test of each small piece.
struct Ascii<W>(W);

impl<W: Write> Write for Ascii<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const DELETE: u8 = 0x7f;
        if bytes.is_ascii() && !bytes.contains(&DELETE) {
            return self.0.write_all(bytes).map(|()| bytes.len());
        }
        let mut escaped = Vec::new();
        for unit in str::from_utf8(bytes).map_err(io::Error::other)?.encode_utf16() {
            if unit < DELETE.into() {
                escaped.push(unit as u8);
            } else {
                write!(escaped, "\\u{unit:04x}")?;
            }
        }
        self.0.write_all(&escaped)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// On one line, for proofs and votes, whose files have limits.
pub fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, Ascii(out));
    serde_json::to_writer(&mut out, value)?;
    writeln!(out).and_then(|()| out.flush())
}

pub fn write_indented(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, Ascii(out));
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out).and_then(|()| out.flush())
}

/// [`write_indented`] as text. It fails on a path that is not UTF-8.
pub fn render(value: &impl Serialize) -> Result<String> {
    let mut text = Vec::new();
    write_indented(value, &mut text).map_err(unwritable)?;
    Ok(String::from_utf8_lossy(&text).into())
}

pub fn unwritable(error: impl fmt::Display) -> Error {
    Error::new(format!("the result cannot be written: {error}"), "rename that file, or use --format table")
}

/// `fix` is the advice for a file that is not the expected one.
pub fn parse<'de, T: Deserialize<'de>>(text: impl serde_json::de::Read<'de>, fix: &str) -> Result<T> {
    let mut json = serde_json::Deserializer::new(text);
    let mut track = serde_path_to_error::Track::new();
    let parsed = T::deserialize(serde_path_to_error::Deserializer::new(&mut json, &mut track));
    parsed.and_then(|value| json.end().map(|()| value)).map_err(|error| {
        let (field, detail) = (shortened(&track.path().to_string(), 200), shortened(&error.to_string(), 200));
        let cause = match error.classify() {
            Category::Io => io::Error::from(error).to_string(),
            Category::Eof => format!("it is empty or cut short ({detail})"),
            _ if field == "." || field == "?" => format!("it is not the right JSON ({detail})"),
            _ => format!("it is damaged at {field} ({detail})"),
        };
        Error::new(cause, fix)
    })
}

/// Reads a stranger's answer as it streams past. Only the lists that go through [`each`] may be long.
pub fn read<T: DeserializeOwned>(source: impl Read, limit: Bytes, fix: &str) -> Result<T> {
    STRETCH.set(0);
    let text = DecodeReaderBytes::new(Limited { source, limit, read: 0 });
    parse(serde_json::de::IoRead::new(BufReader::with_capacity(BUFFER_BYTES, text)), fix)
}

struct Limited<R> {
    source: R,
    limit: Bytes,
    read: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        self.read += count as u64;
        if self.read > self.limit.0 {
            Err(io::Error::other(format!("it is larger than {}, the limit", self.limit)))
        } else if STRETCH.replace(STRETCH.get() + count as u64) > LONGEST_STRETCH.0 {
            Err(io::Error::other(format!("it has over {LONGEST_STRETCH} of other text beside its lists")))
        } else {
            Ok(count)
        }
    }
}

/// Hands on each item of a list as it is read. An error ends the reading.
pub fn each<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    list: D,
    take: impl FnMut(T) -> std::result::Result<(), String>,
) -> std::result::Result<(), D::Error> {
    list.deserialize_seq(Each(take, PhantomData))
}

struct Each<T, F>(F, PhantomData<T>);

impl<'de, T: Deserialize<'de>, F: FnMut(T) -> std::result::Result<(), String>> Visitor<'de> for Each<T, F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> std::result::Result<(), A::Error> {
        while let Some(item) = list.next_element()? {
            STRETCH.set(0);
            (self.0)(item).map_err(A::Error::custom)?;
        }
        Ok(())
    }
}

/// A list that stops being read once it is too long.
pub struct AtMost<T, const MOST: usize>(pub Vec<T>);

impl<'de, T: Deserialize<'de>, const MOST: usize> Deserialize<'de> for AtMost<T, MOST> {
    fn deserialize<D: Deserializer<'de>>(list: D) -> std::result::Result<Self, D::Error> {
        let mut items = Vec::new();
        each(list, |item| {
            items.push(item);
            if items.len() > MOST { Err(format!("more than {MOST} items")) } else { Ok(()) }
        })?;
        Ok(Self(items))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[cfg(unix)]
    #[test]
    fn a_path_that_is_not_utf_8_is_an_error() {
        use std::os::unix::ffi::OsStrExt;
        let path = std::path::Path::new(std::ffi::OsStr::from_bytes(b"caf\xe9"));
        assert!(render(&path).unwrap_err().to_string().contains("invalid UTF-8"));
    }

    #[test]
    fn no_character_is_split_between_two_buffers() {
        let names = [vec!["é名🦀".to_string(); BUFFER_BYTES], vec!["名".repeat(BUFFER_BYTES)]];
        assert_eq!(serde_json::from_str::<Value>(&render(&names).unwrap()).unwrap(), json!(names));
    }

    #[test]
    fn what_is_written_is_harmless_and_reads_back_in_any_unicode_encoding() {
        let value = json!({"a": [1, 2.5], "\u{202e}": [{"c": "Zürich \u{1b}\u{9b}\u{7f} 🦀\n\\"}], "d": {}});
        let mut compact = Vec::new();
        write(&value, &mut compact).unwrap();
        for text in [render(&value).unwrap(), String::from_utf8(compact).unwrap()] {
            assert!(text.bytes().all(|byte| byte.is_ascii_graphic() || b" \n".contains(&byte)), "{text}");
            let marked = format!("\u{feff}{text}");
            let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big] {
                assert_eq!(read::<Value>(bytes, Bytes::kib(1), "").unwrap(), value);
            }
        }
    }

    #[test]
    fn only_a_list_may_be_long_and_nothing_may_be_endless() {
        let fault = |start: &'static str, byte, limit| {
            let endless = start.as_bytes().chain(io::repeat(byte));
            read::<AtMost<serde::de::IgnoredAny, 9>>(endless, limit, "").err().unwrap().to_string()
        };
        for (start, byte) in [("[\"", b'a'), ("[", b'['), ("[1,", b' ')] {
            assert!(fault(start, byte, Bytes::mib(2048)).contains("over 256 KiB"));
            assert!(fault(start, byte, Bytes::kib(1)).contains("larger than 1 KiB"));
        }
        let long = format!("[{}0]", "1000000,".repeat(99_999));
        let list: AtMost<u64, 100_000> = read(long.as_bytes(), Bytes::mib(1), "").unwrap();
        assert_eq!(list.0.len(), 100_000);
        assert!(read::<AtMost<u64, 99_999>>(long.as_bytes(), Bytes::mib(1), "").is_err());
    }
}
