//! Trying a plan on this machine, with real proofs and votes that are scaled down to fit the time.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::evidence::Evidence;
use super::judge::Case;
use crate::base::error::{Error, Result};
use crate::base::estimate::median;
use crate::base::text::{figure, percent};
use crate::base::units::{Bytes, Seconds};
use crate::machine::{Machine, pin};
use crate::measure::OnProgress;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::load::MemoryLoad;
use crate::measure::harness::warming::warm_up;
use crate::poll::vote::Poll;
use crate::poll::vote::finding::Tally;
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::{Challenge, Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::proof::range::Hits;
use crate::proof::verify::Verifier;
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::{Nonce, tuning};

/// This machine may be this many times as fast as the plan's adversary.
const TOLERATED_GAIN: f64 = 1.1;
/// A plan that is right fails its count of late proofs about this often.
const FAIL_BELOW: f64 = 0.01;
const PROOFS: u64 = 20;

/// How the check's time is divided.
const SAMPLING_SHARE: f64 = 0.1;
const PROVING_SHARE: f64 = 0.65;
const HASHING_SHARE: f64 = 0.04;

/// These two only size the work, as the plan's own speeds may be what is wrong.
const GUESSED_STEPS_PER_SECOND: f64 = 1e8;
const GUESSED_HASH_BYTES_PER_SECOND: f64 = 5e8;

const SPEED_SAMPLES: u32 = 3;
const WARM_UP: Duration = Duration::from_millis(50);

#[derive(Debug, Serialize)]
pub struct Check {
    pub passed: bool,
    pub failures: Vec<String>,
    /// The peer that this machine is taken for.
    pub profile: Option<String>,
    pub proofs: u64,
    /// The mean walks of each.
    pub trials: u64,
    pub predicted_seconds: Option<Seconds>,
    pub median_seconds: Seconds,
    /// For the walks alone, as the table is loaded once.
    pub allowed_seconds: Seconds,
    pub late: u64,
    /// This machine's best speed, over that of the plan's adversary.
    pub gain_over_adversary: f64,
    pub vote: Option<VoteCheck>,
}

#[derive(Debug, Serialize)]
pub struct VoteCheck {
    /// Made in memory, so no disk is tried.
    pub content_bytes: Bytes,
    pub allowed_seconds: Seconds,
    /// The quicker of two votes.
    pub actual_seconds: Seconds,
    pub agreed: bool,
    pub damage_found: bool,
}

/// A plan, and what it is tried with.
pub struct Trial<'a> {
    pub case: &'a Case<'a>,
    pub executor: Executor,
    /// The name of the peer that this machine is, if the user gave it.
    pub local: Option<&'a str>,
    pub time: Seconds,
}

fn seeded(size: Bytes) -> Result<Table> {
    Ok(Table::new(TableSource::from_parts(None, Some(TableSize::new(size)?), None)?, pin::usable_threads()))
}

/// Content that differs from its other copies only in its first byte.
fn made_up(first_byte: u8, size: Bytes) -> impl Read {
    io::repeat(first_byte).take(1).chain(io::repeat(0)).take(size.0)
}

impl Trial<'_> {
    pub fn run(&self, on_progress: OnProgress) -> Result<Check> {
        let table = seeded(self.case.plan.table.size.bytes())?;
        warm_up(&self.executor, WARM_UP, table.view()?);
        let best = self.walk_samples(&table, Generator::AllCores)?.into_iter().fold(f64::INFINITY, f64::min);
        let gain = self.case.model().adversary_time(1.0).0 / best;
        if !self.case.today.loaded {
            return self.as_peer(&table, gain, on_progress);
        }
        let memory = seeded(self.executor.machine.recommended_table())?;
        let load = MemoryLoad::new(&self.executor.machine, memory.view()?).ok_or_else(|| {
            Error::new("there is no other CPU to load memory from", "allow two CPUs, or leave out --loaded")
        })?;
        load.during(|| self.as_peer(&table, gain, on_progress))?
    }

    /// The peer that the user names, or else one with this CPU.
    fn local_peer(&self) -> Result<Option<&Evidence>> {
        let named = |name: &str| self.case.evidence.iter().find(|peer| peer.planned.name == name);
        if let Some(name) = self.local {
            let missing =
                || Error::new(format!("no peer is named '{name}'"), "give a name that --verbose shows");
            return named(name).map(Some).ok_or_else(missing);
        }
        let here = &self.executor.machine;
        let is_this_cpu = |other: &Machine| {
            here.signature.is_some() && other.signature == here.signature && other.model == here.model
        };
        let mut peers = self.case.peers.iter();
        let alike = peers
            .find(|peer| peer.profiles().any(|profile| profile.machine.as_ref().is_some_and(is_this_cpu)));
        Ok(alike.and_then(|peer| named(&peer.name)))
    }

    /// A few samples of the seconds that a walk takes here.
    fn walk_samples(&self, table: &Table, prover: Generator) -> Result<Vec<f64>> {
        let (view, prover) = (table.view()?, prover.prover());
        let time = self.time.0 * SAMPLING_SHARE;
        let config = tuning::choose(view, prover.lanes, time * GUESSED_STEPS_PER_SECOND);
        let mut samples = Vec::new();
        for _ in 0..SPEED_SAMPLES {
            let each = Duration::from_secs_f64(time) / SPEED_SAMPLES;
            let step =
                Seconds::from_nanos(self.executor.sample_threads(each, view, config, prover.threads)?.nanos);
            samples.push(step.0 * self.case.plan.length.steps() as f64);
        }
        Ok(samples)
    }

    fn fresh(&self, scheme: Scheme) -> Challenge {
        Challenge { nonce: Nonce::random(), length: self.case.plan.length, scheme }
    }

    /// What the plan allows its slowest peer for this work, without the loading of the table.
    fn allowed(&self, scheme: Scheme, content: Option<ContentSize>) -> Seconds {
        let walks = self.case.model().rules.walks_allowed(scheme);
        let peers = self.case.plan.purpose.peers.iter();
        let needs = peers.map(|peer| peer.allowed.need(walks, content).0 - peer.allowed.fixed_seconds.0);
        Seconds(needs.fold(0.0, f64::max))
    }

    fn as_peer(&self, table: &Table, gain: f64, on_progress: OnProgress) -> Result<Check> {
        let Case { plan, today, .. } = self.case;
        let local = self.local_peer()?;
        let planned = plan.terms().proof.scheme;
        let walk = median(&self.walk_samples(table, plan.prover)?).unwrap_or(1.0);
        let affordable = (self.time.0 * PROVING_SHARE / PROOFS as f64 / walk) as u64;
        let scheme = match planned.kind() {
            SchemeKind::Range => Scheme::range(affordable.clamp(1, planned.mean_walks()), 0)?,
            SchemeKind::Mbound => Scheme::mbound(affordable.clamp(1, planned.mean_walks()).ilog2())?,
        };
        let mut times = Vec::new();
        for done in 1..=PROOFS {
            let start = Instant::now();
            plan.prover.prover().prove(table, &self.fresh(scheme))?;
            times.push(start.elapsed().as_secs_f64());
            on_progress(done as f64 / PROOFS as f64);
        }
        let allowed_seconds = self.allowed(scheme, None);
        let late = times.iter().filter(|time| **time > allowed_seconds.0).count() as u64;
        let vote = today.goal.content().map(|content| self.vote(table, scheme, content)).transpose()?;

        let mut failures = Vec::new();
        let rate = today.late_rate().0;
        if 1.0 - (Hits { trials: PROOFS, chance: rate }).below(late) < FAIL_BELOW {
            let kind = scheme.kind();
            failures
                .push(format!("{late} of {PROOFS} {kind} proofs were late, where {} may be", percent(rate)));
        }
        if gain > TOLERATED_GAIN {
            failures
                .push(format!("this machine walks {} times as fast as the plan's adversary", figure(gain)));
        }
        if let Some(VoteCheck { allowed_seconds, actual_seconds, agreed, damage_found, .. }) = vote {
            if actual_seconds > allowed_seconds {
                failures.push(format!(
                    "a real vote took {actual_seconds}, where the plan allows {allowed_seconds}"
                ));
            }
            if !agreed || !damage_found {
                failures.push("a real vote was judged wrongly, so the memory or the build is faulty".into());
            }
        }
        Ok(Check {
            passed: failures.is_empty(),
            failures,
            profile: local.map(|peer| peer.planned.name.clone()),
            proofs: PROOFS,
            trials: scheme.mean_walks(),
            predicted_seconds: local
                .map(|peer| peer.planned.typical.walk_seconds.times(scheme.mean_walks() as f64)),
            median_seconds: Seconds(median(&times).unwrap_or_default()),
            allowed_seconds,
            late,
            gain_over_adversary: gain,
            vote,
        })
    }

    /// A real vote, checked against a sound copy, and another, checked against a damaged one.
    fn vote(&self, table: &Table, like: Scheme, planned: ContentSize) -> Result<VoteCheck> {
        let rules = self.case.model().rules;
        let scheme = rules.enforcing(|_| like.mean_walks() as f64)?.scheme;
        let affordable = Bytes((self.time.0 * HASHING_SHARE * GUESSED_HASH_BYTES_PER_SECOND) as u64);
        let bytes = planned.bytes.min(affordable);
        let mut actual = Duration::MAX;
        let mut tallies = Vec::new();
        for first_byte in [0, 1] {
            let challenge = self.fresh(scheme);
            let poll = Poll::new(&challenge, "check");
            let start = Instant::now();
            let vote = poll.vote(&self.case.plan.prover.prover(), table, made_up(0, bytes))?;
            actual = actual.min(start.elapsed());
            let verifier = Verifier::for_challenge(&challenge);
            tallies.push(
                vote.map(|vote| poll.check(&verifier, table, &vote, made_up(first_byte, bytes)))
                    .transpose()?,
            );
        }
        Ok(VoteCheck {
            content_bytes: bytes,
            allowed_seconds: self.allowed(scheme, Some(ContentSize { bytes, files: 1 })),
            actual_seconds: actual.into(),
            agreed: tallies[0] == Some(Tally::Agree),
            damage_found: tallies[1] == Some(Tally::Disagree(vec![0])),
        })
    }
}
