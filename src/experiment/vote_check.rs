//! Trying a plan's exchange on this machine: a real vote, checked against a sound and a damaged copy.

use std::io::{self, Read};
use std::time::Instant;

use serde::Serialize;

use crate::base::error::Result;
use crate::base::units::{Bytes, Seconds};
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::proof::verify::Verifier;
use crate::vote::Poll;
use crate::vote::finding::Tally;
use crate::walk::on_demand::Table;
use crate::walk::{Length, Nonce};

/// Fewer trials cannot make a proof that is sure to list something.
const FEWEST_TRIALS: u64 = 64;

/// The content is hashed three times, so this is a share of the check's time for each.
const HASHING_SHARE: f64 = 0.04;

/// Sizes the content, as the plan's own speed may be what is wrong.
const GUESSED_HASH_BYTES_PER_SECOND: f64 = 5e8;

/// A plan's vote, and what its deadline allows.
#[derive(Clone, Copy)]
pub struct VoteToCheck {
    /// As many as the check's range proofs had.
    pub trials: u64,
    pub length: Length,
    pub prover: Generator,
    pub allowed_walk: Seconds,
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

/// Content that differs from its other copies only in its first byte.
fn content(first_byte: u8, size: Bytes) -> impl Read {
    io::repeat(first_byte).take(1).chain(io::repeat(0)).take(size.0)
}

pub fn try_votes(table: &Table, plan: VoteToCheck) -> Result<VoteTrial> {
    let trials = plan.trials.max(FEWEST_TRIALS);
    let affordable = Bytes((plan.check_time.0 * HASHING_SHARE * GUESSED_HASH_BYTES_PER_SECOND) as u64);
    let content_bytes = plan.content.min(affordable);
    let share_of_content = content_bytes.as_f64() / plan.content.as_f64();
    let mut trial = VoteTrial {
        trials,
        content_bytes,
        allowed_seconds: plan.allowed_walk.times(trials as f64) + plan.content_time.times(share_of_content),
        actual_seconds: Seconds(f64::INFINITY),
        agreed: false,
        damage_found: false,
    };
    let scheme = Scheme::enforcing_from_parts(SchemeKind::Range, None, Some(trials), None)?;
    for is_damaged in [false, true] {
        let poll = Poll::new(&Challenge { nonce: Nonce::random(), length: plan.length, scheme }, "check");
        let start = Instant::now();
        let Some(vote) = poll.vote(&plan.prover.prover(), table, content(0, content_bytes))? else {
            continue;
        };
        trial.actual_seconds.0 = trial.actual_seconds.0.min(start.elapsed().as_secs_f64());
        let tally =
            poll.check(&Verifier::default(), table, &vote, content(is_damaged.into(), content_bytes))?;
        if is_damaged {
            trial.damage_found = tally == Tally::Disagree(vec![0]);
        } else {
            trial.agreed = tally == Tally::Agree;
        }
    }
    Ok(trial)
}
