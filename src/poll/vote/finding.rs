//! What a poller concludes from a vote, with the evidence for it.

use serde::Serialize;

use super::blocks::Hash;
use super::differences::{Difference, DifferingFile, DifferingFiles, differing_blocks};
use super::files::PerFile;
use crate::base::text::{counted, grouped, some_of};
use crate::base::units::{Bytes, Walks};
use crate::base::warning::{Warning, WarningKind};

/// What a poller concludes from a vote.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Tally {
    /// The two copies are the same.
    Agree,
    /// The numbers of the blocks that differ, or that only one side has, from 0.
    /// For a folder it is empty, and [`Finding::differing_files`] has the differences.
    Disagree(Vec<u64>),
    /// Why the vote was rejected. It says nothing of the content.
    Invalid(String),
}

/// The [`Tally`] of a vote, with the files that differ and anything that puts it in doubt.
#[derive(Clone, Debug, Serialize)]
#[must_use]
pub struct Finding {
    #[serde(skip)]
    pub(crate) tally: Tally,
    #[serde(rename = "differing_files")]
    pub(crate) files: DifferingFiles,
    pub(crate) reason: String,
    pub(crate) warnings: Vec<Warning>,
    /// Spent on the proof.
    pub(crate) walks: Walks,
    pub(crate) left_out: LeftOut,
}

/// How many names the checker's exclusions matched.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct LeftOut {
    /// A folder counts once.
    pub of_copy: u64,
    pub of_vote: u64,
}

impl Finding {
    /// Whether the vote agrees, disagrees or is invalid.
    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    /// For a vote on a folder, in the byte order of their paths.
    pub fn differing_files(&self) -> impl ExactSizeIterator<Item = DifferingFile<'_>> {
        self.files.iter()
    }

    /// The tally as a sentence.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// What the poller should know before it acts, such as that no block at all agrees.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().map(Warning::to_string).collect()
    }

    fn new(tally: Tally, reason: String) -> Self {
        Self {
            tally,
            files: DifferingFiles::default(),
            reason,
            warnings: Vec::new(),
            walks: Walks(0),
            left_out: LeftOut::default(),
        }
    }

    pub(crate) fn invalid(reason: String) -> Self {
        Self::new(Tally::Invalid(reason.clone()), reason)
    }

    pub(crate) fn of_blocks(ours: &[Hash], theirs: &[Hash], block: Bytes) -> Self {
        let blocks: Vec<u64> = differing_blocks(ours, theirs).collect();
        if blocks.is_empty() {
            return Self::new(
                Tally::Agree,
                format!("the proof is valid, and no block of {} differs", ours.len()),
            );
        }
        let (count, numbers) =
            (counted(blocks.len(), "block"), Vec::from_iter(blocks.iter().map(u64::to_string)));
        let reason =
            format!("the copies differ in {count} of {block}, counted from 0: {}", some_of(&numbers));
        let none_agrees = ours.len().min(theirs.len()) > 1 && blocks.len() == ours.len().max(theirs.len());
        let doubt = none_agrees.then(|| {
            Warning::new(
                WarningKind::NoBlockAgrees,
                "no block agrees: this is other content, or bytes were lost or added near its start",
                "check that both sides gave the same content, or vote on a folder to learn which files differ",
            )
        });
        Self { warnings: Vec::from_iter(doubt), ..Self::new(Tally::Disagree(blocks), reason) }
    }

    pub(crate) fn of_files(ours: &PerFile<Hash>, theirs: &PerFile<Hash>, left_out: LeftOut) -> Self {
        let files = DifferingFiles::between(ours, theirs);
        let count = |kind| files.iter().filter(|file| file.difference == kind).count() as u64;
        let [changed, missing, extra] =
            [Difference::Changed, Difference::Missing, Difference::Extra].map(count);
        let own_count = ours.paths.count() as u64;
        let (tally, mut reason) = match files.iter().len() {
            0 => (Tally::Agree, format!("the proof is valid, and no file of {} differs", grouped(own_count))),
            differing => {
                let (all, [changed, missing, extra]) =
                    (counted(differing, "file"), [changed, missing, extra].map(grouped));
                let kinds =
                    format!("{changed} changed, {missing} missing from this copy, and {extra} extra in it");
                (Tally::Disagree(Vec::new()), format!("the copies differ in {all}: {kinds}"))
            }
        };
        if left_out.of_copy + left_out.of_vote > 0 {
            let (own, voted) = (counted(left_out.of_copy as usize, "name"), grouped(left_out.of_vote));
            reason += &format!("; the exclusions left out {own} of this copy and {voted} of the vote");
        }
        let doubt = (missing > 0 && extra == own_count).then(|| {
            Warning::new(
                WarningKind::NoBlockAgrees,
                "the copies have no path in common",
                "check that both sides named the same folder, and not its parent",
            )
        });
        Self { files, left_out, warnings: Vec::from_iter(doubt), ..Self::new(tally, reason) }
    }
}
