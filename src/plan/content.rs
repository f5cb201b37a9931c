//! A plan's terms for less content than it was made for.

use super::effort::Effort;
use super::purpose::Purpose;
use super::speeds::Speeds;
use super::{PlanFile, ProofTerms, VoteTerms};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::grouped;
use crate::base::units::{Bytes, Seconds};
use crate::vote::listing::ContentSize;

/// The terms of one poll.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PollTerms {
    pub request: ProofTerms,
    pub vote: VoteTerms,
}

impl PlanFile {
    /// The content that the plan was made for. `None` in version 1, and in a plan without votes.
    pub fn content(&self) -> Option<ContentSize> {
        self.purpose.as_ref()?.goal.content()
    }

    pub fn vote_terms(&self) -> Result<VoteTerms> {
        self.vote.ok_or_else(|| {
            Error::new(
                "this plan has no terms for votes, as its deadline leaves no time to hash",
                "make one with `mbfbench calibrate --content PATH --save FILE`",
            )
        })
    }

    /// What `calibrate` would choose for this content, but never more than the plan's own terms.
    /// A plan of version 1 has only its own.
    pub fn terms_for(&self, content: ContentSize) -> Result<PollTerms> {
        let vote = self.vote_terms()?;
        let own = PollTerms { request: self.proof, vote };
        let (Some(purpose), Some(planned)) = (&self.purpose, self.content()) else { return Ok(own) };
        if content == planned {
            return Ok(own);
        }
        let takes_longer = purpose.peers.iter().any(|peer| {
            let speed = peer.typical.content;
            speed.time_for(content) > speed.time_for(planned)
        });
        let fix = format!(
            "run the plan's `mbfbench calibrate --content` again on your largest unit, or with --content-size {} for room to grow",
            size_with_room(content, purpose).flag()
        );
        let (bytes, most) = (grouped(content.bytes.0), grouped(planned.bytes.0));
        ensure!(
            content.bytes <= planned.bytes,
            "the content has {bytes} bytes, and the plan is for {most}",
            "{fix}"
        );
        ensure!(
            !takes_longer,
            "the content is {content}, and so many files take longer to read than the plan's {planned}",
            "{fix}"
        );

        let speeds = Speeds {
            adversary_walk: Seconds(self.length.steps() as f64 / purpose.adversary.steps_per_second.0),
            peers: purpose.peers.iter().map(|peer| peer.typical).collect(),
        };
        let proof = scaled_down(vote.proof, purpose, Some(content), |checking| {
            speeds.vote_demand(content, checking)
        })?;
        let vote_walks = proof.scheme.mean_walks() as f64;
        let request = scaled_down(self.proof, purpose, None, |checking| {
            speeds.request_demand(content, vote_walks, checking)
        })?;
        Ok(PollTerms { request, vote: VoteTerms { proof, block: vote.block } })
    }
}

/// The size of one file that takes every peer at least a quarter longer than this content.
fn size_with_room(content: ContentSize, purpose: &Purpose) -> Bytes {
    const ROOM: f64 = 1.25;
    let mut bytes = content.bytes.as_f64();
    for peer in &purpose.peers {
        let speed = peer.typical.content;
        let per_byte = speed.time_for(ContentSize { bytes: Bytes(1), files: 0 });
        if per_byte.0 > 0.0 {
            bytes = bytes.max(speed.time_for(content).0 / per_byte.0);
        }
    }
    Bytes(((ROOM * bytes) as u64).checked_next_power_of_two().unwrap_or(u64::MAX))
}

/// `content` is what the prover must read before the deadline.
fn scaled_down(
    full: ProofTerms,
    purpose: &Purpose,
    content: Option<ContentSize>,
    demand: impl Fn(f64) -> f64,
) -> Result<ProofTerms> {
    let effort = Effort::enforcing(demand, &purpose.rules(full.false_reject))?;
    let mut terms = full;
    if effort.scheme.kind() == full.scheme.kind() && effort.scheme.mean_walks() < full.scheme.mean_walks() {
        terms.scheme = effort.scheme;
        terms.audit = effort.design.map_or(0, |design| design.audit);
    }
    let mut longest = Seconds(0.0);
    for peer in &purpose.peers {
        let allowed = peer.allowed;
        let walking = allowed.walking.time_for(terms.scheme.mean_walks() as f64);
        let reading = content.map_or(Seconds(0.0), |content| allowed.content.time_for(content));
        longest = longest.max(allowed.fixed_seconds + walking + reading);
    }
    terms.deadline = Seconds((longest + purpose.network_seconds).0.min(full.deadline.0));
    Ok(terms)
}
