//! Real machines that an adversary could rent, and where this one stands among published servers.
//!
//! Every figure is derived from other people's measurements. `scripts/catalog.py` makes `machines.toml`.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::base::units::{Bytes, StepsPerSecond};

/// The best published rate of random reads from RAM on one core: Zen 5, by Daniel Lemire, July 2026.
const BEST_CORE_READS_PER_SECOND: f64 = 0.41e9;
/// Above the best that we have measured in L1, which is 0.62e9 on Zen 5. It is no bound on other cores.
const CACHED_CORE_STEPS_PER_SECOND: f64 = 0.65e9;
/// A GPU's rate is known only for reads that miss. Its cache is taken to double that at most.
const LEAST_GPU_MISS_SHARE: f64 = 0.5;
/// A table outgrows a cache when 7 reads in 8 miss it.
const TABLE_OVER_CACHE: u64 = 8;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KnownMachine {
    pub name: String,
    pub processor: String,
    /// The last-level cache that one core can use.
    pub cache_bytes: Bytes,
    /// Of whole cache lines, over all its cores.
    memory_reads_per_second: f64,
    pub source: String,
    /// `None` for a GPU.
    pub cpus: Option<u32>,
}

#[derive(Deserialize)]
struct Latencies {
    servers: usize,
    source: String,
    /// The 1st to the 99th.
    percentiles_ns: Vec<f64>,
}

#[derive(Deserialize)]
struct Catalog {
    latency: Latencies,
    machine: Vec<KnownMachine>,
}

static CATALOG: LazyLock<Catalog> =
    LazyLock::new(|| toml::from_str(include_str!("machines.toml")).expect("a test parses it"));

/// A machine's speed on a table of one size.
#[derive(Clone, Debug, Serialize)]
pub struct Entry {
    pub name: &'static str,
    pub processor: &'static str,
    pub cpus: Option<u32>,
    pub steps_per_second: StepsPerSecond,
    /// False for a GPU, and where the cache serves most reads. The speed is then an estimate.
    pub is_upper_bound: bool,
    /// Always `derived`, as no walk was run on it.
    pub origin: &'static str,
    pub cache_bytes: Bytes,
    pub table_fits_cache: bool,
    /// The smallest table of which 7 reads in 8 miss its cache.
    pub outgrown_by_table_bytes: Bytes,
    pub source: &'static str,
}

/// Whether at least half the reads of a table must miss a cache.
pub fn mostly_misses(table: Bytes, cache: Bytes) -> bool {
    table.0 / 2 >= cache.0
}

impl KnownMachine {
    fn outgrown_by(&self) -> Bytes {
        Bytes((TABLE_OVER_CACHE * self.cache_bytes.0).next_power_of_two())
    }

    pub fn at(&'static self, table: Bytes) -> Entry {
        let miss_share = (1.0 - self.cache_bytes.as_f64() / table.as_f64()).max(0.0);
        let rate = match self.cpus {
            // With no misses the quotient is infinite, and the cores alone are the limit.
            Some(cpus) => {
                let step = miss_share / BEST_CORE_READS_PER_SECOND
                    + (1.0 - miss_share) / CACHED_CORE_STEPS_PER_SECOND;
                (f64::from(cpus) / step).min(self.memory_reads_per_second / miss_share)
            }
            None => self.memory_reads_per_second / miss_share.max(LEAST_GPU_MISS_SHARE),
        };
        Entry {
            name: &self.name,
            processor: &self.processor,
            cpus: self.cpus,
            steps_per_second: StepsPerSecond(rate),
            is_upper_bound: self.cpus.is_some() && mostly_misses(table, self.cache_bytes),
            origin: "derived",
            cache_bytes: self.cache_bytes,
            table_fits_cache: self.cache_bytes >= table,
            outgrown_by_table_bytes: self.outgrown_by(),
            source: &self.source,
        }
    }
}

/// Fastest first.
pub fn all_at(table: Bytes) -> Vec<Entry> {
    let mut entries: Vec<Entry> = CATALOG.machine.iter().map(|machine| machine.at(table)).collect();
    entries.sort_by(|a, b| b.steps_per_second.0.total_cmp(&a.steps_per_second.0));
    entries
}

pub fn fastest_at(table: Bytes) -> Entry {
    all_at(table).swap_remove(0)
}

/// A machine of the catalog, as a user names it.
#[derive(Clone, Copy, Debug)]
pub enum Choice {
    Fastest,
    Named(&'static KnownMachine),
}

impl Choice {
    pub fn find(name: &str) -> Option<Self> {
        if name.eq_ignore_ascii_case("fastest") {
            return Some(Self::Fastest);
        }
        CATALOG.machine.iter().find(|machine| machine.name.eq_ignore_ascii_case(name)).map(Self::Named)
    }

    /// The smallest table that outgrows its cache. Which machine is the fastest depends on the table.
    pub fn outgrown_by(self) -> Bytes {
        match self {
            Self::Fastest => CATALOG.machine.iter().map(KnownMachine::outgrown_by).fold(Bytes(0), Bytes::max),
            Self::Named(machine) => machine.outgrown_by(),
        }
    }

    pub fn at(self, table: Bytes) -> Entry {
        match self {
            Self::Fastest => fastest_at(table),
            Self::Named(machine) => machine.at(table),
        }
    }
}

/// Where a RAM latency stands among those of published servers.
pub struct Standing {
    pub servers: usize,
    /// The whole percentage of them that is faster, from 0 to 99.
    pub percent_faster: usize,
    pub median_ns: f64,
    pub source: &'static str,
}

pub fn standing(latency_ns: f64) -> Standing {
    let Latencies { servers, source, percentiles_ns } = &CATALOG.latency;
    Standing {
        servers: *servers,
        percent_faster: percentiles_ns.partition_point(|percentile| *percentile < latency_ns),
        median_ns: percentiles_ns[49],
        source,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::assert_close;

    fn rate(name: &str, mib: u64) -> f64 {
        Choice::find(name).unwrap().at(Bytes::mib(mib)).steps_per_second.0
    }

    #[test]
    fn a_server_is_bound_by_its_bandwidth_beyond_its_cache_and_by_its_cores_within() {
        // 1,193 GB/s, and 384 vCPUs.
        assert_close(rate("m8i.metal-96xl", 1 << 20) / 1e9, 18.6, 0.1);
        assert_close(rate("M8i.Metal-96xl", 256) / 1e9, 249.6, 0.1);
        assert_eq!(fastest_at(Bytes::mib(256)).outgrown_by_table_bytes, Bytes::mib(4096));
        assert_eq!(fastest_at(Bytes::mib(16 << 10)).name, "h100");
    }

    #[test]
    fn no_machine_is_faster_on_a_larger_table_and_each_has_a_source() {
        assert!(CATALOG.machine.len() >= 30);
        for machine in &CATALOG.machine {
            assert!(!machine.source.is_empty());
            for power in 0..14 {
                assert!(
                    rate(&machine.name, 2 << power) <= rate(&machine.name, 1 << power),
                    "{}",
                    machine.name
                );
            }
        }
    }

    #[test]
    fn no_core_that_we_measured_outruns_a_core_of_the_catalog() {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("profiles");
        let mut paths = vec![folder.with_file_name("tests/data/profile-v1.json")];
        if folder.is_dir() {
            paths.extend(crate::base::input::files_in(&folder, &["json"]).unwrap());
        }
        for path in paths {
            let profile = crate::profile::store::load(&path).unwrap();
            let cache_bytes = profile.machine.unwrap().largest_cache().unwrap();
            let one_core = Box::leak(Box::new(KnownMachine {
                name: profile.name,
                processor: String::new(),
                cache_bytes,
                memory_reads_per_second: f64::INFINITY,
                source: String::new(),
                cpus: Some(1),
            }));
            for point in profile.sweep {
                let measured = 1e9 / point.interleaved_ns_per_step.unwrap().value;
                assert!(measured <= one_core.at(point.table_bytes).steps_per_second.0, "{}", one_core.name);
            }
        }
    }

    #[test]
    fn a_latency_is_placed_among_the_servers() {
        let median = standing(0.0).median_ns;
        assert_eq!([1.0, median + 0.01, 1e4].map(|latency| standing(latency).percent_faster), [0, 50, 99]);
    }
}
