//! What else bounds a prover at T: bare reads, hashing, the number of lanes, and another node's memory.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::base::estimate::Estimate;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::hardware::Work;
use crate::profile::samples::Samples;
use crate::profile::{Hashing, LanesPoint, Limits, RemoteStep};
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::table::TableView;

/// Each takes about 5 ms from RAM.
const DEPENDENT_READS: u64 = 50_000;
const PREFETCHED_READS: u64 = 500_000;
const LANES: [usize; 13] = [2, 4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 160, 256];

fn curve_over_lanes() -> impl Iterator<Item = KernelConfig> {
    let with = |prefetch| LANES.map(|lanes| KernelConfig { lanes, prefetch });
    [KernelConfig::SERIAL].into_iter().chain(with(Prefetch::L1)).chain(with(Prefetch::Outer))
}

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
    by_lanes: [Samples; 2 * LANES.len() + 1],
    by_node: BTreeMap<usize, Samples>,
}

impl LimitSampler {
    pub fn take(&mut self, executor: &Executor, table: TableView, slice: Duration) {
        for copy in executor.replicas.get().iter().flat_map(|replicas| &replicas.copies) {
            let remote = copy.like(table);
            executor.warm_up(slice, remote);
            let sample = executor.sample_steps(slice, remote, KernelConfig::SERIAL);
            self.by_node.entry(copy.node).or_default().push(sample);
            executor.evict(remote);
        }
        executor.warm(table);
        for (config, samples) in curve_over_lanes().zip(&mut self.by_lanes) {
            samples.push(executor.sample_steps(slice / 5, table, config));
        }
        let sample = |work| executor.sample(|| executor.hardware.perform(work));
        let prefetched = |prefetch| Work::PrefetchedReads { table, reads: PREFETCHED_READS, prefetch };
        self.latency.push(sample(Work::DependentReads { table, reads: DEPENDENT_READS }));
        self.to_l1.push(sample(prefetched(Prefetch::L1)));
        self.to_outer.push(sample(prefetched(Prefetch::Outer)));
        self.sha256.push(sample(Work::Sha256));
        self.sha1.push(sample(Work::Sha1));
    }

    pub fn lanes(&self) -> Vec<LanesPoint> {
        let point =
            |(config, samples): (_, &Samples)| Some(LanesPoint { config, ns_per_step: samples.estimate()? });
        curve_over_lanes().zip(&self.by_lanes).filter_map(point).collect()
    }

    pub fn remote_steps(&self) -> Vec<RemoteStep> {
        let step = |(&node, samples): (_, &Samples)| {
            Some(RemoteStep { node, serial_ns_per_step: samples.estimate()? })
        };
        self.by_node.iter().filter_map(step).collect()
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
