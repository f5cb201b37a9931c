//! Whether a machine holds a table in cache.

use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::Machine;
use crate::profile::levels::REACHED_MEMORY;
use crate::profile::misses::MEMORY_BOUND;
use crate::profile::{Profile, SweepPoint};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Residency {
    /// Most reads hit.
    Cache,
    Partly,
    /// The walk is memory-bound.
    Memory,
}

impl Residency {
    fn by_share(share: f64, in_memory: f64) -> Self {
        match share {
            ..0.5 => Self::Cache,
            _ if share < in_memory => Self::Partly,
            _ => Self::Memory,
        }
    }

    /// By misses where they are known, and else by the shape of the curve. A step that is too quick
    /// for memory overrules the misses, as counters can take a system cache for memory.
    pub fn of(profile: &Profile, point: &SweepPoint) -> Self {
        let step = point.serial_ns_per_step.value;
        let by_time = match profile.memory_level_ns() {
            Some(memory) => Self::by_share(step / memory, REACHED_MEMORY),
            None if step < profile.slowest_cached_step_ns() => Self::Cache,
            None => Self::Partly,
        };
        match point.llc_misses_per_step.map(|misses| Self::by_share(misses.value, MEMORY_BOUND)) {
            Some(Self::Memory) if profile.memory_step_ns.is_some() => by_time,
            by_misses => by_misses.unwrap_or(by_time),
        }
    }
}

/// Some caches hold a smaller table than the paper's, whatever a profile says.
const WITHIN_USUAL_CACHES: Bytes = Bytes::mib(16);

/// How a table stands to a machine's cache, both as it was measured and as it is reported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fit {
    Beyond,
    /// It missed, but may hit once the machine's neighbours are idle.
    MayHit,
    /// Wholly or partly.
    Cached,
}

impl Fit {
    /// `None` where the profile has no figures at this size.
    pub fn of(profile: &Profile, size: Bytes) -> Option<Self> {
        if Residency::of(profile, profile.at(size)?) != Residency::Memory {
            return Some(Self::Cached);
        }
        let may_fit = match profile.machine.as_ref().and_then(Machine::largest_cache) {
            Some(cache) => size <= cache,
            None => size < WITHIN_USUAL_CACHES,
        };
        Some(if may_fit || profile.may_have_been_evicted(size) { Self::MayHit } else { Self::Beyond })
    }
}

/// The smallest size from which every larger one in the sweep is memory-bound too.
pub fn memory_bound_from(profile: &Profile) -> Option<Bytes> {
    let bound =
        profile.sweep.iter().rev().take_while(|point| Residency::of(profile, point) == Residency::Memory);
    bound.last().map(|point| point.table_bytes)
}

/// A table that outgrows both the cache that a machine reports and the one that its curve shows.
pub fn table_to_use(profile: &Profile) -> Option<Bytes> {
    let by_caches = profile.machine.as_ref().map(Machine::recommended_table);
    match memory_bound_from(profile) {
        // Other work may have evicted smaller tables from a cache that is not reported.
        Some(seen) if profile.may_have_been_evicted(seen.max(by_caches.unwrap_or(seen))) => {
            by_caches.max(Some(seen.max(Machine::default().recommended_table())))
        }
        Some(seen) => by_caches.max(Some(seen)),
        None => by_caches.filter(|size| profile.sweep.iter().all(|point| point.table_bytes < *size)),
    }
}

/// The serial step at the largest size known, if the table is in memory there.
pub fn in_own_memory(profile: &Profile) -> Option<Estimate> {
    let last = profile.sweep.last().filter(|last| Residency::of(profile, last) == Residency::Memory)?;
    // A published curve may go on beyond its last power of two.
    let published = profile
        .prediction
        .as_ref()
        .and_then(|prediction| Some(prediction.curve.last()?.latency_ns + prediction.step_overhead_ns));
    Some(published.map_or(last.serial_ns_per_step, Estimate::bare))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fleet::fixtures::{machine, with_cache};

    #[test]
    fn the_misses_of_a_disturbed_run_count_only_where_no_cache_could_have_prevented_them() {
        let beyond_from = |cache_level, disturbed_share| {
            let mut profile = with_cache(machine("peer", &[120.0; 5]), 4);
            profile.machine.as_mut().unwrap().caches[0].level = cache_level;
            profile.conditions.as_mut().unwrap().disturbed_share = disturbed_share;
            let mut sizes = profile.sweep.iter().map(|point| point.table_bytes);
            sizes.find(|size| Fit::of(&profile, *size) == Some(Fit::Beyond)).unwrap()
        };
        assert_eq!([beyond_from(3, 0.0), beyond_from(2, 0.0)], [Bytes::mib(16); 2]);
        assert_eq!([beyond_from(3, 0.5), beyond_from(2, 0.5)], [Bytes::mib(32), Bytes::mib(256)]);
    }
}
