//! Miss figures. Each carries its source, and one never stands in for another unannounced.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::events::Quantity;

/// A walk is memory-bound from this many LLC misses per step.
pub const MEMORY_BOUND: f64 = 0.85;

/// A step reads one line of T. An LLC event that counts more than this per step counts something else too.
const LLC_OVERCOUNTS_FROM: f64 = 1.02;
/// The walk's own arrays miss L1 too, now and then.
const L1_OVERCOUNTS_FROM: f64 = 1.1;

/// In order of preference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Counters,
    Timing,
    Simulated,
}

impl Source {
    pub const ALL: [Self; 3] = [Self::Counters, Self::Timing, Self::Simulated];

    pub fn label(self) -> &'static str {
        match self {
            Self::Counters => "counters",
            Self::Timing => "timing",
            Self::Simulated => "simulated",
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Sourced {
    pub value: f64,
    pub low: Option<f64>,
    pub high: Option<f64>,
    pub source: Source,
}

impl Sourced {
    pub fn new(Estimate { value, low, high }: Estimate, source: Source) -> Self {
        Self { value, low, high, source }
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(self.estimate().times(factor), self.source)
    }

    /// From misses per step to those of a walk of the paper's length, whatever l they were counted with.
    #[cfg(feature = "cli")]
    pub fn per_walk(self) -> Self {
        self.times(crate::walk::DEFAULT_LENGTH.steps() as f64)
    }

    pub fn estimate(self) -> Estimate {
        Estimate { value: self.value, low: self.low, high: self.high }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Counted {
    pub quantity: Quantity,
    pub source: Source,
    pub per_step: Estimate,
    pub per_walk: Estimate,
    /// A multiplexed counter, scaled up from part of the time.
    #[serde(default)]
    pub scaled: bool,
    /// The share of the time that the counter ran. Null for other sources.
    pub running_share: Option<f64>,
    /// Per step, in the order taken.
    #[serde(default)]
    pub samples: Vec<f64>,
}

/// The figure per step from one source.
pub fn from_source(counts: &[Counted], quantity: Quantity, source: Source) -> Option<Sourced> {
    let found = counts.iter().find(|count| (count.quantity, count.source) == (quantity, source))?;
    Some(Sourced::new(found.per_step, source))
}

/// Whether a count per step is more than a walk's reads can cause, as when it includes reads of page tables.
pub fn overcounts(quantity: Quantity, per_step: Sourced) -> bool {
    per_step.source == Source::Counters
        && match quantity {
            Quantity::L1Misses => per_step.value > L1_OVERCOUNTS_FROM,
            Quantity::LlcMisses => per_step.value > LLC_OVERCOUNTS_FROM,
            Quantity::DtlbMisses | Quantity::Cycles | Quantity::Instructions => false,
        }
}

/// The figure per step from the best source that has one. An event that overcounts gives way to timing
/// for LLC misses, and to the model for L1 misses, as a core has its L1 to itself.
pub fn best(counts: &[Counted], quantity: Quantity) -> Option<Sourced> {
    let first = Source::ALL.into_iter().find_map(|source| from_source(counts, quantity, source))?;
    if overcounts(quantity, first) {
        let second = if quantity == Quantity::L1Misses { Source::Simulated } else { Source::Timing };
        return from_source(counts, quantity, second).or(Some(first));
    }
    Some(first)
}

/// Whether a table is memory-bound even for a prover that has this cache to itself.
pub fn must_miss(table: Bytes, cache: Bytes) -> bool {
    1.0 - cache.as_f64() / table.as_f64() >= MEMORY_BOUND
}

pub fn instructions_per_cycle(counts: &[Counted]) -> Option<Estimate> {
    let instructions = from_source(counts, Quantity::Instructions, Source::Counters)?;
    let cycles =
        from_source(counts, Quantity::Cycles, Source::Counters).filter(|cycles| cycles.value > 0.0)?;
    Some(instructions.estimate().over(cycles.estimate()))
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct MissSources {
    pub sources: Vec<SourceStatus>,
    /// Every counter event that was tried.
    pub events: Vec<EventStatus>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct SourceStatus {
    pub source: Source,
    pub available: bool,
    /// How it was set up, or why it is missing and how to get it.
    pub detail: String,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EventStatus {
    pub quantity: Quantity,
    /// As `perf stat -e` takes it.
    pub event: String,
    pub opened: bool,
    pub used: bool,
    /// What it read on the known loads, or why it was not used.
    pub detail: String,
    /// What it counts, where that is not quite the quantity.
    pub counts_instead: Option<String>,
}

impl EventStatus {
    pub fn label(&self) -> &str {
        self.counts_instead.as_deref().unwrap_or(self.quantity.label())
    }
}

impl MissSources {
    /// Why counters give no misses, and how to get them.
    pub fn without_counters(&self) -> Option<&str> {
        let counters = self.sources.iter().find(|status| status.source == Source::Counters)?;
        (!counters.available).then_some(&counters.detail)
    }
}

/// How the walks spread over T. Both ratios are 1 for walks that read uniformly at random.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Coverage {
    /// The share of T's cache lines that, read evenly, would repeat as often as the walks do.
    pub evenness: Estimate,
    /// The distinct lines that one walk reads, over those expected.
    pub distinct_per_walk: Estimate,
    /// The size that T would shrink to, as a share. Null for a seeded table, which is computable.
    pub compressed_share: Option<f64>,
}
