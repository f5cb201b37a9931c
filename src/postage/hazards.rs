//! What relays change in a body, so that its stamp no longer fits.

use super::message::{Message, starts_with_header};
use crate::base::warning::{Warning, WarningKind};

/// SMTP's limit (RFC 5321), without the line's end.
const LONGEST_LINE_BYTES: usize = 998;

const ENCODE: &str = "encode the body as quoted-printable or base64 before stamping";

struct Hazard {
    is_in: fn(line: &[u8]) -> bool,
    /// It follows "line 7".
    effect: &'static str,
    remedy: &'static str,
}

const IN_BODY: [Hazard; 4] = [
    Hazard {
        is_in: |line| line.len() > LONGEST_LINE_BYTES,
        effect: "is longer than 998 bytes, so a relay may wrap it",
        remedy: ENCODE,
    },
    Hazard {
        is_in: |line| !line.is_ascii(),
        effect: "has 8-bit bytes, so a relay may re-encode the body",
        remedy: ENCODE,
    },
    Hazard {
        is_in: |line| line.contains(&b'\r') || line.contains(&0),
        effect: "has a NUL or a bare CR, so a relay may drop or replace it",
        remedy: ENCODE,
    },
    Hazard {
        is_in: |line| line.starts_with(b"From "),
        effect: "starts with \"From \", so a relay that uses mbox may put > before it",
        remedy: "write it as \"=46rom \" in quoted-printable, or encode the body as base64, before stamping",
    },
];

const IN_HEADERS: Hazard = Hazard {
    is_in: |line| !is_part_of_header(line),
    effect: "is not a header, so a relay may move it into the body",
    remedy: "mend the header, or put a blank line before the body",
};

fn is_part_of_header(line: &[u8]) -> bool {
    let is_continued = line.starts_with(b" ") || line.starts_with(b"\t");
    (is_continued || starts_with_header(line)) && !line.contains(&b'\r')
}

impl Hazard {
    fn warning<'a>(&self, mut lines: impl Iterator<Item = (usize, &'a [u8])>) -> Option<Warning> {
        let (number, _) = lines.find(|(_, line)| (self.is_in)(line))?;
        let message = format!("line {number} of the mail {}, which breaks the stamp", self.effect);
        Some(Warning::new(WarningKind::FragileBody, message, self.remedy))
    }
}

/// One for each kind of hazard, at its first line.
pub fn warnings(message: &Message) -> Vec<Warning> {
    let mut warnings = Vec::new();
    warnings.extend(IN_HEADERS.warning(message.header_lines()));
    for hazard in &IN_BODY {
        warnings.extend(hazard.warning(message.body_lines()));
    }
    warnings
}
