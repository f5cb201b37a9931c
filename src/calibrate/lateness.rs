//! Whether one peer meets a plan's deadlines.

use serde::Serialize;

use super::evidence::{Evidence, FEWEST_REPETITIONS};
use crate::base::text::percent;
use crate::base::units::Seconds;
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::Goal;
use crate::profile::cost::Outcome::{self, Fails, Holds, Open};
use crate::proof::challenge::Scheme;
use crate::proof::geometric::Geometric;

/// The peer that sets a deadline must not come out a rounding error over it.
const ROUNDING: f64 = 1.0 + 1e-9;

#[derive(Debug, Serialize)]
pub struct PeerVerdict {
    pub name: String,
    /// The deadline that this peer alone would get for the plan's proof or vote.
    pub needs_seconds: Option<Seconds>,
    #[serde(serialize_with = "Outcome::as_label")]
    pub verdict: Outcome,
    pub reason: String,
    pub safety_factor: Option<f64>,
    pub independent_repetitions: usize,
    /// Null where too little was measured to say.
    pub late_rate_supported: Option<f64>,
    /// It needs more than a deadline, beyond doubt.
    #[serde(skip)]
    pub is_overdue: bool,
}

/// The chance that a proof is not done within this many walks.
fn unfinished(scheme: Scheme, walks: f64) -> f64 {
    let walks = (walks * ROUNDING).floor().min(scheme.end() as f64);
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).beyond(walks),
        Scheme::Range { trials, .. } => f64::from(walks < trials as f64),
    }
}

impl PeerVerdict {
    pub fn without_figures(name: &str, reason: String) -> Self {
        Self {
            name: name.into(),
            needs_seconds: None,
            verdict: Open,
            reason,
            safety_factor: None,
            independent_repetitions: 0,
            late_rate_supported: None,
            is_overdue: false,
        }
    }

    pub fn of(peer: &Evidence, plan: &Plan) -> Self {
        let (purpose, network) = (&plan.purpose, plan.purpose.network_seconds);
        let mut needs = Vec::new();
        // Of the vote and the request, the worse: its need over the deadline, and the share of its late repetitions.
        let (mut share, mut late_share) = (0f64, 0f64);
        let request = plan.request.map(|request| (request, None));
        for (terms, content) in [(plan.proof, purpose.goal.content())].into_iter().chain(request) {
            let need = peer.planned.allowed.need(plan.model().walks_allowed(terms.scheme), content);
            let time = Seconds((terms.deadline.0 * ROUNDING - network.0).max(0.0));
            let walks_in_time =
                peer.repetitions.iter().map(|repetition| repetition.walks_within(time, content));
            let late: f64 = walks_in_time.map(|walks| unfinished(terms.scheme, walks)).sum();
            needs.push(need + network);
            share = share.max(need.0 / time.0);
            late_share = late_share.max(late / peer.repetitions.len() as f64);
        }
        // Noise and the safety factor must both explain an excess for the verdict to stay open.
        let noise = peer.typical_walk.value / peer.typical_walk.span().low;
        let is_overdue = share > noise.min(peer.safety_factor);

        let (verdict, reason) = if is_overdue {
            (Fails, format!("it needs a deadline of {}", needs.iter().copied().fold(network, Seconds::max)))
        } else if late_share > purpose.late_rate().0 * ROUNDING {
            (Fails, format!("it would have been late in {} of its measurements", percent(late_share)))
        } else if share > 1.0 {
            (
                Open,
                format!(
                    "it needs {} more time for its work, which is within its noise",
                    percent(share - 1.0)
                ),
            )
        } else if request.is_some() && purpose.goal == Goal::Unrecorded {
            (Open, "the content's size is not known, so pass --content-size or --content".into())
        } else if request.is_some() && !peer.planned.typical.content.is_known() {
            (Open, "its speed of reading or hashing is not known".into())
        } else {
            (Holds, format!("it needs {:.0}% of the time for its work", 100.0 * share))
        };
        let count = peer.independent_repetitions;
        let supported = late_share + (1.0 - late_share) / (count + 1) as f64;
        Self {
            name: peer.planned.name.clone(),
            needs_seconds: Some(needs[0]),
            verdict,
            reason,
            safety_factor: Some(peer.safety_factor),
            independent_repetitions: count,
            late_rate_supported: (count >= FEWEST_REPETITIONS).then_some(supported),
            is_overdue,
        }
    }
}

/// That of the peer that supports the least. `None` where too little was measured of any to say.
pub fn late_rate_supported(peers: &[PeerVerdict]) -> Option<f64> {
    peers.iter().try_fold(0.0, |worst, peer| Some(peer.late_rate_supported?.max(worst)))
}
