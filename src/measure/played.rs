//! A machine played from its cache sizes and latencies, so that a whole run takes no real time.
//!
//! It knows what each read costs and what its last level holds. It knows no table size, count or
//! verdict: the run must find those as it would on hardware.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::harness::executor::Executor;
use super::harness::hardware::{Hardware, Work};
use super::harness::lines::LINE_BYTES;
use super::misses::probe::{Probe, WatchedWalker};
use super::misses::{CountSamples, Sources};
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::machine::Machine;
use crate::machine::counters::Total;
use crate::machine::events::Quantity;
use crate::machine::pages::PageSize;
use crate::machine::stopwatch::{Disturbance, Timing};
use crate::machine::sysroot::Sysroot;
use crate::machine::tests::Dump;
use crate::profile::misses::Source;
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::replicas::Replicas;
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};
use crate::walk::{DEFAULT_LENGTH, Digest, WalkParams, Walker, tuning};

pub const MACHINE_ID: &str = "0123456789abcdef0123456789abcdef";

pub const L1: Bytes = Bytes::kib(32);
pub const L2: Bytes = Bytes::mib(1);
/// A step that hits L1, and what the other levels add to it.
pub const OWN_WORK_NS: f64 = 6.0;
pub const L2_NS: f64 = 3.0;
pub const L3_NS: f64 = 14.0;
pub const HASHES_NS: f64 = 1024.0;
/// How many reads can wait at once.
pub const L1_BUFFERS: f64 = 8.0;
pub const OUTER_BUFFERS: f64 = 16.0;
pub const SHA256_BYTES_PER_NS: f64 = 2.0;
pub const SHA1_BYTES_PER_NS: f64 = 4.0;
pub const LOADED_BYTES_PER_NS: f64 = 4.0;

#[derive(Clone, Copy)]
pub struct Specification {
    /// What the OS says of the last level.
    pub reported_l3: Option<Bytes>,
    /// What a thread really gets of it.
    pub l3: Bytes,
    /// The share of missing lines that it takes in. A cache that resists thrashing takes few.
    pub admits: f64,
    pub ram_ns: f64,
    /// What a read from RAM adds for its address.
    pub translation_ns: f64,
    pub free_memory: Bytes,
    /// A sample takes up to this share more or less, by chance.
    pub jitter: f64,
    /// The share of the samples that other work takes the CPU from, for as long again.
    pub preempted: f64,
    /// Reads can be timed. Without that, only the model gives misses.
    pub times_reads: bool,
    /// The timing takes a hit in the last level for a miss.
    pub takes_l3_for_ram: bool,
    /// A cost of each call of the prover, which the model of E·l steps knows nothing of.
    pub call_ns: f64,
    /// The share of digests that are all zeros, as under a broken hash.
    pub free_hits: f64,
    /// A walk gives another digest each time, as with faulty memory.
    pub is_faulty: bool,
}

impl Default for Specification {
    fn default() -> Self {
        Self {
            reported_l3: Some(Bytes::mib(8)),
            l3: Bytes::mib(8),
            admits: 1.0,
            ram_ns: 100.0,
            translation_ns: 20.0,
            free_memory: Bytes::mib(16_384),
            jitter: 0.01,
            preempted: 0.0,
            times_reads: true,
            takes_l3_for_ram: false,
            call_ns: 0.0,
            free_hits: 0.0,
            is_faulty: false,
        }
    }
}

struct State {
    elapsed_ns: f64,
    /// The table that the last level holds lines of, by its place and its bytes.
    cached: (usize, usize),
    held_lines: f64,
    /// Nonces are random, so each stands for the number of its turn, and a test repeats exactly.
    nonces: HashMap<Vec<u8>, u64>,
    calls: u64,
    rng: StdRng,
}

#[derive(Clone)]
pub struct Played {
    specification: Specification,
    dump: Arc<Dump>,
    start: Instant,
    state: Arc<Mutex<State>>,
}

/// The shares of some reads that missed each level.
#[derive(Clone, Copy)]
struct Served {
    beyond_l1: f64,
    beyond_l2: f64,
    beyond_l3: f64,
}

fn share_beyond(cache: Bytes, table: TableView) -> f64 {
    (1.0 - cache.as_f64() / size_of_val(table.t) as f64).max(0.0)
}

fn place(table: TableView) -> (usize, usize) {
    (table.t.as_ptr().addr(), size_of_val(table.t))
}

fn mixed(mut bits: u64) -> u64 {
    for _ in 0..2 {
        bits = (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    bits ^ bits >> 32
}

fn overlap(config: KernelConfig) -> f64 {
    let buffers = if config.prefetch == Prefetch::L1 { L1_BUFFERS } else { OUTER_BUFFERS };
    buffers.min(config.lanes as f64)
}

impl Played {
    pub fn new(specification: Specification) -> Self {
        let mut caches = vec![format!("1 Data {}", L1.0), format!("2 Unified {}", L2.0)];
        caches.extend(specification.reported_l3.map(|size| format!("3 Unified {}", size.0)));
        let dump = Dump::new("0")
            .with("etc/machine-id", MACHINE_ID)
            .with_caches(0, &caches.iter().map(String::as_str).collect::<Vec<_>>())
            .with("proc/meminfo", &format!("MemAvailable: {} kB", specification.free_memory.0 >> 10));
        let state = State {
            elapsed_ns: 0.0,
            cached: (0, 0),
            held_lines: 0.0,
            nonces: HashMap::new(),
            calls: 0,
            rng: StdRng::seed_from_u64(24),
        };
        Self {
            specification,
            dump: Arc::new(dump),
            start: Instant::now(),
            state: Arc::new(Mutex::new(state)),
        }
    }

    pub fn executor(&self) -> Executor {
        let machine = Machine::describe(&self.root(), None, &[]).unwrap();
        let executor = Executor::on(Arc::new(self.clone()), machine, DEFAULT_LENGTH);
        executor.replicas.get_or_init(Replicas::default);
        Executor { pinned: true, pages: PageSize::Small, ..executor }
    }

    pub fn sources(&self) -> Sources {
        let probe = |sees| Box::new(PlayedProbe { played: self.clone(), sees }) as Box<dyn Probe>;
        let timing = self.specification.times_reads.then(|| probe(Sees::Machine));
        Sources::of_probes(timing, Some(probe(Sees::ReportedCaches)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    fn spend(&self, nanos: f64) {
        self.state().elapsed_ns += nanos;
    }

    /// Random reads, which fill the last level as they miss it.
    fn read(&self, table: TableView, reads: f64) -> Served {
        let beyond_l2 = share_beyond(L2, table);
        let mut served = Served { beyond_l1: share_beyond(L1, table), beyond_l2, beyond_l3: 0.0 };
        if beyond_l2 == 0.0 {
            return served;
        }
        let mut state = self.state();
        if state.cached != place(table) {
            state.cached = place(table);
            state.held_lines = 0.0;
        }
        let lines = (size_of_val(table.t) / LINE_BYTES) as f64;
        let room = self.specification.l3.as_f64() / LINE_BYTES as f64;
        let before = state.held_lines;
        let still_out = (lines - before) * (-self.specification.admits * reads / lines).exp();
        state.held_lines = (lines - still_out).min(room);
        served.beyond_l3 = (1.0 - before.midpoint(state.held_lines) / lines).min(beyond_l2);
        served
    }

    /// What a read waits for, beyond a hit in L1.
    fn wait_ns(&self, served: Served) -> f64 {
        let Specification { ram_ns, translation_ns, .. } = self.specification;
        (served.beyond_l1 - served.beyond_l2) * L2_NS
            + (served.beyond_l2 - served.beyond_l3) * L3_NS
            + served.beyond_l3 * (ram_ns + translation_ns)
    }

    fn played_walker(&self, config: KernelConfig, sees: Sees) -> PlayedWalker {
        PlayedWalker { played: self.clone(), config, sees, reads: 0, l1_misses: 0.0, llc_misses: 0.0 }
    }
}

impl Hardware for Played {
    fn root(&self) -> Sysroot {
        self.dump.root()
    }

    fn threads(&self) -> usize {
        1
    }

    fn now(&self) -> Instant {
        self.start + Duration::from_nanos(self.state().elapsed_ns as u64)
    }

    fn sleep(&self, time: Duration) {
        self.spend(time.as_nanos() as f64);
    }

    fn time(&self, _: Option<usize>, work: &mut dyn FnMut() -> u64) -> Timing {
        let start = self.now();
        let units = work();
        let busy_ns = (self.now() - start).as_nanos() as f64;
        let chance: f64 = self.state().rng.random_range(-1.0..1.0);
        let is_preempted = self.state().rng.random_bool(self.specification.preempted);
        self.spend(busy_ns * (chance * self.specification.jitter + f64::from(is_preempted)));
        let disturbance = is_preempted.then_some(Disturbance::Preempted);
        Timing { units, start, elapsed: self.now() - start, disturbance }
    }

    /// Only a file has words worth reading.
    fn load(&self, source: &TableSource, pages: PageSize) -> Result<LoadedTable> {
        self.spend(source.size().bytes().as_f64() / LOADED_BYTES_PER_NS);
        match source {
            TableSource::Seeded { size, .. } => LoadedTable::unwritten(*size),
            TableSource::File(_) => LoadedTable::load_on(source, 1, pages),
        }
    }

    fn walker(&self, config: KernelConfig) -> Box<dyn Walker> {
        Box::new(self.played_walker(config, Sees::Machine))
    }

    fn tune(&self, table: TableView, lanes: Option<usize>, _: usize) -> KernelConfig {
        let guess = tuning::guess(table);
        KernelConfig { lanes: lanes.unwrap_or(guess.lanes), ..guess }
    }

    fn perform(&self, work: Work) -> u64 {
        let prefetched = |table, reads: u64, prefetch| {
            let config = KernelConfig { lanes: usize::MAX, prefetch };
            (reads, 1.0 + self.wait_ns(self.read(table, reads as f64)) / overlap(config))
        };
        let (units, ns_each) = match work {
            Work::DependentReads { table, reads } => {
                (reads, 1.0 + self.wait_ns(self.read(table, reads as f64)))
            }
            Work::PrefetchedReads { table, reads, prefetch } => prefetched(table, reads, prefetch),
            Work::EveryLine(table) => {
                let lines = (size_of_val(table.t) / LINE_BYTES) as u64;
                // In order, no line is read twice, which fills a cache as many random reads would.
                self.read(table, 8.0 * lines as f64);
                (lines, 2.0)
            }
            Work::Sha256 => (4 << 20, 1.0 / SHA256_BYTES_PER_NS),
            Work::Sha1 => (4 << 20, 1.0 / SHA1_BYTES_PER_NS),
        };
        self.spend(units as f64 * ns_each);
        units
    }

    fn flushed_read_ns(&self, _: TableView) -> Option<f64> {
        self.specification.times_reads.then_some(self.specification.ram_ns)
    }

    fn evict(&self, table: TableView) {
        let (start, bytes) = place(table);
        let mut state = self.state();
        if (start..start + bytes).contains(&state.cached.0) {
            state.held_lines = 0.0;
        }
    }
}

/// What a source of miss counts goes by.
#[derive(Clone, Copy, PartialEq)]
enum Sees {
    Machine,
    ReportedCaches,
}

struct PlayedProbe {
    played: Played,
    sees: Sees,
}

impl Probe for PlayedProbe {
    fn describe(&self) -> String {
        "played".into()
    }

    fn walker(&self, _: TableView) -> Box<dyn WatchedWalker> {
        Box::new(self.played.played_walker(KernelConfig::SERIAL, self.sees))
    }
}

struct PlayedWalker {
    played: Played,
    config: KernelConfig,
    sees: Sees,
    reads: u64,
    l1_misses: f64,
    llc_misses: f64,
}

impl PlayedWalker {
    /// The digests of one call's walks differ by their index alone.
    fn key(&self, params: WalkParams) -> u64 {
        let mut state = self.played.state();
        let turn = state.nonces.len() as u64;
        let nonce = *state.nonces.entry(params.nonce.bytes().into()).or_insert(turn);
        state.calls += 1;
        mixed(nonce << 32 | if self.played.specification.is_faulty { state.calls } else { 1 })
    }

    fn digest(&self, key: u64, index: u64) -> Digest {
        let bits = mixed(key.wrapping_add(index));
        let mut digest = [0; 32];
        if (bits >> 32) as f64 >= self.played.specification.free_hits * f64::from(u32::MAX) {
            digest[..8].copy_from_slice(&bits.to_le_bytes());
        }
        Digest(digest)
    }
}

impl Walker for PlayedWalker {
    fn width(&self) -> usize {
        self.config.lanes
    }

    fn walk(&mut self, params: WalkParams, indices: &[u64], done: &mut dyn FnMut(u64, Digest)) {
        let specification = self.played.specification;
        let reads = indices.len() as u64 * params.length.steps();
        let served = self.played.read(params.table, reads as f64);
        let step_ns = OWN_WORK_NS + self.played.wait_ns(served) / overlap(self.config);
        self.played.spend(reads as f64 * step_ns + indices.len() as f64 * HASHES_NS + specification.call_ns);
        self.reads += reads;
        self.l1_misses += reads as f64 * served.beyond_l1;
        self.llc_misses += reads as f64
            * match self.sees {
                Sees::Machine if specification.takes_l3_for_ram => served.beyond_l2,
                Sees::Machine => served.beyond_l3,
                Sees::ReportedCaches => share_beyond(specification.reported_l3.unwrap_or(L2), params.table),
            };
        let key = self.key(params);
        for &index in indices {
            done(index, self.digest(key, index));
        }
    }
}

impl WatchedWalker for PlayedWalker {
    fn record(&mut self, samples: &mut CountSamples) {
        let reads = std::mem::take(&mut self.reads);
        let l1 = Total::whole(std::mem::take(&mut self.l1_misses), reads);
        let llc = Total::whole(std::mem::take(&mut self.llc_misses), reads);
        if self.sees == Sees::Machine {
            return samples.add(Quantity::LlcMisses, Source::Timing, llc);
        }
        samples.add(Quantity::L1Misses, Source::Simulated, l1);
        samples.add(Quantity::LlcMisses, Source::Simulated, llc);
    }
}
