//! The paper's question, asked for each prover at one shared table size, and with each machine at its largest size, in RAM.

use std::collections::BTreeSet;

use serde::Serialize;

use super::ratio::{Figures, Ratio, percentile_ratio, ratio, spread};
use crate::fleet::PAPER_RATIO;
use crate::model::estimate::Interval;
use crate::profile::Origin;
use crate::profile::cost::Outcome;

#[derive(Debug, Serialize)]
pub struct Answers {
    /// What a deadline meets. One machine's cache may stand against another's memory.
    pub at_shared_size: Answer,
    /// What the paper's 5 is about.
    pub in_own_memory: Answer,
    /// At the shared size, for the prover that peers run.
    pub interleaved: Answer,
    pub all_cores: Answer,
}

#[derive(Debug, Serialize)]
pub struct Answer {
    pub all: Spread,
    pub without_flagged: Spread,
    /// Null unless the figure depends on the prover, and some machines were measured with an older one.
    pub without_older_prover: Option<Spread>,
    /// The profiles that lack the figure, are unreadable or were excluded.
    pub left_out: usize,
    /// Today's prover might bring the machine that decides the verdict to the other side of the limit.
    #[serde(skip)]
    pub turns_on_older_prover: bool,
}

#[derive(Debug, Serialize)]
pub struct Spread {
    pub machines: usize,
    pub slowest_over_fastest: Option<Ratio>,
    /// The 95th percentile over the 5th, from 20 machines on.
    pub percentile_ratio: Option<f64>,
    pub within_paper_ratio: Option<Outcome>,
}

impl Spread {
    fn of(figures: &Figures) -> Self {
        let ratio = spread(figures);
        let lengths: BTreeSet<u64> =
            figures.iter().filter_map(|figure| figure.member.profile.walk_length()).collect();
        let within_paper_ratio = ratio.as_ref().map(|ratio| match ratio.estimate.span() {
            // A step carries its share of the hashes, so steps of unlike walks are not the same work.
            _ if lengths.len() > 1 => Outcome::Inconclusive,
            _ if ratio.origin == Origin::Measured && ratio.estimate.bounds().is_none() => {
                Outcome::Inconclusive
            }
            Interval { high, .. } if high <= PAPER_RATIO => Outcome::Holds,
            Interval { low, .. } if low > PAPER_RATIO => Outcome::Fails,
            _ => Outcome::Inconclusive,
        });
        Self {
            machines: figures.len(),
            slowest_over_fastest: ratio,
            percentile_ratio: percentile_ratio(figures),
            within_paper_ratio,
        }
    }
}

impl Answer {
    /// `offered` is how many profiles the user gave.
    pub fn of(figures: &Figures, offered: usize) -> Self {
        let sound = figures.iter().copied().filter(|figure| !figure.member.is_flagged()).collect();
        Self {
            all: Spread::of(figures),
            without_flagged: Spread::of(&sound),
            without_older_prover: None,
            left_out: offered - figures.len(),
            turns_on_older_prover: false,
        }
    }

    pub fn of_interleaving(figures: &Figures, offered: usize) -> Self {
        let mut todays = figures.clone();
        todays.retain(|figure| !figure.member.profile.has_older_prover());
        let without_older_prover = (todays.len() < figures.len()).then(|| Spread::of(&todays));
        let answer = Self { without_older_prover, ..Self::of(figures, offered) };
        // An older prover only makes its machine look slower than it is.
        let turns_on_older_prover = match (answer.all.within_paper_ratio, &answer.all.slowest_over_fastest) {
            (Some(Outcome::Fails), _) => {
                ratio(&todays, figures).is_none_or(|least| least.estimate.span().low <= PAPER_RATIO)
            }
            (Some(Outcome::Holds), Some(all)) => {
                todays.iter().all(|figure| figure.member.name != all.fastest)
            }
            _ => false,
        };
        Self { turns_on_older_prover, ..answer }
    }

    /// It is left open where doubtful profiles or an older prover's figures decide it. `None` without a ratio.
    pub fn verdict(&self) -> Option<Outcome> {
        let of_all = self.all.within_paper_ratio?;
        if self.without_flagged.within_paper_ratio != Some(of_all) || self.turns_on_older_prover {
            return Some(Outcome::Inconclusive);
        }
        Some(of_all)
    }

    pub fn flagged(&self) -> usize {
        self.all.machines - self.without_flagged.machines
    }
}
