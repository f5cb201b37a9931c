//! From a goal in the user's terms to the walks that meet it, and the range proof that enforces them.

use serde::Serialize;

use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::fleet::walk_time::{Generator, WalkTime};
use crate::fleet::{Covered, Selection};
use crate::profile::Hashing;
use crate::proof::challenge::{MOST_TRIALS, Scheme};
use crate::walk::Length;

/// How surely an audit must catch a search that stops at the enforced share.
pub const AUDIT_CONFIDENCE: f64 = 0.95;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    Walks(u64),
    EffortSeconds(Seconds),
    Content { size_bytes: Bytes, hash: ContentHash },
    MailsPerDay(f64),
}

#[derive(Clone, Copy, Debug, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum ContentHash {
    Sha256,
    Sha1,
}

impl Goal {
    /// The walks that meet the goal, which may be more than a proof can ask for.
    /// `verifying` gives the walks that a verifier spends on a proof of so many.
    pub fn walks(
        self,
        peers: &Selection,
        generator: &WalkTime,
        length: Length,
        verifying: impl Fn(u64) -> Result<f64>,
    ) -> Result<f64> {
        let walk = generator.walk_seconds.value;
        let walks = match self {
            Self::Walks(walks) => walks as f64,
            Self::EffortSeconds(effort) => effort.0 / walk,
            Self::MailsPerDay(mails) if mails > 0.0 => 86_400.0 / mails / walk,
            Self::Content { size_bytes: size @ Bytes(1..), hash } => {
                let services = services(peers, size, hash, length)?;
                // Verifying costs more as the proof grows, but far more slowly, so this settles.
                let mut walks = 1.0;
                loop {
                    let verified = verifying((walks as u64).min(MOST_TRIALS))?;
                    let service = services
                        .iter()
                        .map(|(hashing, pace)| hashing.0 + pace.time_for(verified).0)
                        .fold(0.0, f64::max);
                    if walks * walk > service {
                        break walks;
                    }
                    walks = (service / walk).floor().max(walks * (1.0 + 1e-12)).floor() + 1.0;
                }
            }
            _ => 0.0,
        };
        ensure!(
            walks > 0.0 && walks.is_finite(),
            "the goal asks for no effort at all",
            "give a figure above zero"
        );
        Ok(walks)
    }
}

/// Each peer's time to hash the content, and its pace as a verifier.
fn services(
    peers: &Selection,
    content: Bytes,
    hash: ContentHash,
    length: Length,
) -> Result<Vec<(Seconds, WalkTime)>> {
    let speed = |hashing: Hashing| match hash {
        ContentHash::Sha256 => hashing.sha256_bytes_per_second.value,
        ContentHash::Sha1 => hashing.sha1_bytes_per_second.value,
    };
    let known = peers.covered.iter().filter_map(|Covered { member, point }| {
        Some((
            Seconds(content.as_f64() / speed(member.profile.hashing?)),
            WalkTime::of(member, point, Generator::Serial, length)?,
        ))
    });
    Some(known.collect()).filter(|known: &Vec<_>| !known.is_empty()).ok_or_else(|| {
        Error::new(
            "no profile has a hashing speed, which --content-size needs",
            "measure a peer with `mbfbench run`, or give --effort",
        )
    })
}

/// A range proof's parameters, and what its verifier does.
#[derive(Clone, Copy, Debug)]
pub struct RangeDesign {
    pub scheme: Scheme,
    pub minimum_count: u64,
    pub audit: u64,
    /// Whether honest proofs pass as often as wanted.
    pub reliable: bool,
    /// Whether the count or the audit enforces the wanted share.
    pub enforcing: bool,
}

impl RangeDesign {
    /// The m that meets both options with the fewest walks for the verifier, unless `m` is given.
    pub fn choose(trials: u64, m: Option<u32>, false_reject: Rate, enforced: Rate) -> Result<Self> {
        let design = |scheme| Self::new(scheme, false_reject, enforced);
        if let Some(m) = m {
            return Scheme::range(trials, m).map(design);
        }
        // At m = log2 N every index hits, and the list proves nothing.
        let all: Vec<Self> =
            (0..trials.ilog2()).map_while(|m| Scheme::range(trials, m).ok()).map(design).collect();
        let cheapest = all
            .iter()
            .filter(|design| design.reliable && design.enforcing)
            .min_by(|a, b| a.verifier_walks().total_cmp(&b.verifier_walks()));
        cheapest.or(all.last()).map_or_else(|| Scheme::range(trials, 0).map(design), |design| Ok(*design))
    }

    fn new(scheme: Scheme, false_reject: Rate, enforced: Rate) -> Self {
        let hits = scheme.hits();
        let minimum_count = hits.minimum_count(false_reject);
        let by_count = hits.share_enforced_by(minimum_count) >= enforced.0;
        let (needed, unlisted) = (
            if by_count { 0 } else { hits.audit_to_catch(enforced.0, AUDIT_CONFIDENCE) },
            hits.trials - hits.mean() as u64,
        );
        let reliable = hits.below(minimum_count) <= false_reject.0;
        Self {
            scheme,
            minimum_count,
            audit: needed.min(unlisted),
            reliable,
            enforcing: needed <= unlisted && scheme.zeros() > 0,
        }
    }

    pub fn verifier_walks(&self) -> f64 {
        self.scheme.hits().mean() + self.audit as f64
    }
}
