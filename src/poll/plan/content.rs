//! A plan's terms for less content than it was made for.

use super::model::Model;
use super::purpose::{Goal, Purpose};
use super::{Plan, Role};
use crate::base::error::{Result, ensure};
use crate::base::text::grouped;
use crate::base::units::{Bytes, Seconds};
use crate::poll::vote::listing::ContentSize;
use crate::proof::terms::Terms;

impl Plan {
    /// What `calibrate` would choose for this content, but never dearer, later or checked less than the plan's own
    /// terms, as both sides would refuse that. Without content, or in a plan of version 1, they are the plan's own.
    pub(crate) fn terms_for(&self, content: Option<ContentSize>) -> Result<Terms> {
        let Some(content) = content else { return Ok(self.terms()) };
        self.require_votes()?;
        let Some(planned) = self.purpose.goal.content().filter(|planned| *planned != content) else {
            return Ok(self.terms());
        };
        refuse_more(content, planned, &self.purpose)?;

        let purpose = Purpose { goal: Goal::Content(content), ..self.purpose.clone() };
        let model = Model { purpose: &purpose, ..self.model() };
        let within = |own: Terms, wanted: Terms, content| {
            let Terms { scheme, audit, .. } = if wanted.walks() < own.walks() { wanted } else { own };
            let terms = model.timed(Terms { scheme, audit, ..own }, content);
            Terms { deadline: Seconds(terms.deadline.0.min(own.deadline.0)), ..terms }
        };
        let vote = within(self.proof, model.wanted()?, Some(content));
        if self.role == Role::Vote {
            return Ok(vote);
        }
        Ok(model.request_for(vote)?.map_or(vote, |request| within(self.terms(), request, None)))
    }
}

fn refuse_more(content: ContentSize, planned: ContentSize, purpose: &Purpose) -> Result<()> {
    const ROOM_TO_GROW: f64 = 1.25;
    let mut takes_longer = false;
    // The size of one file that takes every peer at least as long as this content.
    let mut as_one_file = content.bytes.as_f64();
    for speed in purpose.peers.iter().map(|peer| peer.typical.content) {
        takes_longer |= speed.time_for(content) > speed.time_for(planned);
        let per_byte = speed.time_for(ContentSize { bytes: Bytes(1), files: 0 });
        if per_byte.0 > 0.0 {
            as_one_file = as_one_file.max(speed.time_for(content).0 / per_byte.0);
        }
    }
    let size = Bytes(((ROOM_TO_GROW * as_one_file) as u64).checked_next_power_of_two().unwrap_or(u64::MAX));
    let fix = format!(
        "run the plan's `mbfbench calibrate --content` again on your largest unit, or with --content-size {} for room to grow",
        size.flag()
    );
    let (bytes, most) = (grouped(content.bytes.0), grouped(planned.bytes.0));
    ensure!(
        content.bytes <= planned.bytes,
        "the content has {bytes} bytes, and the plan is for {most}",
        "{fix}"
    );
    ensure!(!takes_longer, "{content} take longer to read than the plan's {planned}", "{fix}");
    Ok(())
}
