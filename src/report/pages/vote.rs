//! Votes and their outcomes.

use serde::Serialize;

use super::proof::{Proved, with_timing};
use crate::base::text::{grouped, some_of};
use crate::base::units::{Bytes, Seconds};
use crate::poll::plan::time::Timing;
use crate::poll::vote::differences::DifferingFiles;
use crate::poll::vote::finding::{Finding, Tally};
use crate::poll::vote::wire::Hashes;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};

/// More would scroll the outcome off a screen.
const MOST_FILES_SHOWN: usize = 30;

/// A poller judges the indices and the hashes alone. The terms only help it to explain a rejection.
#[derive(Serialize)]
pub struct Voted {
    pub voter: String,
    pub block_bytes: Bytes,
    pub content_bytes: Bytes,
    pub hash_seconds: Seconds,
    /// With the poller's nonce.
    #[serde(flatten)]
    pub proved: Proved,
    #[serde(flatten)]
    pub hashes: Hashes,
}

#[derive(Serialize)]
pub struct Checked<'a> {
    outcome: &'static str,
    differing_blocks: &'a [u64],
    #[serde(flatten)]
    finding: &'a Finding,
    /// The share of the effort that these checks enforce.
    effort_enforced: f64,
    deadline_checked: bool,
    #[serde(flatten)]
    timing: Option<Timing>,
}

impl<'a> Checked<'a> {
    pub fn of(finding: &'a Finding, effort_enforced: f64, timing: Option<Timing>) -> Self {
        let (outcome, differing_blocks) = match &finding.tally {
            Tally::Agree => ("agree", &[][..]),
            Tally::Disagree(blocks) => ("disagree", &blocks[..]),
            Tally::Invalid(_) => ("invalid", &[][..]),
        };
        Self {
            outcome,
            differing_blocks,
            finding,
            effort_enforced,
            deadline_checked: timing.is_some(),
            timing,
        }
    }
}

pub fn voted(Voted { voter, proved, hashes, content_bytes, hash_seconds, .. }: &Voted) -> Document {
    let mut facts = Table::facts(format!("A vote by {voter}, with {}", proved.scheme))
        .fact("walks", proved.walks)
        .fact("proving", proved.seconds)
        .fact("indices listed", proved.indices.len())
        .fact("content", *content_bytes)
        .fact("reading and hashing", *hash_seconds)
        .fact("blocks", hashes.blocks().len());
    if let Hashes::Files(files) = hashes {
        facts = facts.fact("files", files.paths.count());
    }
    Document::of([facts])
}

/// Unless `is_whole`, a long list of files is cut short.
pub fn checked(checked: &Checked, is_whole: bool) -> Document {
    let facts = Table::facts("")
        .fact("outcome", checked.outcome)
        .fact("reason", &checked.finding.reason)
        .fact("walks spent", checked.finding.walks)
        .fact("effort enforced", Cell::share(checked.effort_enforced));
    let blocks =
        Table::of("Differing blocks", checked.differing_blocks).column("block", |block| *block).done();
    Document::of([
        with_timing(facts, checked.timing),
        if is_whole { blocks } else { blocks.detail() },
        differing_files(&checked.finding.files, is_whole),
    ])
}

/// In quotes and with escapes, if the path could otherwise be taken for another. macOS, for one, stores
/// an accent apart from its letter.
fn unmistakable(path: &str) -> String {
    let is_hidden = |c: char| {
        c.is_control()
            || c.is_whitespace() && c != ' '
            || matches!(c, '\\' | '\u{300}'..='\u{36f}' | '\u{200b}' | '\u{feff}')
    };
    if path.contains(is_hidden) || path.starts_with([' ', '"']) || path.ends_with(' ') {
        format!("{path:?}")
    } else {
        path.into()
    }
}

fn differing_files(files: &DifferingFiles, is_whole: bool) -> Table {
    let shown: Vec<_> = files.iter().take(if is_whole { usize::MAX } else { MOST_FILES_SHOWN }).collect();
    let rows = Table::of("Differing files", &shown)
        .column("file", |file| unmistakable(file.path))
        .column("in this copy", |file| file.difference.name())
        .column("blocks, from 0", |file| {
            let numbers = Vec::from_iter(file.blocks.iter().map(u64::to_string));
            if is_whole { numbers.join(" ") } else { some_of(&numbers) }
        });
    match files.iter().len() - shown.len() {
        0 => rows.done(),
        rest => {
            rows.note(format!("--verbose or --format json also lists the other {}.", grouped(rest as u64)))
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::unmistakable;

    #[test]
    fn paths_that_look_alike_are_shown_apart() {
        let paths = ["a\nb", "a\\nb", "a b", "a\u{a0}b", "a b ", "\"a b \"", "é", "e\u{301}", "\u{200b}é"];
        let shown: HashSet<String> = paths.into_iter().map(unmistakable).collect();
        assert_eq!(shown.len(), paths.len());
        assert!(
            shown.iter().all(|text| text == "é" || text.is_ascii() || text.contains("\\u{200b}")),
            "{shown:?}"
        );
    }
}
