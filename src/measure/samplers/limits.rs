//! What the core can do without the walk: bare reads of the table, and hashing.

use crate::base::estimate::Estimate;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::hardware::Work;
use crate::profile::samples::Samples;
use crate::profile::{Hashing, Limits};
use crate::walk::interleaved::Prefetch;
use crate::walk::table::TableView;

/// Each takes about 5 ms from RAM.
const DEPENDENT_READS: u64 = 50_000;
const PREFETCHED_READS: u64 = 500_000;
/// It stays in L2.
const HASHED_BYTES: usize = 64 << 10;
const HASHED_TIMES: usize = 64;

fn bytes_per_second(ns_per_byte: &Samples) -> Option<Estimate> {
    Some(ns_per_byte.estimate()?.inverse().times(1e9))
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
        let data = &vec![1; HASHED_BYTES];
        let sample = |work| executor.sample(|| executor.hardware.perform(work));
        let prefetched = |prefetch| Work::PrefetchedReads { table, reads: PREFETCHED_READS, prefetch };
        self.latency.push(sample(Work::DependentReads { table, reads: DEPENDENT_READS }));
        self.to_l1.push(sample(prefetched(Prefetch::L1)));
        self.to_outer.push(sample(prefetched(Prefetch::Outer)));
        self.sha256.push(sample(Work::Sha256 { data, times: HASHED_TIMES }));
        self.sha1.push(sample(Work::Sha1 { data, times: HASHED_TIMES }));
    }

    pub fn limits(&self) -> Option<Limits> {
        let to_l1 = self.to_l1.estimate()?;
        let to_outer = self.to_outer.estimate()?;
        let throughput_ns = if to_outer.value < to_l1.value { to_outer } else { to_l1 };
        Some(Limits { latency_ns: self.latency.estimate()?, throughput_ns, throughput_l1_prefetch_ns: to_l1 })
    }

    pub fn hashing(&self) -> Option<Hashing> {
        Some(Hashing {
            sha256_bytes_per_second: bytes_per_second(&self.sha256)?,
            sha1_bytes_per_second: bytes_per_second(&self.sha1)?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    fn steady(nanos: f64) -> Samples {
        Samples { values: vec![nanos; 5], ..Samples::default() }
    }

    #[test]
    fn the_limit_is_that_of_the_better_prefetch_hint() {
        for (to_l1, to_outer) in [(8.0, 3.0), (3.0, 8.0)] {
            let sampler = LimitSampler {
                latency: steady(100.0),
                to_l1: steady(to_l1),
                to_outer: steady(to_outer),
                ..LimitSampler::default()
            };
            let limits = sampler.limits().unwrap();
            assert_close(limits.throughput_ns.value, 3.0, 1e-9);
            assert_close(limits.throughput_l1_prefetch_ns.value, to_l1, 1e-9);
        }
    }
}
