//! Step 2: from a goal and the speeds of both sides to the terms of the proofs.

use crate::base::error::Result;
use crate::base::units::{Rate, Seconds};
use crate::model::geometric::Geometric;
use crate::plan::effort::{Effort, Rules};
use crate::plan::goal::Goal;
use crate::plan::speeds::Speeds;
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, Scheme, SchemeKind};

pub const DAY: Seconds = Seconds(86_400.0);

/// The largest proof within a budget is found to one walk in this many.
const WALKS_PER_STEP: u64 = 1000;

/// What a plan asks peers to prove.
#[derive(Clone, Copy)]
pub struct Efforts {
    /// For a content goal, the vote's.
    pub proof: Effort,
    /// The poller's, where there is content to vote on.
    pub request: Option<Effort>,
}

/// The kind of proof to choose terms for.
#[derive(Clone, Copy)]
pub struct Sizing {
    pub kind: SchemeKind,
    pub rules: Rules,
    /// MBound must not give up more often than this.
    pub late_rate: Rate,
}

/// The time that a proof must cost the adversary, if the goal names one. `checking` are the verifier's walks.
pub fn asked_price(goal: Goal, speeds: &Speeds, checking: f64) -> Option<Seconds> {
    match goal {
        Goal::Walks(_) | Goal::DeadlineSeconds(_) => None,
        Goal::EffortSeconds(time) => Some(time),
        Goal::MailsPerDay(mails) => Some(Seconds(DAY.0 / mails)),
        Goal::Content { .. } => Some(speeds.highest_cost(goal.content()?, 0.0, checking)),
    }
}

/// The terms that meet the goal, whatever they cost the peers. A deadline alone asks for the most there is.
pub fn size(goal: Goal, speeds: &Speeds, sizing: Sizing) -> Result<Efforts> {
    let proof = match goal {
        Goal::Walks(walks) => sizing.exactly(walks)?,
        Goal::DeadlineSeconds(_) => sizing.exactly(MOST_TRIALS)?,
        _ => sizing.enforcing(|checking| {
            asked_price(goal, speeds, checking).unwrap_or_default().0 / speeds.adversary_walk.0
        })?,
    };
    with_request(proof, goal, speeds, sizing)
}

fn with_request(proof: Effort, goal: Goal, speeds: &Speeds, sizing: Sizing) -> Result<Efforts> {
    let Some(content) = goal.content() else { return Ok(Efforts { proof, request: None }) };
    let request =
        sizing.enforcing(|checking| speeds.request_demand(content, proof.mean_walks(), checking))?;
    Ok(Efforts { proof, request: Some(request) })
}

/// In place of terms that do not fit a budget, the largest that do, or else the smallest that can be enforced.
pub fn cut_down(
    wanted: Efforts,
    goal: Goal,
    speeds: &Speeds,
    sizing: Sizing,
    fits: impl Fn(Efforts) -> bool,
) -> Result<Efforts> {
    let terms_of = |proof: Effort| {
        let needed =
            if let Goal::DeadlineSeconds(_) = goal { proof.mean_walks() } else { wanted.proof.needed };
        with_request(Effort { needed, ..proof }, goal, speeds, sizing)
    };
    let smallest = sizing.enforcing(|_| 0.0)?;
    let mut enough = smallest.scheme.mean_walks();
    let mut too_many = wanted.proof.scheme.mean_walks();
    if too_many <= enough {
        return Ok(wanted);
    }
    let mut best = terms_of(smallest)?;
    while too_many - enough > (enough / WALKS_PER_STEP).max(1) {
        let middle = ((enough as f64 * too_many as f64).sqrt() as u64).max(enough + 1);
        let terms = terms_of(sizing.exactly(middle)?)?;
        if fits(terms) {
            best = terms;
            enough = middle;
        } else {
            too_many = middle;
        }
    }
    Ok(best)
}

impl Sizing {
    /// The walks that the user names. MBound rounds up to a power of two.
    fn exactly(self, walks: u64) -> Result<Effort> {
        match self.kind {
            SchemeKind::Mbound => mbound(walks as f64, 0),
            SchemeKind::Range => Effort::range(walks, |_| walks as f64, &self.rules),
        }
    }

    /// `demand` takes the verifier's walks, and gives those that even a cheat must exceed.
    fn enforcing(self, demand: impl Fn(f64) -> f64) -> Result<Effort> {
        match self.kind {
            SchemeKind::Mbound => {
                let least = (1..LARGEST_E).find(|e| !gives_up(Scheme::Mbound { e: *e }, self.late_rate));
                mbound(demand(1.0).floor() + 1.0, least.unwrap_or(LARGEST_E))
            }
            SchemeKind::Range => Effort::enforcing(demand, &self.rules),
        }
    }
}

fn mbound(needed: f64, least_e: u32) -> Result<Effort> {
    let e = (needed.log2().ceil() as u32).clamp(least_e, LARGEST_E);
    Ok(Effort { scheme: Scheme::mbound(e)?, design: None, needed })
}

/// The walks that a deadline leaves time for.
pub fn walks_allowed(scheme: Scheme, late_rate: Rate) -> u64 {
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).walks_leaving(late_rate.0).0,
        Scheme::Range { trials, .. } => trials,
    }
}

/// Whether MBound reaches its last index more often than the late rate allows.
pub fn gives_up(scheme: Scheme, late_rate: Rate) -> bool {
    walks_allowed(scheme, late_rate) > scheme.end()
}
