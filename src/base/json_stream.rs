//! JSON that is too large to hold as text, read and written in flat memory.

use std::io::{self, BufReader, BufWriter, Read, Write};

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Serialize;
use serde_json::ser::Formatter;

use super::input::{self, Nesting};
use super::units::Bytes;

const BUFFER_BYTES: usize = 64 << 10;
/// What editors leave around the text: the bytes of byte-order marks, and DOS's Ctrl-Z.
const LEFTOVERS: [u8; 4] = [0xef, 0xbb, 0xbf, 0x1a];

/// UTF-8 for serde_json, from UTF-8 or UTF-16, within the limits that [`input::json`] keeps.
/// Past a limit, reading fails with the cause.
pub fn reader(mut source: impl Read, limit: Bytes) -> io::Result<BufReader<impl Read>> {
    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let other_encoding = Some(input::encoding(&start)).filter(|encoding| *encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new()
        .encoding(other_encoding)
        .utf8_passthru(true)
        .build(io::Cursor::new(start).chain(source));
    Ok(BufReader::with_capacity(BUFFER_BYTES, Bounded { text, limit, read: 0, nesting: Nesting::default() }))
}

struct Bounded<R> {
    text: R,
    limit: Bytes,
    read: u64,
    nesting: Nesting,
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(out)?;
        self.read += count as u64;
        if self.read > self.limit.0 {
            return Err(io::Error::other(format!("it is larger than {}, the limit", self.limit)));
        }
        for byte in &mut out[..count] {
            if let Some(excess) = self.nesting.excess_at(*byte) {
                return Err(io::Error::other(excess));
            }
            if self.nesting.depth == 0 && LEFTOVERS.contains(byte) {
                *byte = b' ';
            }
        }
        Ok(count)
    }
}

/// Writes an object in pure ASCII, with a line for each key, and for each string or record in a key's list.
pub fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, Lines::default()))?;
    out.write_all(b"\n")?;
    out.flush()
}

#[derive(Default)]
struct Lines {
    depth: usize,
    /// An item of a key's list comes next.
    item_is_next: bool,
    list_has_lines: bool,
}

impl Lines {
    fn begin<W: ?Sized + Write>(&mut self, out: &mut W, mark: &[u8]) -> io::Result<()> {
        if std::mem::take(&mut self.item_is_next) {
            self.list_has_lines = true;
            out.write_all(b"\n    ")?;
        }
        out.write_all(mark)
    }
}

impl Formatter for Lines {
    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        self.begin(out, b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(match (self.depth, first) {
            (1, true) => b"\n  ",
            (1, false) => b",\n  ",
            (_, true) => b"",
            (_, false) => b", ",
        })
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        out.write_all(if self.depth == 0 { b"\n}" } else { b"}" })
    }

    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth += 1;
        self.begin(out, b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item_is_next = self.depth == 2;
        out.write_all(if first { b"" } else { b"," })
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.depth -= 1;
        self.item_is_next = false;
        let had_lines = self.depth == 1 && std::mem::take(&mut self.list_has_lines);
        out.write_all(if had_lines { b"\n  ]" } else { b"]" })
    }

    fn begin_string<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.begin(out, b"\"")
    }

    /// Neither a terminal nor a shell's code page can then act on a name.
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, text: &str) -> io::Result<()> {
        const DELETE: u8 = 0x7f;
        if text.is_ascii() && !text.as_bytes().contains(&DELETE) {
            return out.write_all(text.as_bytes());
        }
        for unit in text.encode_utf16() {
            if unit < DELETE.into() {
                out.write_all(&[unit as u8])?;
            } else {
                write!(out, "\\u{unit:04x}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn what_is_written_reads_back_however_it_was_saved() {
        let value =
            json!({"a": [1, 2.5], "b": [{"c": ["Zürich \u{9b}\u{7f} 🦀\n\\"]}, "x"], "d": {}, "e": []});
        let mut written = Vec::new();
        write(&value, &mut written).unwrap();
        let text = String::from_utf8(written).unwrap();
        assert!(text.is_ascii() && text.contains("\"a\": [1,2.5],\n") && text.contains("\n    \"x\"\n  ]"));
        for text in [text.clone(), format!("\u{feff}{text}"), format!("\u{feff}\u{feff}{text}\u{1a}")] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                let read: Value = serde_json::from_reader(reader(bytes, Bytes::kib(1)).unwrap()).unwrap();
                assert_eq!(read, value);
            }
        }
    }
}
