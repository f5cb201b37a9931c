//! The deadline of LOCKSS as it is deployed, which has no proofs of effort.
//!
//! A poller allows a multiple of its own time for a unit, so a fast one can shut out a slow voter. The figures are
//! from `PollUtil`, `V3Poller`, `V3Voter`, `HashService` and `SortScheduler` of lockss/lockss-core at b78c6374.

use serde::Serialize;

use super::evidence::content::ContentEvidence;
use super::peers::Peer;
use crate::base::units::Seconds;
use crate::poll::plan::purpose::Purpose;

pub const SETTING: &str = "org.lockss.poll.v3.voteDurationMultiplier";
pub const DEFAULT_MULTIPLIER: u64 = 5;

const ESTIMATE_FACTOR: f64 = 1.2;
const ESTIMATE_PADDING: Seconds = Seconds(60.0);
const POLLER_PADDING: Seconds = Seconds(300.0);
/// The scheduler keeps a fifth of the time for itself.
const SCHEDULED_SHARE: f64 = 0.8;
const SENDING_SHARE: f64 = 0.01;
const VOTER_PADDING: Seconds = Seconds(45.0);

#[derive(Debug, Serialize)]
pub struct Lockss {
    /// What the fastest poller allows by default.
    pub vote_seconds: Seconds,
    /// The peers that would decline its invitation.
    pub too_slow: Vec<String>,
    /// The least at which none would.
    pub least_multiplier: u64,
}

fn voter_needs(estimate: Seconds) -> Seconds {
    estimate.times(1.0 / SCHEDULED_SHARE + SENDING_SHARE) + VOTER_PADDING
}

impl Lockss {
    /// `None` unless the goal is content, and every peer's disk and hashing are known.
    pub fn of(peers: &[Peer], purpose: &Purpose) -> Option<Self> {
        let content = purpose.goal.content()?;
        let mut estimates = Vec::new();
        for peer in peers {
            let speed = Some(ContentEvidence::of(peer, purpose).typical_with_sha1())
                .filter(|speed| speed.is_known())?;
            estimates.push(speed.time_for(content).times(ESTIMATE_FACTOR) + ESTIMATE_PADDING);
        }
        let fastest = estimates.iter().map(|estimate| estimate.0).reduce(f64::min)?;
        let slowest = estimates.iter().copied().reduce(Seconds::max)?;
        let vote_seconds = Seconds(fastest * DEFAULT_MULTIPLIER as f64) + POLLER_PADDING;
        let too_slow =
            peers.iter().zip(&estimates).filter(|(_, estimate)| voter_needs(**estimate) > vote_seconds);
        Some(Self {
            vote_seconds,
            too_slow: too_slow.map(|(peer, _)| peer.name.clone()).collect(),
            least_multiplier: ((voter_needs(slowest).0 - POLLER_PADDING.0) / fastest).ceil().max(1.0) as u64,
        })
    }
}
