//! From a goal in the user's terms to proofs that meet it, even against the cheat that they allow.

use serde::Serialize;

use super::Options;
use crate::base::error::{Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::model::geometric::Geometric;
use crate::proof::challenge::{LARGEST_E, MOST_TRIALS, Scheme, SchemeKind};
use crate::proof::design::RangeDesign;
use crate::vote::{DEFAULT_BLOCK, blocks};

/// Beyond this, more trials allow no larger m.
const TRIALS_FOR_ANY_M: u64 = 1 << 21;
/// They leave the trials at most 0.4% above what is needed.
const BISECTIONS: usize = 8;

#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Goal {
    Walks(u64),
    EffortSeconds(Seconds),
    Content { size_bytes: Bytes, hash: ContentHash },
    MailsPerDay(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub enum ContentHash {
    Sha256,
    Sha1,
}

impl Goal {
    /// The usual one, unless the content would then have more blocks than a vote can hold.
    pub fn block_size(self) -> Bytes {
        match self {
            Self::Content { size_bytes, .. } => blocks::fitting_size(size_bytes, DEFAULT_BLOCK),
            _ => DEFAULT_BLOCK,
        }
    }

    pub fn check(self) -> Result<()> {
        let figure = match self {
            Self::Walks(walks) => walks as f64,
            Self::EffortSeconds(effort) => effort.0,
            Self::Content { size_bytes, .. } => size_bytes.as_f64(),
            Self::MailsPerDay(mails) => mails,
        };
        ensure!(
            figure > 1e-12 && figure.is_finite(),
            "the goal asks for no effort at all",
            "give a figure above zero"
        );
        Ok(())
    }
}

/// The proof for a demand, or the nearest there is.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub scheme: Scheme,
    pub design: Option<RangeDesign>,
    /// The mean walks that an honest prover must be asked for. Above the scheme's, the demand is not met.
    pub needed: f64,
}

impl Effort {
    /// The walks that the user names. MBound rounds up to a power of two.
    pub fn exactly(kind: SchemeKind, walks: u64, options: &Options) -> Result<Self> {
        match kind {
            SchemeKind::Mbound => Self::mbound(walks as f64, 0),
            SchemeKind::Range => Self::range(walks, |_| walks as f64, options),
        }
    }

    /// `demand` takes the verifier's walks, and gives those that even a cheat must exceed.
    pub fn enforcing(kind: SchemeKind, demand: impl Fn(f64) -> f64, options: &Options) -> Result<Self> {
        if kind == SchemeKind::Mbound {
            let least = (1..LARGEST_E).find(|e| !gives_up(Scheme::Mbound { e: *e }, options));
            return Self::mbound(demand(1.0).floor() + 1.0, least.unwrap_or(LARGEST_E));
        }
        Self::enforcing_range(
            &|checking| (demand(checking) / options.enforced_share.0).floor() + 1.0,
            options,
        )
    }

    /// `needed` takes the verifier's walks, and gives the trials that the proof must have.
    fn enforcing_range(needed: &dyn Fn(f64) -> f64, options: &Options) -> Result<Self> {
        let least = (needed(0.0) as u64).max(options.m.map_or(1, |m| 2 << m.min(31))).min(MOST_TRIALS);
        let nearest = Self::range(least, needed, options)?;
        if nearest.will_do(options) {
            return Ok(nearest);
        }
        // Verifying costs more as the proof grows, and less again at each power of two. The trials that
        // are tried do not depend on the demand, so a larger demand can never end at a smaller proof.
        for power in least.next_power_of_two().ilog2()..=MOST_TRIALS.ilog2() {
            let effort = Self::range(1 << power, needed, options)?;
            if effort.will_do(options) {
                return effort.bisected(least, needed, options);
            }
        }
        Ok(nearest)
    }

    /// The fewest trials that will do, between half of these and these, and no fewer than `least`.
    fn bisected(mut self, least: u64, needed: &dyn Fn(f64) -> f64, options: &Options) -> Result<Self> {
        let mut too_few = self.scheme.mean_walks() / 2;
        for _ in 0..BISECTIONS {
            let middle = too_few.midpoint(self.scheme.mean_walks());
            if middle >= least
                && let effort = Self::range(middle, needed, options)?
                && effort.will_do(options)
            {
                self = effort;
            } else {
                too_few = middle;
            }
        }
        Ok(self)
    }

    /// Whether more trials would be of no use.
    fn will_do(&self, options: &Options) -> bool {
        let more_would_enforce =
            options.m.is_none() && self.scheme.mean_walks() < TRIALS_FOR_ANY_M && !self.is_enforced();
        self.is_enough() && !more_would_enforce
    }

    fn mbound(needed: f64, least_e: u32) -> Result<Self> {
        let e = (needed.log2().ceil() as u32).clamp(least_e, LARGEST_E);
        Ok(Self { scheme: Scheme::mbound(e)?, design: None, needed })
    }

    fn range(trials: u64, needed: impl Fn(f64) -> f64, options: &Options) -> Result<Self> {
        let design = RangeDesign::choose(trials, options.m, options.false_reject, options.enforced_share)?;
        Ok(Self { scheme: design.scheme, design: Some(design), needed: needed(design.verifier_walks()) })
    }

    pub fn is_enough(&self) -> bool {
        self.scheme.mean_walks() as f64 >= self.needed
    }

    pub fn is_enforced(&self) -> bool {
        self.design.is_none_or(|design| design.works())
    }

    pub fn verifier_walks(&self) -> f64 {
        self.design.map_or(1.0, |design| design.verifier_walks())
    }
}

/// The walks that a deadline leaves time for.
pub fn walks_allowed(scheme: Scheme, options: &Options) -> u64 {
    match scheme {
        Scheme::Mbound { e } => Geometric::new(e).walks_leaving(options.late_rate.0).0,
        Scheme::Range { trials, .. } => trials,
    }
}

/// Whether MBound reaches its last index more often than the late rate allows.
pub fn gives_up(scheme: Scheme, options: &Options) -> bool {
    walks_allowed(scheme, options) > scheme.end()
}
