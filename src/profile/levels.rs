//! What step times alone say of a machine: its levels of cache, and where memory begins.

use super::{Level, Profile, StepParts, SweepPoint};
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;

/// A step has reached memory from this share of one that is known to read from there.
pub const REACHED_MEMORY: f64 = 0.8;

/// A curve is flat while a doubling of the table adds less than this factor. At 8 times the cache
/// the misses alone still add 1.17.
const FLAT: f64 = 1.22;

/// No cache is this large.
const BEYOND_ANY_CACHE: Bytes = Bytes::mib(512);

/// A rise beyond this size is the end of the last level, as no inner one is so large.
const BEYOND_INNER_CACHES: Bytes = Bytes::mib(8);

/// Steps in L1 take 5 to 8 ns, so a curve that starts beyond L1 or on a slow core is taken to have these.
const L1_STEP_NS: std::ops::RangeInclusive<f64> = 7.0..=8.0;

/// A step over this many steps in L1 is in memory if the curve is flat there, or even if it is not.
const SLOWER_THAN_CACHES: f64 = 10.0;
const FAR_SLOWER_THAN_CACHES: f64 = 13.0;
/// Under this many steps in L1, most reads hit some cache.
const WITHIN_CACHES: f64 = 7.5;
/// About this share of a step in L1 is the walk's own work, which would hide the rise from one cache to the next.
const OWN_WORK_SHARE: f64 = 0.7;
/// A read that is this many times as slow as at half the size has reached another level.
const NEXT_LEVEL: f64 = 1.35;
/// A victim cache and its neighbour explain up to twice the reported size, and not this many times.
const UNREPORTED_FROM: u64 = 4;

impl StepParts {
    /// The parts are timed apart from the step, so noise can make them add up to more or less.
    /// Translation takes up the difference, and then memory.
    pub fn fitted_to(self, step_ns: f64) -> Self {
        let own_work = self.own_work_ns.value.min(step_ns);
        let memory = self.memory_ns.value.min(step_ns - own_work);
        Self {
            own_work_ns: moved_to(self.own_work_ns, own_work),
            memory_ns: moved_to(self.memory_ns, memory),
            translation_ns: moved_to(self.translation_ns, (step_ns - own_work - memory).max(0.0)),
        }
    }
}

/// The interval widens to hold the new value.
fn moved_to(estimate: Estimate, value: f64) -> Estimate {
    match estimate.bounds() {
        Some(bounds) => Estimate::between(value, bounds.low, bounds.high),
        None => Estimate::bare(value),
    }
}

impl Level {
    fn of(points: &[SweepPoint], is_memory: bool) -> Option<Self> {
        Some(Self {
            from_bytes: points.first()?.table_bytes,
            up_to_bytes: points.last()?.table_bytes,
            ns_per_step: points[points.len() / 2].serial_ns_per_step,
            is_memory,
        })
    }
}

fn step(point: &SweepPoint) -> f64 {
    point.serial_ns_per_step.value
}

fn is_flat(before: &SweepPoint, after: &SweepPoint) -> bool {
    step(after) / step(before) < FLAT.powf((after.table_bytes.as_f64() / before.table_bytes.as_f64()).log2())
}

impl Profile {
    /// Above this a step is too slow to be all hits, as far as is known without any level of memory.
    pub fn slowest_cached_step_ns(&self) -> f64 {
        WITHIN_CACHES * self.l1_step_ns()
    }

    fn l1_step_ns(&self) -> f64 {
        let in_l1 = self.sweep.first().filter(|point| point.table_bytes <= Bytes::kib(32));
        in_l1.map_or(0.0, step).clamp(*L1_STEP_NS.start(), *L1_STEP_NS.end())
    }

    /// The step that reads from memory: measured, or else where the curve's last plateau begins.
    /// `None` where the curve ends in a cache, or while it is still climbing out of one.
    pub fn memory_level_ns(&self) -> Option<f64> {
        if let Some(known) = self.memory_step_ns {
            return Some(known.value);
        }
        let last = self.sweep.last()?;
        let l1 = self.l1_step_ns();
        let flat_points = self.sweep.windows(2).rev().take_while(|pair| is_flat(&pair[0], &pair[1])).count();
        // Translation keeps a curve in memory creeping up, but a whole level is under a factor of 2.
        let plateau = &self.sweep[self.sweep.len() - 1 - flat_points..];
        let start = plateau.iter().find(|point| step(point) >= step(last) / 2.0)?;
        let climbed_late = self.at(BEYOND_INNER_CACHES).is_some_and(|inner| step(start) >= 2.0 * step(inner));
        let is_level = flat_points > 0 || self.sweep.len() == 1;
        let ends_in_memory = step(last) >= FAR_SLOWER_THAN_CACHES * l1
            || is_level
                && (last.table_bytes >= BEYOND_ANY_CACHE
                    || climbed_late
                    || step(last) >= SLOWER_THAN_CACHES * l1);
        ends_in_memory.then(|| step(start).min(step(last)))
    }

    /// Runs of at least two sizes over which the step's time beyond its own work hardly grows.
    pub fn levels_in_curve(&self) -> Vec<Level> {
        let own_work = OWN_WORK_SHARE * self.sweep.iter().map(step).fold(f64::INFINITY, f64::min);
        let memory = self.memory_level_ns().map_or(f64::INFINITY, |memory| REACHED_MEMORY * memory);
        let first_in_memory =
            self.sweep.iter().rposition(|point| step(point) < memory).map_or(0, |at| at + 1);
        let (cached, in_memory) = self.sweep.split_at(first_in_memory);
        let mut levels = Vec::new();
        for points in
            cached.chunk_by(|before, after| step(after) - own_work < NEXT_LEVEL * (step(before) - own_work))
        {
            if points.len() > 1 {
                levels.extend(Level::of(points, false));
            }
        }
        levels.extend(Level::of(in_memory, true));
        levels
    }

    /// The largest size at which most reads still hit, if that is well beyond every reported cache.
    pub fn unreported_cache(&self) -> Option<Bytes> {
        let reported = self.machine.as_ref()?.largest_cache()?;
        let memory = self.memory_level_ns()?;
        let cached = self.sweep.iter().take_while(|point| step(point) < 0.5 * memory).last()?;
        (cached.table_bytes.0 >= UNREPORTED_FROM * reported.0).then_some(cached.table_bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::Machine;
    use crate::machine::caches::Cache;
    use crate::profile::Origin;

    /// Steps at 16 KiB, 32 KiB and so on.
    fn curve(steps: &[f64]) -> Profile {
        let point = |(power, step): (u32, &f64)| {
            SweepPoint::serial_only(Bytes::kib(16 << power), Estimate::bare(*step))
        };
        Profile::new("curve".into(), Origin::Predicted, Bytes::kib(16), (0..).zip(steps).map(point).collect())
    }

    const UP_TO_16_MIB: [f64; 11] = [6.0, 6.0, 8.0, 9.0, 9.0, 9.5, 10.0, 22.0, 28.0, 31.0, 33.0];

    #[test]
    fn memory_is_told_by_the_shape_not_by_a_fixed_time() {
        let memory = |further: &[f64]| curve(&[&UP_TO_16_MIB, further].concat()).memory_level_ns();
        assert_eq!(memory(&[34.0, 36.0, 38.0]), None, "a large cache");
        assert_eq!(memory(&[40.0, 55.0, 75.0]), None, "still climbing");
        assert_eq!(memory(&[45.0, 63.0, 66.0]), Some(63.0), "fast memory after a late rise");
        assert_eq!(memory(&[34.0, 36.0, 38.0, 38.0, 39.0, 39.0]), Some(28.0), "flat beyond any cache");
        assert_eq!(
            curve(&[5.0, 5.0, 9.0, 11.0, 90.0, 140.0, 160.0, 175.0, 180.0]).memory_level_ns(),
            Some(140.0),
            "a board"
        );
    }

    #[test]
    fn a_cache_that_the_os_does_not_report_shows_in_the_curve() {
        let with_cache = |size| {
            let caches = vec![Cache { level: 2, size_bytes: Some(size), ..Cache::default() }];
            Profile {
                machine: Some(Machine { caches, ..Machine::default() }),
                ..curve(&[&UP_TO_16_MIB[..], &[45.0, 90.0, 108.0, 115.0]].concat())
            }
        };
        assert_eq!(
            [1, 32].map(|size| with_cache(Bytes::mib(size)).unreported_cache()),
            [Some(Bytes::mib(16)), None]
        );
        let ends: Vec<_> = with_cache(Bytes::mib(1))
            .levels_in_curve()
            .iter()
            .map(|level| (level.up_to_bytes.0 >> 10, level.is_memory))
            .collect();
        assert_eq!(ends, [(32, false), (1024, false), (16_384, false), (262_144, true)]);
    }

    #[test]
    fn the_parts_add_up_to_the_step_whether_they_were_timed_over_or_under_it() {
        let parts = StepParts {
            own_work_ns: Estimate::bare(7.0),
            memory_ns: Estimate::between(350.0, 340.0, 360.0),
            translation_ns: Estimate::bare(15.0),
        };
        for (step, expected) in [(343.0, [7.0, 336.0, 0.0]), (400.0, [7.0, 350.0, 43.0])] {
            let fitted = parts.fitted_to(step);
            assert_eq!(
                [fitted.own_work_ns.value, fitted.memory_ns.value, fitted.translation_ns.value],
                expected
            );
        }
    }
}
