//! Trying a plan's exchange on this machine: a real vote, checked against a sound and a damaged copy.

use std::io::{self, Read};
use std::time::Instant;

use serde::Serialize;

use crate::base::error::Result;
use crate::base::units::{Bytes, Seconds};
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::Prover;
use crate::proof::verify::Verifier;
use crate::vote::{DEFAULT_BLOCK, Poll, Tally};
use crate::walk::on_demand::Table;
use crate::walk::{Length, Nonce};

/// Fewer trials cannot make a proof that is sure to list something.
const FEWEST_TRIALS: u64 = 64;

/// The content is hashed three times, so this is a share of the check's time for each.
const HASHING_SHARE: f64 = 0.04;

/// A plan's vote, and what its deadline allows.
#[derive(Clone, Copy)]
pub struct VoteToCheck {
    /// As many as the check's range proofs had.
    pub trials: u64,
    pub length: Length,
    pub pace: Seconds,
    pub content: Bytes,
    pub content_time: Seconds,
    pub check_time: Seconds,
}

#[derive(Debug, Serialize)]
pub struct VoteTrial {
    pub trials: u64,
    /// Made in memory, so a disk's speed is not tried.
    pub content_bytes: Bytes,
    pub allowed_seconds: Seconds,
    /// The quicker of two votes.
    pub actual_seconds: Seconds,
    pub agreed: bool,
    pub damage_found: bool,
}

pub fn try_votes(table: &Table, plan: VoteToCheck) -> Result<VoteTrial> {
    let trials = plan.trials.max(FEWEST_TRIALS);
    // At a guess of 500 MB/s, as the plan's own speed may be what is wrong.
    let content_bytes = plan.content.min(Bytes((plan.check_time.0 * HASHING_SHARE * 5e8) as u64));
    let copy = |first: u8| io::repeat(first).take(1).chain(io::repeat(0)).take(content_bytes.0);
    let mut trial = VoteTrial {
        trials,
        content_bytes,
        allowed_seconds: Seconds(
            plan.pace.0 * trials as f64
                + plan.content_time.0 * content_bytes.as_f64() / plan.content.as_f64(),
        ),
        actual_seconds: Seconds(f64::INFINITY),
        agreed: false,
        damage_found: false,
    };
    for damage in [0, 1] {
        let scheme = Scheme::enforcing_from_parts(SchemeKind::Range, None, Some(trials), None)?;
        let poll = Poll::new(&Challenge { nonce: Nonce::random(), length: plan.length, scheme }, "check")
            .block_size(DEFAULT_BLOCK.0)?;
        let start = Instant::now();
        let Some(vote) = poll.vote(&Prover::default().with_lanes(Some(1)), table, copy(0))? else { continue };
        trial.actual_seconds.0 = trial.actual_seconds.0.min(start.elapsed().as_secs_f64());
        let tally = poll.check(&Verifier::default(), table, &vote, copy(damage))?;
        trial.agreed |= damage == 0 && tally == Tally::Agree;
        trial.damage_found |= damage == 1 && tally == Tally::Disagree(vec![0]);
    }
    Ok(trial)
}
