//! LLC misses without counters: time each read, and count the slow ones.

use statrs::statistics::Statistics;

use super::known::{KnownLoads, Load};
use super::probe::{Probe, WatchedWalker};
use super::samples::CountSamples;
use crate::base::estimate::quantile;
use crate::base::text::percent;
use crate::machine::arch;
use crate::machine::counters::Total;
use crate::machine::events::Quantity;
use crate::profile::misses::Source;
use crate::walk::serial::{Reader, Serial};
use crate::walk::table::TableView;

/// Over each known load. The best quarter of those over the hits is kept.
const PASSES: usize = 12;
/// A neighbour's burst can spoil a calibration, so attempts are spread over half a second.
const ATTEMPTS: usize = 16;
const PAUSE: std::time::Duration = std::time::Duration::from_millis(30);
/// The most known reads of either kind that may fall on the wrong side.
const MOST_MISTAKEN: f64 = 0.05;
/// The faster misses must take this many times as long as the slower hits.
const LEAST_GAP: f64 = 1.25;
/// A gap of a tick or two is the rounding of a coarse clock.
const LEAST_GAP_TICKS: f64 = 4.0;

/// A clock is coarse if a miss lasts fewer of its steps than this. Up to the second figure, it is
/// treated so only if hits and misses do not separate on it.
const COARSE_STEPS: f64 = 6.0;
const NEARLY_COARSE_STEPS: f64 = 16.0;

/// On a coarse clock, known misses must pass the threshold this much more often than known hits.
const LEAST_CONTRAST: f64 = 0.6;

/// How often known hits and known misses are over the threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Response {
    to_hits: f64,
    to_misses: f64,
}

impl Response {
    fn at(ticks: f64, hits: &[f64], misses: &[f64]) -> Self {
        Self { to_hits: share(hits, |read| read > ticks), to_misses: share(misses, |read| read > ticks) }
    }

    fn contrast(self) -> f64 {
        self.to_misses - self.to_hits
    }
}

fn at(ticks: &[f64], share: f64) -> f64 {
    quantile(ticks, share).unwrap_or(0.0)
}

#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    ticks: u32,
    mistaken: f64,
    /// On a coarse clock one read tells little, but the share of many is exact once it is corrected by this.
    response: Response,
}

fn share(all: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    all.iter().filter(|read| test(**read)).count() as f64 / all.len() as f64
}

/// The least by which readings differ. A counter can claim 1 GHz and advance 40 at a time.
fn resolution(ticks: &[f64]) -> f64 {
    let mut sorted = ticks.to_vec();
    sorted.sort_by(f64::total_cmp);
    let common: Vec<_> =
        sorted.chunk_by(|a, b| b - a <= 1.0).map(|run| run[run.len() - 1] - run[0]).collect();
    let gaps = sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 1.0);
    // A step that is no whole number of ticks gives pairs of neighbouring readings.
    if common.iter().any(|width| *width > 1.0) { 1.0 } else { gaps.reduce(f64::min).unwrap_or(1.0) }
}

fn inseparable(hits: &[f64], misses: &[f64]) -> String {
    let [hit, miss] = [hits.mean(), misses.mean()];
    format!("hits and misses do not separate ({hit:.1} and {miss:.1} clock ticks); use an idle, real machine")
}

impl Threshold {
    pub fn calibrate(loads: &KnownLoads) -> Result<Self, String> {
        for _ in 1..ATTEMPTS {
            if let Ok(threshold) = Self::attempt(loads) {
                return Ok(threshold);
            }
            std::thread::sleep(PAUSE);
        }
        Self::attempt(loads)
    }

    fn attempt(loads: &KnownLoads) -> Result<Self, String> {
        let mut hits = Vec::new();
        let mut misses = Vec::new();
        for _ in 0..PASSES {
            hits.push(loads.time_each_read(Load::InLastLevel));
            misses.push(loads.time_each_read(Load::Flushed));
        }
        // Neighbours evict known hits, which are then true misses. Keep the passes that they spared most.
        hits.sort_by(|a, b| a.mean().total_cmp(&b.mean()));
        Self::of(&hits[..PASSES / 4].concat(), &misses.concat())
    }

    fn of(hits: &[f64], misses: &[f64]) -> Result<Self, String> {
        match at(misses, 0.5) / resolution(&[hits, misses].concat()) {
            ..COARSE_STEPS => Self::coarse(hits, misses),
            ..NEARLY_COARSE_STEPS => Self::between(hits, misses).or_else(|_| Self::coarse(hits, misses)),
            _ => Self::between(hits, misses),
        }
    }

    /// A read starts anywhere within a tick, so how often it spans one more tick tells its length.
    fn coarse(hits: &[f64], misses: &[f64]) -> Result<Self, String> {
        // Between two readings, so that a step that is no whole number of ticks falls on one side.
        let half_step = resolution(&[hits, misses].concat()) / 2.0;
        let mut best = (0.0, Response { to_hits: 1.0, to_misses: 0.0 });
        for share in [0.0, 0.25, 0.5, 0.75, 0.95, 0.999] {
            let ticks = (at(hits, share) + half_step).floor();
            let response = Response::at(ticks, hits, misses);
            if response.contrast() >= best.1.contrast() {
                best = (ticks, response);
            }
        }
        let (ticks, response) = best;
        if response.contrast() < LEAST_CONTRAST {
            return Err(inseparable(hits, misses));
        }
        Ok(Self { ticks: ticks as u32, mistaken: 1.0 - response.contrast(), response })
    }

    /// Midway from the slower hits to the faster misses, if there is a clear gap between them.
    fn between(hits: &[f64], misses: &[f64]) -> Result<Self, String> {
        let slow_hit = at(hits, 0.75);
        let fast_miss = at(misses, 0.05);
        let ticks = slow_hit.midpoint(fast_miss).floor();

        // A known hit that is as slow as a miss was evicted. Only those short of that are confused.
        let mistaken =
            share(hits, |read| read > ticks && read < fast_miss).max(share(misses, |read| read <= ticks));
        if mistaken <= MOST_MISTAKEN
            && fast_miss > LEAST_GAP * slow_hit
            && fast_miss - slow_hit >= LEAST_GAP_TICKS
        {
            return Ok(Self {
                ticks: ticks as u32,
                mistaken,
                response: Response { to_hits: 0.0, to_misses: 1.0 },
            });
        }
        Err(inseparable(hits, misses))
    }

    fn reader(self) -> TimedReads {
        TimedReads { threshold: self, reads: 0, slow: 0 }
    }
}

struct TimedReads {
    threshold: Threshold,
    reads: u64,
    slow: u64,
}

impl TimedReads {
    fn misses(&self) -> f64 {
        let reads = self.reads as f64;
        let response = self.threshold.response;
        ((self.slow as f64 - reads * response.to_hits) / response.contrast()).clamp(0.0, reads)
    }
}

impl Probe for Threshold {
    fn describe(&self) -> String {
        format!(
            "a miss is over {} ticks, and {} of known reads seem otherwise",
            self.ticks,
            percent(self.mistaken)
        )
    }

    fn walker(&self, _: TableView) -> Box<dyn WatchedWalker> {
        Box::new(Serial(self.reader()))
    }
}

impl WatchedWalker for Serial<TimedReads> {
    fn record(&mut self, samples: &mut CountSamples) {
        samples.add(Quantity::LlcMisses, Source::Timing, Total::whole(self.0.misses(), self.0.reads));
        self.0 = self.0.threshold.reader();
    }
}

impl Reader for TimedReads {
    #[inline(always)]
    fn read(&mut self, word: &u32) -> u32 {
        let read = arch::timed_read(word);
        self.reads += 1;
        self.slow += u64::from(read.end.wrapping_sub(read.start) > self.threshold.ticks);
        read.value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(from: u32) -> Vec<f64> {
        (from..from + 100).map(f64::from).collect()
    }

    #[test]
    fn a_coarse_clock_gives_the_share_of_misses_from_many_reads() {
        use rand::{RngExt, SeedableRng};
        let mut rng = rand::rngs::StdRng::seed_from_u64(24);
        // A clock of 24 MHz, and one that calls itself 1 GHz.
        for ticks_per_step in [1.0, 41.67] {
            let mut reads = |nanos: std::ops::Range<f64>, count: usize| {
                let mut read = |_| {
                    let start: f64 = rng.random_range(0.0..1e6);
                    let at = |nanos: f64| ((nanos / 41.67).floor() * ticks_per_step).floor();
                    at(start + rng.random_range(nanos.clone())) - at(start)
                };
                (0..count).map(&mut read).collect::<Vec<_>>()
            };
            let threshold = Threshold::of(&reads(45.0..60.0, 3000), &reads(105.0..135.0, 9000)).unwrap();
            let mixed = [reads(45.0..60.0, 7000), reads(105.0..135.0, 3000)].concat();
            let slow = mixed.iter().filter(|read| **read > f64::from(threshold.ticks)).count() as u64;
            crate::base::assert_close(TimedReads { threshold, reads: 10_000, slow }.misses(), 3000.0, 250.0);
            assert!(Threshold::of(&reads(45.0..60.0, 3000), &reads(55.0..70.0, 9000)).is_err());
        }
    }

    #[test]
    fn the_threshold_lies_between_or_is_refused() {
        assert_eq!(Threshold::between(&spread(100), &spread(300)).unwrap().ticks, 239);
        assert!(
            Threshold::between(&spread(100), &spread(300)).unwrap().describe().contains("over 239 ticks")
        );
        let evicted = [spread(100), spread(100), spread(100), spread(100), spread(310)].concat();
        assert!(Threshold::between(&evicted, &spread(300)).is_ok(), "a fifth of the hits evicted");
        assert!(Threshold::between(&spread(100), &spread(150)).unwrap_err().contains("do not separate"));
        assert!(Threshold::of(&[0.0; 100], &[0.0; 100]).is_err(), "a clock too coarse to tick");
    }

    #[test]
    fn each_kind_of_poor_gap_is_refused_on_its_own() {
        assert!(Threshold::between(&spread(1000), &spread(1110)).is_err(), "too narrow for such slow reads");
        assert!(Threshold::between(&[2.0; 100], &[4.0; 100]).is_err(), "a clock's rounding");
        let straying = [vec![100.0; 80], vec![290.0; 20]].concat();
        assert!(Threshold::between(&straying, &spread(300)).is_err(), "a fifth of the hits confused");
    }

    #[test]
    fn a_timed_walker_counts_every_read_and_starts_afresh_once_its_count_is_taken() {
        let never_passed =
            Threshold { ticks: u32::MAX, ..Threshold::between(&spread(100), &spread(300)).unwrap() };
        let mut walker = Serial(never_passed.reader());
        for word in [7, 8, 9] {
            assert_eq!(walker.0.read(&word), word);
        }
        assert_eq!((walker.0.reads, walker.0.misses()), (3, 0.0));
        walker.record(&mut CountSamples::default());
        assert_eq!(walker.0.reads, 0);
    }

    #[test]
    fn every_read_of_a_known_load_is_timed_where_the_platform_can() {
        let timed = KnownLoads::new(&[]).map(|loads| {
            let reads = loads.prepare(Load::Flushed).words().count();
            reads > 0 && loads.time_each_read(Load::Flushed).len() == reads
        });
        assert_eq!(timed == Ok(true), crate::machine::cpu::can_flush());
    }

    #[test]
    fn a_clock_that_advances_in_jumps_has_that_resolution() {
        assert_eq!(resolution(&[40.0, 80.0, 80.0, 160.0]), 40.0);
        assert_eq!(resolution(&[41.0, 42.0, 83.0, 84.0]), 41.0);
        assert_eq!(resolution(&[41.0, 42.0, 43.0, 84.0]), 1.0);
    }
}
