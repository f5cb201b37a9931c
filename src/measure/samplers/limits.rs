//! What the core can do without the walk: bare reads of the table, and hashing.

use std::hint::black_box;

use sha2::Digest;

use crate::measure::harness::executor::Executor;
use crate::measure::harness::reads::{dependent_reads, prefetched_reads};
use crate::profile::samples::Samples;
use crate::profile::{Hashing, Limits};
use crate::walk::interleaved::Prefetch;
use crate::walk::table::TableView;

const HASHED_BYTES: usize = 64 << 10;

fn hashed_bytes<H: Digest>(data: &[u8], times: usize) -> u64 {
    let mut hash = H::new();
    (0..times).for_each(|_| hash.update(black_box(data)));
    black_box(hash.finalize());
    (data.len() * times) as u64
}

#[derive(Default)]
pub struct LimitSampler {
    latency: Samples,
    to_l1: Samples,
    to_outer: Samples,
    sha256: Samples,
    sha1: Samples,
}

impl LimitSampler {
    pub fn take(&mut self, executor: &Executor, table: TableView) {
        self.latency.push(executor.sample(|| dependent_reads(table, 50_000)));
        self.to_l1.push(executor.sample(|| prefetched_reads(table, 500_000, Prefetch::L1)));
        self.to_outer.push(executor.sample(|| prefetched_reads(table, 500_000, Prefetch::Outer)));
        let data = vec![1; HASHED_BYTES];
        self.sha256.push(executor.sample(|| hashed_bytes::<sha2::Sha256>(&data, 64)));
        self.sha1.push(executor.sample(|| hashed_bytes::<sha1::Sha1>(&data, 64)));
    }

    pub fn limits(&self) -> Option<Limits> {
        let (to_l1, to_outer) = (self.to_l1.estimate()?, self.to_outer.estimate()?);
        let throughput_ns = if to_outer.value < to_l1.value { to_outer } else { to_l1 };
        Some(Limits { latency_ns: self.latency.estimate()?, throughput_ns, throughput_l1_prefetch_ns: to_l1 })
    }

    pub fn hashing(&self) -> Option<Hashing> {
        let speed = |samples: &Samples| Some(samples.estimate()?.inverse().times(1e9));
        Some(Hashing {
            sha256_bytes_per_second: speed(&self.sha256)?,
            sha1_bytes_per_second: speed(&self.sha1)?,
        })
    }
}
