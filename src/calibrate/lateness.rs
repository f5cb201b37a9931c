//! Whether one peer meets a plan's deadlines.

use serde::Serialize;

use super::evidence::{Evidence, FEWEST_REPETITIONS};
use super::verdict::Verdict;
use crate::base::text::percent;
use crate::base::units::Seconds;
use crate::poll::plan::ProofTerms;
use crate::poll::plan::need::AllowedTime;
use crate::poll::plan::purpose::Goal;
use crate::poll::plan::solve::{Model, Terms};
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::Scheme;
use crate::proof::geometric::Geometric;

/// The peer that sets a deadline must not come out a rounding error over it.
const ROUNDING: f64 = 1.0 + 1e-9;

#[derive(Debug, Serialize)]
pub struct PeerVerdict {
    pub name: String,
    /// The deadline that this peer alone would get for the plan's proof or vote.
    pub needs_seconds: Option<Seconds>,
    pub request_needs_seconds: Option<Seconds>,
    pub verdict: Verdict,
    pub reason: String,
    pub independent_repetitions: usize,
    /// Null where too little was measured to say.
    pub late_rate_supported: Option<f64>,
    /// It needs more than a deadline, beyond doubt.
    #[serde(skip)]
    pub is_overdue: bool,
}

/// One peer against one deadline.
struct Standing {
    needs: Seconds,
    /// Its need over the deadline, both without the network.
    share_of_deadline: f64,
    /// The share of its repetitions in which the proof would have been late.
    late_share: f64,
}

/// The chance that a proof is not done within this many walks.
pub fn unfinished(scheme: Scheme, walks: f64) -> f64 {
    let walks = (walks * ROUNDING).floor().min(scheme.end() as f64);
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).beyond(walks),
        Scheme::Range { trials, .. } => f64::from(walks < trials as f64),
    }
}

impl Standing {
    fn of(peer: &Evidence, model: &Model, terms: &ProofTerms, content: Option<ContentSize>) -> Self {
        let network = model.purpose.network_seconds;
        let need = peer.planned.allowed.need(model.rules.walks_allowed(terms.scheme), content);
        let time = Seconds((terms.deadline.0 * ROUNDING - network.0).max(0.0));
        let late =
            |repetition: &AllowedTime| unfinished(terms.scheme, repetition.walks_within(time, content));
        Self {
            needs: need + network,
            share_of_deadline: need.0 / time.0,
            late_share: peer.repetitions.iter().map(late).sum::<f64>() / peer.repetitions.len() as f64,
        }
    }
}

impl PeerVerdict {
    pub fn without_figures(name: &str, reason: String) -> Self {
        Self {
            name: name.into(),
            needs_seconds: None,
            request_needs_seconds: None,
            verdict: Verdict::Open,
            reason,
            independent_repetitions: 0,
            late_rate_supported: None,
            is_overdue: false,
        }
    }

    pub fn of(peer: &Evidence, model: &Model, terms: &Terms) -> Self {
        let purpose = model.purpose;
        let proof = Standing::of(peer, model, &terms.proof, purpose.goal.content());
        let request = terms.request.map(|request| Standing::of(peer, model, &request, None));
        let worst = |figure: fn(&Standing) -> f64| request.as_ref().map_or(0.0, figure).max(figure(&proof));
        let share = worst(|standing| standing.share_of_deadline);
        let late_share = worst(|standing| standing.late_share);
        // Noise and the safety factor must both explain an excess for the verdict to stay open.
        let noise = peer.typical_walk.value / peer.typical_walk.span().low;
        let is_overdue = share > noise.min(peer.safety_factor);
        let needs = proof.needs.max(request.as_ref().map_or(Seconds(0.0), |request| request.needs));

        let (verdict, reason) = if is_overdue {
            (Verdict::Fails, format!("it needs a deadline of {needs}"))
        } else if late_share > purpose.late_rate().0 * ROUNDING {
            (
                Verdict::Fails,
                format!("it would have been late in {} of its measurements", percent(late_share)),
            )
        } else if share > 1.0 {
            (Verdict::Open, format!("it needs {} more time, which is within its noise", percent(share - 1.0)))
        } else if request.is_some() && purpose.goal == Goal::Unrecorded {
            (Verdict::Open, "the content's size is not known, so pass --content-size or --content".into())
        } else if request.is_some() && !peer.planned.typical.content.is_known() {
            (Verdict::Open, "its speed of reading or hashing is not known".into())
        } else if share > 0.999 {
            (Verdict::Holds, "it needs the whole deadline".into())
        } else {
            (Verdict::Holds, format!("it needs {} of its time", percent(share)))
        };
        let count = peer.independent_repetitions;
        let supported = late_share + (1.0 - late_share) / (count + 1) as f64;
        Self {
            name: peer.planned.name.clone(),
            needs_seconds: Some(proof.needs),
            request_needs_seconds: request.map(|request| request.needs),
            verdict,
            reason,
            independent_repetitions: count,
            late_rate_supported: (count >= FEWEST_REPETITIONS).then_some(supported),
            is_overdue,
        }
    }
}
