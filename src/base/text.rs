//! Numbers as words, and other people's text made harmless.

/// Three significant digits, or every digit of a larger number.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-3..1e15).contains(&size) => format!("{value:.2e}"),
        size if size >= 9999.5 && value > 0.0 => grouped(value.round() as u64),
        size => format!("{value:.*}", decimals(size)),
    }
}

/// The decimals that show three significant digits.
pub fn decimals(size: f64) -> usize {
    (2.0 - (size * 1.0005).log10().floor()).clamp(0.0, 6.0) as usize
}

pub fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

pub fn percent(share: f64) -> String {
    match share {
        0.0 | 1.0 => format!("{}%", share * 100.0),
        _ if share.abs() < 1e-12 => "<1e-12".into(),
        _ if share.abs() < 1e-5 => format!("{share:.2e}"),
        _ if (0.9995..1.0).contains(&share) => ">99.9%".into(),
        _ => format!("{}%", figure(share * 100.0)),
    }
}

/// `1 machine`, `2 machines`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// Names the first few and counts the rest.
pub fn some_of<T: AsRef<str>>(names: &[T]) -> String {
    const SHOWN: usize = 4;
    let shown: Vec<&str> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// Spells out control and direction characters, which could rewrite a terminal or a line.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    safe
}

/// At most `most` characters, with an ellipsis where some were cut.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text.chars().take(most - 1).chain(['…']).collect(),
        None => text.into(),
    }
}

/// Each in at most `most` characters. Where two would then be alike, the part in which they differ is kept.
#[cfg(feature = "cli")]
pub fn shortened_apart(names: &[&str], most: usize) -> Vec<String> {
    // Of all names, those beside it in order share the longest start with it.
    let sorted: std::collections::BTreeSet<&str> = names.iter().copied().collect();
    let apart = |&name: &&str| {
        let own = shortened(name, most);
        let beside = sorted.range(..name).next_back().into_iter().chain(sorted.range(name..).nth(1));
        let alike = beside.filter(|other| own != name && shortened(other, most) == own);
        let shared = |other: &&str| name.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
        match alike.map(shared).max() {
            Some(shared) => {
                let kept: String = name.chars().skip(shared.saturating_sub(most / 2)).collect();
                shortened(&format!("…{kept}"), most)
            }
            None => own,
        }
    };
    names.iter().map(apart).collect()
}

/// Enough of an input to recognise it in a message.
pub fn excerpt(text: &str) -> String {
    printable(&shortened(text, 60))
}

/// A name as one harmless path component, on any system.
pub fn file_stem(name: &str) -> String {
    const LONGEST_BYTES: usize = 120;
    let mut stem = String::new();
    for c in name.chars() {
        if stem.len() >= LONGEST_BYTES {
            break;
        } else if c.is_alphanumeric() || matches!(c, '_' | '.' | '+') {
            stem.push(c);
        } else if !stem.ends_with('-') {
            stem.push('-');
        }
    }
    let stem = stem.trim_matches(['-', '.']);
    let first = stem.split('.').next().unwrap_or_default().to_ascii_lowercase();
    let windows_device = matches!(
        first.as_bytes(),
        b"con" | b"prn" | b"aux" | b"nul" | [b'c', b'o', b'm', b'1'..=b'9'] | [b'l', b'p', b't', b'1'..=b'9']
    );
    match stem {
        "" => "machine".into(),
        _ if windows_device => format!("machine-{stem}"),
        _ => stem.into(),
    }
}

/// One word of a shell command that users will paste.
pub fn shell_word(text: &str) -> String {
    let text = printable(text);
    if cfg!(windows) {
        // A backslash is no escape there, and a file's name cannot hold a double quote.
        let is_plain = !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || r"\/:._-".contains(c));
        return if is_plain { text } else { format!("\"{}\"", text.replace('"', "\"\"")) };
    }
    shlex::try_quote(&text).unwrap_or_default().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits() {
        let shown = [0.0976, 1.0, 9.999, 17.84, 166.4, 2048.0, 150_900.0, 1.121e-7].map(figure);
        assert_eq!(shown, ["0.0976", "1.00", "10.0", "17.8", "166", "2048", "150,900", "1.12e-7"]);
        assert_eq!([0.0, 0.1175, 0.99999, 1.0].map(percent), ["0%", "11.8%", ">99.9%", "100%"]);
    }

    #[test]
    fn names_cannot_leave_their_folder_or_drive_a_terminal() {
        assert_eq!(file_stem("../../etc/passwd"), "etc-passwd");
        assert_eq!(file_stem("-rf Zürich/1"), "rf-Zürich-1");
        assert_eq!(file_stem("..."), "machine");
        assert_eq!(file_stem("NUL"), "machine-NUL");
        assert!(file_stem(&"é".repeat(500)).len() <= 124);
        assert_eq!(printable("a\x1b[2J\n\u{202e}é"), "a\\u{1b}[2J\\n\\u{202e}é");
        #[cfg(feature = "cli")]
        assert_eq!(shell_word("a $(b)"), "'a $(b)'");
    }

    #[cfg(feature = "cli")]
    #[test]
    fn long_names_keep_the_part_that_tells_them_apart() {
        let names = [
            "one-long-cluster-name-node-01.example.org",
            "one-long-cluster-name-node-02.example.org",
            "short",
        ];
        assert_eq!(shortened_apart(&names, 16), ["…e-node-01.exam…", "…e-node-02.exam…", "short"]);
    }
}
