//! The combinations that a sweep is asked for.

use crate::base::error::{Result, ensure};
use crate::base::text::grouped;
use crate::proof::challenge::{DEFAULT_M, Scheme, SchemeKind};
use crate::walk::Length;
use crate::walk::size::TableSize;

/// More would be unreadable, and would take minutes before their first round ended.
const MOST_POINTS: usize = 2000;
pub const LONGEST_WALK: u64 = 1 << 18;
/// A batch, of one walk on each lane, cannot be interrupted. One of these takes under a second.
const LONGEST_BATCH: u64 = 1 << 26;

/// Each list is in ascending order, without repeats.
pub struct Grid {
    pub sizes: Vec<TableSize>,
    pub lengths: Vec<Length>,
    /// `None` is to be tuned.
    pub lanes: Vec<Option<usize>>,
    /// Empty where no proofs are to be made.
    pub schemes: Vec<Scheme>,
    /// At each point. `None` is as many as a second allows, within limits.
    pub proofs: Option<u64>,
}

/// The scheme that makes 2^e walks. A range proof lists the paper's 16 of them, or all if they are fewer.
pub fn scheme(kind: SchemeKind, e: u32) -> Result<Scheme> {
    Scheme::from_parts(kind, Some(e), None, (kind == SchemeKind::Range).then_some(DEFAULT_M.min(e)))
}

impl Grid {
    pub fn points(&self) -> usize {
        self.sizes.len() * self.lengths.len() * self.lanes.len() * self.schemes.len().max(1)
    }

    pub fn check(&self) -> Result<()> {
        let points = self.points();
        let (shown, most) = (grouped(points as u64), grouped(MOST_POINTS as u64));
        ensure!(
            points <= MOST_POINTS,
            "these lists make {shown} combinations, and a sweep takes up to {most}",
            "shorten them, or make several sweeps"
        );
        let steps = self.lengths.last().map_or(0, |length| length.steps());
        let lanes = self.lanes.iter().flatten().max().map_or(1, |lanes| *lanes as u64);
        let most_lanes = LONGEST_BATCH / steps.max(1);
        ensure!(
            lanes <= most_lanes,
            "{lanes} lanes of {steps} steps are too long to sample",
            "give at most {most_lanes} lanes, or a smaller l"
        );
        Ok(())
    }
}
