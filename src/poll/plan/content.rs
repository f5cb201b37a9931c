//! A plan's terms for less content than it was made for.

use super::purpose::{Goal, Purpose};
use super::solve::Terms;
use super::{PlanFile, ProofTerms, VoteTerms};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::grouped;
use crate::base::units::{Bytes, Seconds};
use crate::poll::vote::listing::ContentSize;

impl PlanFile {
    /// The content that the plan was made for. `None` in version 1, and in a plan without votes.
    pub fn content(&self) -> Option<ContentSize> {
        self.purpose.goal.content()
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
    pub fn terms_for(&self, content: ContentSize) -> Result<Terms> {
        let vote = self.vote_terms()?.proof;
        let (own, purpose) = (self.terms(), &self.purpose);
        let Some(planned) = self.content() else { return Ok(own) };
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

        let smaller = Purpose { goal: Goal::Content(content), ..purpose.clone() };
        let Terms { proof, request } = self.model(&smaller).solve_up_to(&vote)?;
        Ok(Terms {
            proof: at_most(proof, vote),
            request: request.map(|request| at_most(request, self.proof)),
        })
    }
}

/// Both sides refuse a challenge that is dearer, later or checked less than the plan's own terms.
fn at_most(terms: ProofTerms, own: ProofTerms) -> ProofTerms {
    let deadline = Seconds(terms.deadline.0.min(own.deadline.0));
    let is_smaller = terms.scheme.mean_walks() < own.scheme.mean_walks();
    let (scheme, audit) = if is_smaller { (terms.scheme, terms.audit) } else { (own.scheme, own.audit) };
    ProofTerms { scheme, audit, deadline, ..own }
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
