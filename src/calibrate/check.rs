//! Trying a plan on this machine, with real proofs and votes that are scaled down to fit the time.

use std::io::{self, Read};
use std::time::Instant;

use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::estimate::median;
use crate::base::text::{figure, percent};
use crate::base::units::{Bytes, Seconds};
use crate::machine::pin;
use crate::measure::OnProgress;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::poll::plan::Plan;
use crate::poll::vote::Poll;
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::proof::range::Hits;
use crate::walk::Nonce;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

/// This machine may be this many times as fast as the plan's adversary.
const TOLERATED_GAIN: f64 = 1.1;
/// A plan that is right fails its count of late proofs about this often.
const FAIL_BELOW: f64 = 0.01;
const PROOFS: u64 = 20;

/// The shares of the check's time for the longest sample of a speed, for the proofs, and for hashing.
const SAMPLE_SHARE: f64 = 0.03;
const PROVING_SHARE: f64 = 0.65;
const HASHING_SHARE: f64 = 0.04;
/// It only sizes the work, as the plan's own speed may be what is wrong.
const GUESSED_HASH_BYTES_PER_SECOND: f64 = 5e8;

#[derive(Debug, Serialize)]
pub struct Check {
    pub passed: bool,
    pub failures: Vec<String>,
    pub proofs: u64,
    /// The mean walks of each.
    pub trials: u64,
    pub median_seconds: Seconds,
    /// For the walks alone, as the table is loaded once.
    pub allowed_seconds: Seconds,
    pub late: u64,
    /// This machine's best speed, over that of the plan's adversary.
    pub gain_over_adversary: f64,
}

struct Trial<'a> {
    plan: &'a Plan,
    table: Table,
    time: Seconds,
}

fn seeded(size: TableSize) -> Table {
    Table::new(TableSource::seeded(size), pin::usable_threads())
}

pub fn run(plan: &Plan, time: Seconds, on_progress: OnProgress) -> Result<Check> {
    let machine = Executor::new(None, &[], plan.length)?.machine;
    let trial = Trial { plan, table: seeded(plan.table.size), time };
    trial.table.view()?;
    let gain = plan.model().adversary_time(1.0).0 / trial.walk_seconds(Generator::AllCores)?;
    if !plan.purpose.loaded {
        return trial.as_peer(gain, on_progress);
    }
    let memory = seeded(TableSize::new(machine.recommended_table())?);
    let load = MemoryLoad::new(&machine, memory.view()?).ok_or_else(|| {
        Error::new("there is no other CPU to load memory from", "allow two CPUs, or leave out --loaded")
    })?;
    load.during(|| trial.as_peer(gain, on_progress))?
}

impl Trial<'_> {
    fn fresh(&self, scheme: Scheme) -> Challenge {
        Challenge { nonce: Nonce::random(), length: self.plan.length, scheme }
    }

    fn time_proof(&self, prover: Generator, scheme: Scheme) -> Result<f64> {
        let start = Instant::now();
        prover.prover().prove(&self.table, &self.fresh(scheme))?;
        Ok(start.elapsed().as_secs_f64())
    }

    /// The least that a walk takes here, in proofs of ever more walks.
    fn walk_seconds(&self, prover: Generator) -> Result<f64> {
        let mut least = f64::INFINITY;
        for trials in (0..=32).map(|e| 1 << e) {
            let seconds = self.time_proof(prover, Scheme::range(trials, 0)?)?;
            least = least.min(seconds / trials as f64);
            // One slow proof must not end this, as the first may copy the table and any may stall.
            if trials > 1 && least * trials as f64 > self.time.0 * SAMPLE_SHARE {
                break;
            }
        }
        Ok(least)
    }

    /// What the plan allows its slowest peer for this work, without the loading of the table.
    fn allowed(&self, scheme: Scheme, content: Option<ContentSize>) -> Seconds {
        let (walks, peers) = (self.plan.model().walks_allowed(scheme), self.plan.purpose.peers.iter());
        let needs = peers.map(|peer| peer.allowed.need(walks, content).0 - peer.allowed.fixed_seconds.0);
        Seconds(needs.fold(0.0, f64::max))
    }

    fn as_peer(&self, gain: f64, on_progress: OnProgress) -> Result<Check> {
        let Plan { prover, proof, ref purpose, .. } = *self.plan;
        let affordable = self.time.0 * PROVING_SHARE / PROOFS as f64 / self.walk_seconds(prover)?;
        let walks = affordable.clamp(1.0, proof.walks()) as u64;
        let scheme = match proof.scheme.kind() {
            SchemeKind::Range => Scheme::range(walks, 0)?,
            SchemeKind::Mbound => Scheme::mbound(walks.ilog2())?,
        };
        let mut times = Vec::new();
        for done in 1..=PROOFS {
            times.push(self.time_proof(prover, scheme)?);
            on_progress(done as f64 / PROOFS as f64);
        }
        let allowed_seconds = self.allowed(scheme, None);
        let late = times.iter().filter(|time| **time > allowed_seconds.0).count() as u64;

        let mut failures = Vec::new();
        let (kind, rate) = (scheme.kind(), purpose.late_rate().0);
        if 1.0 - (Hits { trials: PROOFS, chance: rate }).below(late) < FAIL_BELOW {
            failures
                .push(format!("{late} of {PROOFS} {kind} proofs were late, where {} may be", percent(rate)));
        }
        if gain > TOLERATED_GAIN {
            failures.push(format!("this machine walks {} times as fast as the adversary", figure(gain)));
        }
        if let Some(content) = purpose.goal.content() {
            failures.extend(self.late_vote(scheme, content)?);
        }
        Ok(Check {
            passed: failures.is_empty(),
            failures,
            proofs: PROOFS,
            trials: scheme.mean_walks(),
            median_seconds: Seconds(median(&times).unwrap_or_default()),
            allowed_seconds,
            late,
            gain_over_adversary: gain,
        })
    }

    /// Says so if even the quicker of two real votes is late. Their content is in memory, so no disk is tried.
    fn late_vote(&self, like: Scheme, planned: ContentSize) -> Result<Option<String>> {
        let scheme = self.plan.model().enforcing(|_| like.mean_walks() as f64)?.scheme;
        let bytes =
            planned.bytes.min(Bytes((self.time.0 * HASHING_SHARE * GUESSED_HASH_BYTES_PER_SECOND) as u64));
        let mut taken = Seconds(f64::INFINITY);
        for _ in 0..2 {
            let (poll, start) = (Poll::new(&self.fresh(scheme), "check"), Instant::now());
            poll.vote(&self.plan.prover(), &self.table, io::repeat(0).take(bytes.0))?;
            taken.0 = taken.0.min(start.elapsed().as_secs_f64());
        }
        let allowed = self.allowed(scheme, Some(ContentSize { bytes, files: 1 }));
        Ok((taken > allowed).then(|| format!("a real vote took {taken}, where the plan allows {allowed}")))
    }
}
