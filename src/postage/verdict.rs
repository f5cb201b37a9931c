//! The verdict as a header, which only the checker can have written.

use super::message::{line_end, split_prefix};

const HEADER: &str = "X-MBF-Verdict";

/// What a header of that name becomes if it arrives with the mail.
const UNTRUSTED: &str = "X-MBF-Untrusted";

/// Where every parser agrees that the headers are over.
fn end_of_headers(text: &[u8]) -> usize {
    (0..text.len())
        .find(|at| text[*at..].starts_with(b"\n\n") || text[*at..].starts_with(b"\n\r\n"))
        .unwrap_or(text.len())
}

fn is_verdict(line: &[u8]) -> bool {
    line.split_at_checked(HEADER.len()).is_some_and(|(name, rest)| {
        name.eq_ignore_ascii_case(HEADER.as_bytes()) && rest.trim_ascii_start().starts_with(b":")
    })
}

/// Puts the verdict first, and renames any other. It takes any bytes, as a mail that cannot be
/// parsed needs its verdict most.
pub fn with_verdict(mail: &[u8], verdict: &str) -> Vec<u8> {
    let (prefix, text) = split_prefix(mail);
    let (head, rest) = text.split_at(end_of_headers(text));
    let mut out = [prefix, format!("{HEADER}: {verdict}{}", line_end(text)).as_bytes()].concat();
    // A first line that starts with a space would otherwise continue our header.
    if head.starts_with(b" ") || head.starts_with(b"\t") {
        out.extend(format!("{UNTRUSTED}:").bytes());
    }
    // Some parsers end a line at a bare CR.
    for line in head.split_inclusive(|byte| b"\r\n".contains(byte)) {
        if is_verdict(line) {
            out.extend([UNTRUSTED.as_bytes(), &line[HEADER.len()..]].concat());
        } else {
            out.extend(line);
        }
    }
    out.extend(rest);
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_of_a_forged_verdict_survives_and_the_body_is_untouched() {
        let body = "\n\nX-MBF-Verdict: pass\n";
        for head in [
            "X-MBF-Verdict: pass\nTo: b",
            "To: b\nx-mbf-VERDICT \t:\n pass",
            "To: b\rX-MBF-Verdict: pass",
            "To: b\n\r\r\nX-MBF-Verdict: pass",
            " pass\nTo: b",
            "no header\nX-MBF-Verdict: pass",
        ] {
            let marked = String::from_utf8(with_verdict(format!("{head}{body}").as_bytes(), "fail")).unwrap();
            let rest = marked.strip_suffix(body).unwrap().strip_prefix("X-MBF-Verdict: fail\n").unwrap();
            assert!(
                !rest.to_lowercase().contains("verdict") && !rest.starts_with(' ') && rest.contains("pass"),
                "{marked}"
            );
        }
        assert_eq!(
            with_verdict(b"From a Mon\r\nTo: b\r\n", "pass"),
            b"From a Mon\r\nX-MBF-Verdict: pass\r\nTo: b\r\n"
        );
    }
}
