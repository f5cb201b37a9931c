//! `--pattern`, which reads any text. Each match is a point.

use std::ops::Range;
use std::str::FromStr;

use regex::{Match, Regex, RegexBuilder};

use super::rows::{Block, Row, Series};
use super::units::is_unit;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;

pub const EXAMPLE: &str = r"'size=(?<size>\S+) latency=(?<latency>\S+)'";

#[derive(Clone, Debug)]
pub struct Pattern(Regex);

impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let regex = RegexBuilder::new(text).multi_line(true).build();
        let regex =
            regex.map_err(|error| Error::new(error.to_string(), format!("write it like {EXAMPLE}")))?;
        for group in ["size", "latency"] {
            let has_group = regex.capture_names().any(|name| name == Some(group));
            ensure!(has_group, "it has no group named {group}", "write it like {EXAMPLE}");
        }
        Ok(Self(regex))
    }
}

/// As `\d+` does with `1.5`. A comma is within a number unless it parts two.
fn splits_a_number(text: &str, edge: usize, parts_numbers: impl Fn(usize) -> bool) -> bool {
    match text.as_bytes().split_at(edge) {
        ([.., b'0'..=b'9'] | [.., b'0'..=b'9', b'.'], [b'0'..=b'9', ..])
        | ([.., b'0'..=b'9'], [b'.', b'0'..=b'9', ..]) => true,
        ([.., b'0'..=b'9', b','], [b'0'..=b'9', ..]) => !parts_numbers(edge - 1),
        ([.., b'0'..=b'9'], [b',', b'0'..=b'9', ..]) => !parts_numbers(edge),
        _ => false,
    }
}

impl Pattern {
    /// The group with the unit that touches it. `None` if other letters do, as in `3O` and `9e-8`, unless the
    /// pattern names them.
    fn with_unit<'a>(&self, text: &'a str, group: Match, matched: &Range<usize>) -> Option<&'a str> {
        let after = &text[group.end()..];
        let letters = &after[..after.len() - after.trim_start_matches(char::is_alphabetic).len()];
        if group.start() == matched.start && text[..group.start()].ends_with(char::is_alphabetic) {
            None
        } else if letters.is_empty() || is_unit(letters) {
            Some(&text[group.start()..group.end() + letters.len()])
        } else {
            self.0.as_str().contains(&format!("){letters}")).then_some(&text[group.range()])
        }
    }

    pub fn read(&self, text: &str) -> Result<Series> {
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_at = |offset| 1 + line_ends.partition_point(|end| *end < offset);
        let has_comma = self.0.as_str().contains(',');
        let mut rows = Vec::new();
        let mut previous = 0..0;
        for found in self.0.captures_iter(text) {
            let matched = found.get_match().range();
            let (Some(size), Some(latency)) = (found.name("size"), found.name("latency")) else {
                let line = line_at(matched.start);
                let cause = format!("line {line}: the pattern matches without a size or without a latency");
                return Err(Error::new(cause, "make every match hold both groups"));
            };
            // One that `.*` passes over is not meant to part two numbers.
            let parts_numbers = |comma| has_comma && (matched.contains(&comma) || previous.contains(&comma));
            let whole = |group: Match| {
                let is_split = [group.start(), group.end()]
                    .iter()
                    .any(|edge| splits_a_number(text, *edge, parts_numbers));
                self.with_unit(text, group, &matched).filter(|_| !group.is_empty() && !is_split).ok_or_else(|| {
                    let (line, part) = (line_at(group.start()), excerpt(group.as_str()));
                    Error::new(
                        format!("line {line}: the pattern takes '{part}', which is not the whole number"),
                        "mend the line, or match all of each number, and any letter or comma that parts two",
                    )
                })
            };
            rows.push(Row::new(line_at(latency.start()), whole(size)?, whole(latency)?));
            previous = matched;
        }
        let fix = r"check it against the text; \s matches a line's end, and . does not";
        ensure!(!rows.is_empty(), "--pattern matches nothing in it", "{fix}");
        Ok(Series {
            rows,
            block: Block { description: "the matches of a pattern".into(), ..Block::default() },
        })
    }
}
