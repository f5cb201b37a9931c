//! What keeps a condition from holding. `advice` has each fault's remedy.

use serde::Serialize;

use crate::base::text::{counted, figure, grouped, percent, some_of};
use crate::base::units::{Bytes, Rate, Seconds};
use crate::fleet::PAPER_RATIO;
use crate::proof::challenge::{MOST_TRIALS, Scheme};

/// The conditions of a goal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    Price,
    OnTime,
    MemoryBound,
    Affordable,
    TimeShift,
}

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Holds,
    Open,
    Fails,
}

/// Each list of names is of peers or of their profiles.
#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    TooManyWalks {
        needed: f64,
    },
    CheckingCostsMore(Scheme),
    NotEnforced {
        scheme: Scheme,
        share: Rate,
        false_reject: Rate,
    },
    /// The budget has left less than the goal, which would need this deadline.
    CutDown {
        needs: Seconds,
    },
    /// Of a saved plan.
    TooCheap,
    CheapRequest {
        enforced: f64,
        answer: f64,
    },
    UnknownGoal,
    WeakAdversary {
        adversary: String,
        peer: String,
        ratio: f64,
    },
    AdversaryLeftOut(Vec<String>),
    SerialAdversary,
    /// Its profile is flagged.
    UpsetAdversary(String),
    /// A vote's price is mostly a poller's time to read.
    UnpricedReading,

    LeftOut(Vec<String>),
    NoHashing(Vec<String>),
    SeenLate {
        peers: Vec<String>,
        share: f64,
    },
    /// The rate was asked for.
    UnsupportedRate {
        peer: String,
        repetitions: usize,
        rate: Rate,
        needed: f64,
    },
    LittleMeasured {
        peer: String,
        measured: Measured,
    },
    LateWhenCold(Vec<String>),
    NoReading(Vec<String>),
    CachedReading(Vec<String>),
    /// This and the next two are of a saved plan.
    Late(Vec<String>),
    Undecided(Vec<String>),
    UnknownContent,

    InCache(Vec<String>),
    InAdversaryCache {
        adversary: String,
        cache: Bytes,
    },
    MayFitCache(Vec<String>),
    TableUntried(Vec<String>),
    NotRandom {
        compressed_share: f64,
    },
    /// Of a saved plan.
    TableNotSeen,

    TooLong {
        deadline: Seconds,
        limit: Seconds,
    },
    NothingFits {
        shortest: Seconds,
        is_request: bool,
        limit: Seconds,
    },
    /// Nothing fits the budget, so there are no terms to judge this condition on.
    NoPlan(Subject),

    ShiftOverLimit {
        limit: f64,
    },
    ShiftOverPapers,
    ShiftOfSerialAdversary,
}

/// How much there is of a peer that was not measured enough.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measured {
    Never,
    NoSustainedWork,
    NotUnderLoad,
    Briefly(Seconds),
    Supporting { rate: f64, wanted: Rate },
}

impl Subject {
    pub const ALL: [Self; 5] =
        [Self::Price, Self::OnTime, Self::MemoryBound, Self::Affordable, Self::TimeShift];

    /// As the JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Price => "price",
            Self::OnTime => "on_time",
            Self::MemoryBound => "memory_bound",
            Self::Affordable => "affordable",
            Self::TimeShift => "time_shift",
        }
    }
}

impl Verdict {
    pub fn label(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Open => "open",
            Self::Fails => "fails",
        }
    }
}

impl Fault {
    /// The condition that it concerns, and what it makes of that.
    pub fn effect(&self) -> (Subject, Verdict) {
        match self {
            Self::TooManyWalks { .. }
            | Self::CheckingCostsMore(_)
            | Self::NotEnforced { .. }
            | Self::CutDown { .. }
            | Self::TooCheap
            | Self::CheapRequest { .. }
            | Self::WeakAdversary { .. }
            | Self::AdversaryLeftOut(_) => (Subject::Price, Verdict::Fails),
            Self::UnknownGoal | Self::SerialAdversary | Self::UpsetAdversary(_) | Self::UnpricedReading => {
                (Subject::Price, Verdict::Open)
            }
            Self::LeftOut(_)
            | Self::NoHashing(_)
            | Self::SeenLate { .. }
            | Self::UnsupportedRate { .. }
            | Self::Late(_) => (Subject::OnTime, Verdict::Fails),
            Self::LittleMeasured { .. }
            | Self::LateWhenCold(_)
            | Self::NoReading(_)
            | Self::CachedReading(_)
            | Self::Undecided(_)
            | Self::UnknownContent => (Subject::OnTime, Verdict::Open),
            Self::InCache(_) | Self::InAdversaryCache { .. } | Self::NotRandom { .. } => {
                (Subject::MemoryBound, Verdict::Fails)
            }
            Self::MayFitCache(_) | Self::TableUntried(_) | Self::TableNotSeen => {
                (Subject::MemoryBound, Verdict::Open)
            }
            Self::TooLong { .. } | Self::NothingFits { .. } => (Subject::Affordable, Verdict::Fails),
            Self::NoPlan(subject) => (*subject, Verdict::Open),
            Self::ShiftOverLimit { .. } => (Subject::TimeShift, Verdict::Fails),
            Self::ShiftOverPapers | Self::ShiftOfSerialAdversary => (Subject::TimeShift, Verdict::Open),
        }
    }

    pub fn fails(&self) -> bool {
        self.effect().1 == Verdict::Fails
    }

    /// A clause, for a plan with a table of this size.
    pub fn describe(&self, table: Bytes) -> String {
        match self {
            Self::TooManyWalks { needed } => {
                format!("the goal needs {needed:.2e} walks, and a proof can have {}", grouped(MOST_TRIALS))
            }
            Self::CheckingCostsMore(scheme) => {
                format!("checking {scheme} costs more than making it, at any N")
            }
            Self::NotEnforced { scheme, share, false_reject } => format!(
                "{scheme} cannot enforce {} of the effort at a false-reject rate of {:e}",
                percent(share.0),
                false_reject.0
            ),
            Self::CutDown { needs } => format!("the goal needs a deadline of {needs}"),
            Self::TooCheap => "that is too little".into(),
            Self::CheapRequest { enforced, answer } => format!(
                "a request enforces {} walks, and answering it costs a voter {}",
                figure(*enforced),
                figure(*answer)
            ),
            Self::UnknownGoal => "this plan of version 1 does not record its goal".into(),
            Self::WeakAdversary { adversary, peer, ratio } => format!(
                "the adversary as it was described, {adversary}, takes {} times as long as the peer {peer}",
                figure(*ratio)
            ),
            Self::AdversaryLeftOut(names) => {
                format!("the adversary's {} was not measured on this table", some_of(names))
            }
            Self::SerialAdversary | Self::ShiftOfSerialAdversary => {
                "that is for serial walks, and it may gain many times by interleaving".into()
            }
            Self::UpsetAdversary(name) => {
                format!("the profile of {name} is flagged as doubtful, so it may be faster than that")
            }
            Self::UnpricedReading => "reading from a real disk may make that check many times as dear".into(),
            Self::TableNotSeen => {
                "the plan's table file is missing or is another, so it was not tested for randomness".into()
            }
            Self::LeftOut(names) => {
                format!("the plan leaves out {}, with no figures at {table}", some_of(names))
            }
            Self::NoHashing(names) => format!("no hashing speed is known for {}", some_of(names)),
            Self::SeenLate { peers, share } => format!(
                "with this margin, {} would have been late in up to {} of the measurements",
                some_of(peers),
                percent(*share)
            ),
            Self::UnsupportedRate { peer, repetitions, rate, needed } => format!(
                "{peer} has {}, but a late rate of {} needs {needed}",
                counted(*repetitions, "independent repetition"),
                percent(rate.0)
            ),
            Self::LittleMeasured { peer, measured } => measured.describe(peer),
            Self::LateWhenCold(names) => format!(
                "after a pause, {} may load the table too slowly for this deadline, so plan with --cold-start unless proofs follow each other closely",
                some_of(names)
            ),
            Self::NoReading(names) => format!(
                "the deadline and the price allow no time to read the content, as no disk speed is known for {}",
                some_of(names)
            ),
            Self::CachedReading(names) => {
                format!("the disk speed of {} may be that of the page cache", some_of(names))
            }
            Self::Late(names) => format!("the deadline is too short for {}", some_of(names)),
            Self::Undecided(names) => format!("it cannot be said for {}", some_of(names)),
            Self::UnknownContent => {
                "the plan does not record the content's size, so pass --content-size or --content".into()
            }
            Self::InCache(names) => {
                format!("a table of {table} is wholly or partly in the cache of {}", some_of(names))
            }
            Self::InAdversaryCache { adversary, cache } => {
                format!("{adversary}'s cache of {cache} would serve most reads of a table of {table}")
            }
            Self::MayFitCache(names) => format!(
                "a table of {table} gave cache misses when measured, but may fit the cache of {}",
                some_of(names)
            ),
            Self::TableUntried(names) => {
                format!("it is not known whether a table of {table} misses the cache of {}", some_of(names))
            }
            Self::NotRandom { compressed_share } => format!(
                "the table file is not random, as samples of it compress to {} of their size",
                percent(*compressed_share)
            ),
            Self::TooLong { deadline, limit } => {
                format!("the plan needs a deadline of {deadline}, and the limit is {limit}")
            }
            Self::NothingFits { shortest, is_request, limit } => {
                let what = if *is_request { "request that pays for reading the content" } else { "proof" };
                // Three digits may round down by half a percent, and the time must work when it is passed back.
                format!(
                    "no {what} fits into {limit}; the shortest deadline that would is {}",
                    shortest.times(1.005)
                )
            }
            Self::NoPlan(_) => "there is no plan to judge".into(),
            Self::ShiftOverLimit { limit } => format!("the limit is {limit}"),
            Self::ShiftOverPapers => {
                format!("the paper assumes {PAPER_RATIO}, and --max-time-shift sets your own limit")
            }
        }
    }
}

impl Measured {
    fn describe(self, peer: &str) -> String {
        const UNKNOWN: &str = "so how often it will be late is not known";
        match self {
            Self::Never => format!("{peer} is predicted, {UNKNOWN}"),
            Self::NoSustainedWork => format!("{peer} has no sustained work on this table, {UNKNOWN}"),
            Self::NotUnderLoad => format!("{peer} was not measured under load, {UNKNOWN}"),
            Self::Briefly(time) => {
                format!("{peer} was measured for {time}, which is too short to say how often it will be late")
            }
            Self::Supporting { rate, wanted } => format!(
                "{peer}'s measurements support a late rate of {}, but not of {}",
                percent(rate),
                percent(wanted.0)
            ),
        }
    }
}
