//! `--pattern`, which reads any text. Each match is a point.

use std::str::FromStr;

use regex::{Match, Regex, RegexBuilder};

use super::cells::{Block, Cells, Row};
use super::figure::{Figure, size_in};
use super::lines::LineNumber;
use super::numbers::Decimal;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::profile::curve_source::CurveTool;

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

/// As `\d+` does with `1.5`, and `[\d.]+` with `9.5e-08`. A comma is within a number unless it parts two.
fn splits_a_number(text: &str, group: Match, parts_numbers: impl Fn(usize) -> bool) -> bool {
    [group.start(), group.end()].into_iter().any(|edge| match text.as_bytes().split_at(edge) {
        ([.., b'0'..=b'9'] | [.., b'0'..=b'9', b'.'], [b'0'..=b'9', ..])
        | ([.., b'0'..=b'9'], [b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', ..]) => true,
        ([.., b'0'..=b'9', b','], [b'0'..=b'9', ..]) => !parts_numbers(edge - 1),
        ([.., b'0'..=b'9'], [b',', b'0'..=b'9', ..]) => !parts_numbers(edge),
        _ => false,
    })
}

impl Pattern {
    pub fn read(&self, text: &str) -> Result<Cells> {
        let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_at =
            |offset| LineNumber { in_file: 1 + line_ends.partition_point(|end| *end < offset), among_all: 0 };
        let mut rows = Vec::new();
        let has_comma = self.0.as_str().contains(',');
        let mut previous = 0..0;
        for found in self.0.captures_iter(text) {
            let (Some(size), Some(latency)) = (found.name("size"), found.name("latency")) else {
                let line = line_at(found.get_match().start());
                let cause = format!("line {line}: the pattern matches without a size or without a latency");
                return Err(Error::new(cause, "make every match hold both groups"));
            };
            let matched = found.get_match().range();
            // One that `.*` passes over is not meant to part two numbers.
            let parts_numbers = |comma| has_comma && (matched.contains(&comma) || previous.contains(&comma));
            for group in [size, latency] {
                let (line, part) = (line_at(group.start()), excerpt(group.as_str()));
                ensure!(
                    !group.is_empty() && !splits_a_number(text, group, parts_numbers),
                    "line {line}: the pattern takes '{part}', which is not the whole number",
                    "let each group match all of a number, as [0-9.,]+ does, and match a comma that parts two"
                );
            }
            previous = matched;
            let Figure { value, spread } = Figure::of(latency.as_str().trim());
            let row = Row::new(line_at(latency.start()), &size_in(size.as_str().trim()), &value);
            rows.push(Row { deviation: spread, ..row });
        }
        let block = Block::of(CurveTool::Table, "the matches of a pattern");
        Ok(Cells { rows, block, usual_decimal: Some(Decimal::Point), ..Cells::default() })
    }
}
