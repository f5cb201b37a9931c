//! JSON that is too large to hold as text, read and written in flat memory.

use std::io::{self, BufReader, BufWriter, Read, Write};

use encoding_rs::UTF_8;
use encoding_rs_io::DecodeReaderBytesBuilder;
use serde::Serialize;
use serde_json::ser::{CompactFormatter, Formatter, PrettyFormatter};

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

/// Writes one line, as the files of votes have a limit.
pub fn write(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    write_as(value, CompactFormatter, out)
}

pub fn write_indented(value: &impl Serialize, out: &mut dyn Write) -> io::Result<()> {
    write_as(value, PrettyFormatter::new(), out)
}

fn write_as(value: &impl Serialize, layout: impl Formatter, out: &mut dyn Write) -> io::Result<()> {
    let mut out = Ascii(BufWriter::with_capacity(BUFFER_BYTES, out));
    value.serialize(&mut serde_json::Serializer::with_formatter(&mut out, layout))?;
    out.write_all(b"\n")?;
    out.flush()
}

/// Escapes all else, so that neither a terminal nor a shell's code page can act on a name.
/// serde_json writes whole characters, and only a string holds any that are not ASCII.
struct Ascii<W>(W);

impl<W: Write> Write for Ascii<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const DELETE: u8 = 0x7f;
        if bytes.is_ascii() && !bytes.contains(&DELETE) {
            return self.0.write(bytes);
        }
        for unit in str::from_utf8(bytes).map_err(io::Error::other)?.encode_utf16() {
            if unit < DELETE.into() {
                self.0.write_all(&[unit as u8])?;
            } else {
                write!(self.0, "\\u{unit:04x}")?;
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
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
        assert!(text.is_ascii());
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
