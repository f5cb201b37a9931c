//! LLC misses without counters: time each read, and count the slow ones.

use std::fmt;

use super::known::{KnownLoads, Load};
use crate::base::text::percent;
use crate::machine::arch;
use crate::model::estimate::quantile;
use crate::walk::serial::Reader;

const PASSES: usize = 12;
/// A neighbour's burst can spoil a calibration, so attempts are spread over half a second.
const ATTEMPTS: usize = 16;
const PAUSE: std::time::Duration = std::time::Duration::from_millis(30);
/// The most known reads of either kind that may fall on the wrong side.
const MOST_MISTAKEN: f64 = 0.05;
const LEAST_GAP: f64 = 1.25;
/// A gap of a tick or two is the rounding of a coarse clock.
const LEAST_GAP_TICKS: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    ticks: u32,
    hit_ticks: f64,
    miss_ticks: f64,
    mistaken: f64,
}

impl Threshold {
    pub fn calibrate(loads: &KnownLoads) -> Result<Self, String> {
        let pass = |load| {
            Vec::from_iter(loads.prepare(load).words().map(|word| f64::from(arch::timed_read(word).ticks)))
        };
        let attempt = || {
            let (mut hits, misses): (Vec<_>, Vec<_>) =
                (0..PASSES).map(|_| (pass(Load::InLastLevel), pass(Load::Flushed))).unzip();
            // Neighbours evict known hits, which are then true misses. Keep the passes that they spared most.
            hits.sort_by_key(|ticks: &Vec<f64>| ticks.iter().sum::<f64>() as u64);
            Self::between(&hits[..PASSES / 4].concat(), &misses.concat())
        };
        let again = |_| {
            std::thread::sleep(PAUSE);
            attempt()
        };
        (1..ATTEMPTS).fold(attempt(), |outcome, _| outcome.or_else(again))
    }

    /// Midway from the slower hits to the faster misses, if there is a clear gap between them.
    fn between(hits: &[f64], misses: &[f64]) -> Result<Self, String> {
        let at = |ticks: &[f64], share| quantile(ticks, share).unwrap_or(0.0);
        let (slow_hit, fast_miss) = (at(hits, 0.75), at(misses, 0.05));
        let ticks = slow_hit.midpoint(fast_miss).floor();
        let share = |all: &[f64], test: &dyn Fn(f64) -> bool| {
            all.iter().filter(|read| test(**read)).count() as f64 / all.len() as f64
        };
        // A known hit that is as slow as a miss was evicted. Only those short of that are confused.
        let mistaken =
            share(hits, &|read| read > ticks && read < fast_miss).max(share(misses, &|read| read <= ticks));
        if mistaken <= MOST_MISTAKEN
            && fast_miss > LEAST_GAP * slow_hit
            && fast_miss - slow_hit >= LEAST_GAP_TICKS
        {
            return Ok(Self {
                ticks: ticks as u32,
                hit_ticks: at(hits, 0.5),
                miss_ticks: at(misses, 0.5),
                mistaken,
            });
        }
        Err(format!(
            "hits and misses do not separate ({:.0} and {:.0} clock ticks, {} confused); use an idle machine with a finer clock",
            at(hits, 0.5),
            at(misses, 0.5),
            percent(mistaken)
        ))
    }

    pub fn reader(self) -> TimedReads {
        TimedReads { threshold: self.ticks, misses: 0 }
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { ticks, hit_ticks, miss_ticks, mistaken } = *self;
        write!(
            f,
            "a miss is over {ticks} ticks (known hits {hit_ticks:.0}, known misses {miss_ticks:.0}, {} confused)",
            percent(mistaken)
        )
    }
}

pub struct TimedReads {
    threshold: u32,
    pub misses: u64,
}

impl Reader for TimedReads {
    #[inline(always)]
    fn read(&mut self, word: &u32) -> u32 {
        let arch::TimedRead { value, ticks } = arch::timed_read(word);
        self.misses += u64::from(ticks > self.threshold);
        value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spread(from: u32) -> Vec<f64> {
        (from..from + 100).map(f64::from).collect()
    }

    #[test]
    fn the_threshold_lies_between_or_is_refused() {
        assert_eq!(Threshold::between(&spread(100), &spread(300)).unwrap().ticks, 239);
        let evicted = [spread(100), spread(100), spread(100), spread(100), spread(310)].concat();
        assert!(Threshold::between(&evicted, &spread(300)).is_ok(), "a fifth of the hits evicted");
        assert!(Threshold::between(&spread(100), &spread(150)).unwrap_err().contains("do not separate"));
        assert!(Threshold::between(&[0.0; 100], &[0.0; 100]).is_err(), "a clock too coarse to tick");
    }
}
