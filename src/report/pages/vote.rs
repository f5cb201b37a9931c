//! Votes and their outcomes.

use serde::Serialize;

use super::proof::Timeliness;
use crate::base::text::{grouped, some_of};
use crate::base::units::{Bytes, Seconds, Walks};
use crate::base::warning::Warning;
use crate::poll::vote::differences::DifferingFiles;
use crate::poll::vote::finding::{Finding, LeftOut, Tally};
use crate::poll::vote::wire::Vote;
use crate::proof::challenge::Scheme;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};
use crate::walk::Length;
use crate::walk::source::Fingerprint;

/// More would scroll the outcome off a screen.
const MOST_FILES_SHOWN: usize = 30;

/// A poller judges the vote's own keys alone. The terms only help it to explain a rejection.
#[derive(Serialize)]
pub struct Voted<'a> {
    #[serde(flatten)]
    pub scheme: Scheme,
    pub table_bytes: Bytes,
    pub length: Length,
    pub voter: &'a str,
    pub block_bytes: Bytes,
    pub content_bytes: Bytes,
    pub walks: Walks,
    pub proof_seconds: Seconds,
    pub hash_seconds: Seconds,
    /// Whether the deadline had passed when it was made. Null where that is not known.
    pub late: Option<bool>,
    pub table_fingerprint: Option<Fingerprint>,
    /// The poller's, in hex.
    pub nonce: String,
    #[serde(flatten)]
    pub vote: Vote,
}

#[derive(Serialize)]
pub struct Checked<'a> {
    outcome: &'static str,
    differing_blocks: &'a [u64],
    differing_files: &'a DifferingFiles,
    left_out: LeftOut,
    reason: &'a str,
    walks: Walks,
    /// The share of the effort that these checks enforce.
    effort_enforced: f64,
    #[serde(flatten)]
    timeliness: Timeliness,
    pub warnings: &'a [Warning],
}

impl<'a> Checked<'a> {
    pub fn of(finding: &'a Finding, effort_enforced: f64, timeliness: Timeliness) -> Self {
        let (outcome, differing_blocks) = match &finding.tally {
            Tally::Agree => ("agree", &[][..]),
            Tally::Disagree(blocks) => ("disagree", &blocks[..]),
            Tally::Invalid(_) => ("invalid", &[][..]),
        };
        Self {
            outcome,
            differing_blocks,
            differing_files: &finding.files,
            left_out: finding.left_out,
            reason: &finding.reason,
            walks: finding.walks,
            effort_enforced,
            timeliness,
            warnings: &finding.warnings,
        }
    }
}

pub fn voted(voted: &Voted) -> Document {
    let indices = voted.vote.proof().indices();
    let mut facts = Table::facts(format!("A vote by {}, with {}", voted.voter, voted.scheme))
        .fact("walks", voted.walks)
        .fact("proving", voted.proof_seconds)
        .fact("indices listed", indices.len())
        .fact("content", voted.content_bytes)
        .fact("reading and hashing", voted.hash_seconds)
        .fact("blocks", voted.vote.blocks().len());
    if let Some(files) = voted.vote.files() {
        facts = facts.fact("files", files.len());
    }
    Document::of([facts])
}

/// Unless `is_whole`, a long list of files is cut short.
pub fn checked(checked: &Checked, is_whole: bool) -> Document {
    let facts = Table::facts("")
        .fact("outcome", checked.outcome)
        .fact("reason", checked.reason)
        .fact("walks spent", checked.walks)
        .fact("effort enforced", Cell::share(checked.effort_enforced));
    let blocks =
        Table::of("Differing blocks", checked.differing_blocks).column("block", |block| *block).done();
    Document::of([
        checked.timeliness.added_to(facts),
        if is_whole { blocks } else { blocks.detail() },
        differing_files(checked.differing_files, is_whole),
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
