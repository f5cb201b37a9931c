//! Finding the fastest lanes and prefetch hint, which differ with the CPU and the table.

use std::hint::black_box;
use std::time::Instant;

use super::interleaved::{Kernel, KernelConfig, Prefetch};
use super::table::TableView;
use super::{Length, Nonce, WalkParams, Walker};
use crate::base::units::Bytes;
use crate::machine::arch;

const LANES_TRIED: [usize; 10] = [8, 16, 24, 32, 48, 64, 80, 96, 128, 160];
const TRIAL_LENGTH: Length = Length::of(384);
const TRIAL_WALKS: usize = 64;
/// Tuning takes some millions of steps. Below this many, it would cost more than it could save.
const WORTH_TUNING_STEPS: f64 = 4e8;

/// A longer job pays for more trials of each config.
const STEPS_PER_REPEAT: f64 = 2e8;
/// The best of more trials than this hardly changes.
const MOST_REPEATS: f64 = 12.0;
/// A table of this size is in L2 or close to it, where few lanes already hide every read.
const NEAR_CACHE: Bytes = Bytes::mib(1);

/// A table that was just filled leaves the caches dirty. Until they have been written back, which
/// these trials see to, every config is equally slow.
const WARMING_TRIALS: usize = 32;

/// Fewer lanes than the guess must beat it by this much. While a core's other hardware thread works,
/// they look a little better, and they are far worse once it rests.
const MARGIN_FOR_FEWER_LANES: f64 = 1.025;

/// The best beyond the cache, by the curves over lanes in `profiles/`. It follows how many misses a core can wait for.
fn lanes_for_ram() -> usize {
    match arch::amd_family() {
        Some(..=23) => 48,
        Some(26..) => 128,
        _ => 64,
    }
}

/// A config that is seldom far from the best.
pub fn guess(table: TableView) -> KernelConfig {
    if table.size().bytes() <= NEAR_CACHE {
        KernelConfig { lanes: 16, prefetch: Prefetch::L1 }
    } else {
        KernelConfig { lanes: lanes_for_ram(), prefetch: Prefetch::Outer }
    }
}

/// The config for a job of about this many steps, with the lanes fixed if the user fixed them.
pub fn choose(table: TableView, lanes: Option<usize>, steps: f64) -> KernelConfig {
    match lanes {
        Some(1) => KernelConfig::SERIAL,
        _ if steps >= WORTH_TUNING_STEPS => {
            for _ in 0..WARMING_TRIALS {
                trial(table, guess(table));
            }
            tune(table, lanes, (steps / STEPS_PER_REPEAT).min(MOST_REPEATS) as usize)
        }
        _ => KernelConfig { lanes: lanes.unwrap_or(guess(table).lanes), ..guess(table) },
    }
}

/// A knock-out: the slower half of the configs drops out after each round, and the rest get more trials.
pub fn tune(table: TableView, lanes: Option<usize>, repeats: usize) -> KernelConfig {
    let counts = lanes.map_or(LANES_TRIED.to_vec(), |lanes| vec![lanes]);
    let configs = counts
        .into_iter()
        .flat_map(|lanes| [Prefetch::L1, Prefetch::Outer].map(|prefetch| KernelConfig { lanes, prefetch }));

    let mut field: Vec<(f64, KernelConfig)> = configs.map(|config| (f64::INFINITY, config)).collect();
    let guess = guess(table);
    let mut repeats = repeats;
    while field.len() > 1 {
        // Noise only ever slows a trial, so the best of several is the fairest.
        for _ in 0..repeats {
            for (best, config) in &mut field {
                let handicap = if config.lanes < guess.lanes { MARGIN_FOR_FEWER_LANES } else { 1.0 };
                *best = best.min(trial(table, *config) * handicap);
            }
        }
        field.sort_by(|a, b| a.0.total_cmp(&b.0));
        field.truncate(field.len().div_ceil(2));
        repeats += 1;
    }
    field[0].1
}

/// Seconds per walk, on walks never made before.
fn trial(table: TableView, config: KernelConfig) -> f64 {
    let mut kernel = Kernel::new(config);
    let nonce = Nonce::random();
    let indices: Vec<u64> = (0..TRIAL_WALKS.next_multiple_of(config.lanes) as u64).collect();
    let start = Instant::now();
    kernel.walk(WalkParams { table, nonce: &nonce, length: TRIAL_LENGTH }, &indices, &mut |_, digest| {
        black_box(digest);
    });
    start.elapsed().as_secs_f64() / indices.len() as f64
}
