//! Step 2: from a goal and the speeds of both sides to the terms of the proofs.

use crate::base::error::Result;
use crate::base::units::{Rate, Seconds};
use crate::model::geometric::Geometric;
use crate::plan::effort::{Effort, Rules};
use crate::plan::goal::Goal;
use crate::plan::speeds::Speeds;
use crate::proof::challenge::{LARGEST_E, Scheme, SchemeKind};
use crate::vote::listing::ContentSize;

pub const DAY: Seconds = Seconds(86_400.0);

/// What a plan asks peers to prove.
#[derive(Clone, Copy)]
pub struct Terms {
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

pub fn size(goal: Goal, speeds: &Speeds, sizing: Sizing) -> Result<Terms> {
    let adversary_walk = speeds.adversary_walk.0;
    let proof = match goal {
        Goal::Walks(walks) => sizing.exactly(walks)?,
        Goal::EffortSeconds(time) => sizing.enforcing(|_| time.0 / adversary_walk)?,
        Goal::MailsPerDay(mails) => sizing.enforcing(|_| DAY.0 / mails / adversary_walk)?,
        Goal::Content { size_bytes, files, .. } => sizing
            .enforcing(|checking| speeds.vote_demand(ContentSize { bytes: size_bytes, files }, checking))?,
    };
    let Some(content) = goal.content() else { return Ok(Terms { proof, request: None }) };
    let request =
        sizing.enforcing(|checking| speeds.request_demand(content, proof.mean_walks(), checking))?;
    Ok(Terms { proof, request: Some(request) })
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
