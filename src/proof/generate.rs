//! Making proofs. The result is the same whatever the lanes or threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::OnWalks;
use super::challenge::{Challenge, Scheme, SchemeKind};
use super::wire::Proof;
use crate::base::error::{Error, Result, ensure};
use crate::base::units::Walks;
use crate::machine::pin;
use crate::walk::interleaved::Kernel;
use crate::walk::on_demand::Table;
use crate::walk::table::TableView;
use crate::walk::{Walker, tuning};

pub const MOST_THREADS: usize = 4096;
const LEAST_RANGE_BATCH: usize = 16;

/// How a search ended.
#[derive(Clone, Debug)]
pub struct SearchResult {
    /// `None` where the search was abandoned.
    pub proof: Option<Proof>,
    /// What a serial prover would have made. Lanes and threads overshoot an MBound hit.
    pub walks: Walks,
}

/// A search that any number of walkers share.
struct Search<'a> {
    challenge: &'a Challenge,
    scheme: Scheme,
    start: u64,
    next: AtomicU64,
    /// An MBound hit pulls this in. Every index below it is still walked, so the smallest wins.
    end: AtomicU64,
}

impl<'a> Search<'a> {
    fn new(challenge: &'a Challenge, indices: Range<u64>) -> Self {
        Self {
            challenge,
            scheme: challenge.scheme,
            start: indices.start,
            next: indices.start.into(),
            end: indices.end.into(),
        }
    }

    /// `table` is this thread's copy of the table.
    fn work(
        &self,
        table: TableView,
        walker: &mut dyn Walker,
        on_walks: OnWalks,
        cancelled: &AtomicBool,
    ) -> Vec<u64> {
        // A range has no hit to overshoot, so even a serial walker can take its indices in bulk.
        let least = if self.scheme.kind() == SchemeKind::Range { LEAST_RANGE_BATCH } else { 1 };
        let width = least.next_multiple_of(walker.width()) as u64;
        let zeros = self.scheme.zeros();
        let mut batch = Vec::new();
        let mut hits = Vec::new();
        loop {
            let first = self.next.fetch_add(width, Relaxed);
            batch.clear();
            batch.extend(first..(first + width).min(self.end.load(Relaxed)));
            if batch.is_empty() || cancelled.load(Relaxed) {
                return hits;
            }
            on_walks(Walks(first - self.start));
            walker.walk(self.challenge.params(table), &batch, &mut |index, digest| {
                if digest.hits(zeros) {
                    hits.push(index);
                }
            });
            if let (SchemeKind::Mbound, Some(hit)) = (self.scheme.kind(), hits.first()) {
                self.end.fetch_min(hit + 1, Relaxed);
            }
        }
    }

    fn conclude(self, mut hits: Vec<u64>) -> SearchResult {
        let end = self.end.into_inner();
        hits.retain(|hit| *hit < end);
        hits.sort_unstable();
        let found = self.scheme.kind() == SchemeKind::Range || !hits.is_empty();
        SearchResult { proof: found.then(|| Proof::new(hits)), walks: Walks(end.saturating_sub(self.start)) }
    }
}

/// Searches just these indices on this thread, as experiments and cheats do.
pub fn search(
    table: TableView,
    challenge: &Challenge,
    indices: Range<u64>,
    walker: &mut dyn Walker,
) -> SearchResult {
    let search = Search::new(challenge, indices);
    let hits = search.work(table, walker, &|_| (), &AtomicBool::new(false));
    search.conclude(hits)
}

/// The three ways to prove that a profile has figures for, from the slowest to the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "snake_case")]
pub enum Generator {
    /// One walk at a time, as the paper assumes
    Serial,
    /// Many walks at once on one core, as `prove` does by default
    Interleaved,
    /// Many walks at once on every core
    AllCores,
}

impl Generator {
    pub const ALL: [Self; 3] = [Self::Serial, Self::Interleaved, Self::AllCores];

    /// As flags and plans spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Serial => "serial",
            Self::Interleaved => "interleaved",
            Self::AllCores => "all-cores",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Serial => "walking serially",
            Self::Interleaved => "interleaving on one core",
            Self::AllCores => "interleaving on all cores",
        }
    }

    pub fn prover(self) -> Prover {
        match self {
            Self::Serial => Prover::default().with_lanes(Some(1)),
            Self::Interleaved => Prover::default(),
            Self::AllCores => Prover::default().threads(pin::usable_threads()),
        }
    }
}

/// Generates proofs. By default it uses one thread, with as many lanes as prove fastest.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Prover {
    pub(crate) lanes: Option<usize>,
    pub(crate) threads: usize,
    give_up: Walks,
}

impl Default for Prover {
    fn default() -> Self {
        Self { lanes: None, threads: 1, give_up: Walks(u64::MAX) }
    }
}

impl Prover {
    /// Walks on 1 to 4096 threads: the caller's, and others that are pinned to a CPU each.
    ///
    /// Threads on other NUMA nodes get a copy of the table there, where memory allows.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Abandons a proof that needs more walks than this.
    pub fn give_up_after(self, walks: u64) -> Self {
        Self { give_up: Walks(walks), ..self }
    }

    /// The proof, or `None` if the search was abandoned.
    ///
    /// A range proof can come out empty. Verifiers reject that, so ask for another nonce.
    pub fn prove(&self, table: &Table, challenge: &Challenge) -> std::result::Result<Option<Proof>, Error> {
        Ok(self.run(table, challenge, &|_| ())?.proof)
    }

    pub(crate) fn with_lanes(self, lanes: Option<usize>) -> Self {
        Self { lanes, ..self }
    }

    pub(crate) fn run(
        &self,
        table: &Table,
        challenge: &Challenge,
        on_walks: OnWalks,
    ) -> Result<SearchResult> {
        self.run_unless(&AtomicBool::new(false), table, challenge, on_walks)
    }

    /// A search that is cancelled counts as abandoned.
    pub(crate) fn run_unless(
        &self,
        cancelled: &AtomicBool,
        table: &Table,
        challenge: &Challenge,
        on_walks: OnWalks,
    ) -> Result<SearchResult> {
        let scheme = challenge.scheme;
        let threads = self.threads;
        ensure!(
            (1..=MOST_THREADS).contains(&threads),
            "cannot walk on {threads} threads",
            "use 1 to {MOST_THREADS}"
        );
        let view = table.view()?;
        if scheme.kind() == SchemeKind::Range && self.give_up.0 < scheme.end() {
            return Ok(SearchResult { proof: None, walks: Walks(0) });
        }
        let replicas = table.replicas_for(threads)?;
        let walks_each = scheme.mean_walks().min(self.give_up.0).div_ceil(threads as u64);
        let mut config =
            tuning::choose(view, self.lanes, walks_each as f64 * challenge.length.steps() as f64);
        // A short search would spend most of a wide batch beyond its hit.
        config.lanes = self.lanes.unwrap_or(walks_each.min(config.lanes as u64) as usize);
        let search = Search::new(challenge, 0..scheme.end().min(self.give_up.0));
        let hits = pin::spread(threads, |_| {
            let nearest = replicas.map_or(view, |replicas| replicas.nearest(view));
            search.work(nearest, &mut Kernel::new(config), on_walks, cancelled)
        })?;
        if cancelled.load(Relaxed) {
            let walks = Walks(search.next.into_inner().min(search.end.into_inner()));
            return Ok(SearchResult { proof: None, walks });
        }
        Ok(search.conclude(hits.concat()))
    }
}
