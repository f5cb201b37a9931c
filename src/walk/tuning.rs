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

/// The knock-out's winner meets the guess this often, in alternation, and must win most times.
const FINAL_PAIRS: usize = 15;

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

fn guess_with(table: TableView, lanes: Option<usize>) -> KernelConfig {
    let guess = guess(table);
    KernelConfig { lanes: lanes.unwrap_or(guess.lanes), ..guess }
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
        _ => guess_with(table, lanes),
    }
}

/// The fastest config on this table, with the lanes fixed if the user fixed them.
pub fn tune(table: TableView, lanes: Option<usize>, repeats: usize) -> KernelConfig {
    let counts = lanes.map_or(LANES_TRIED.to_vec(), |lanes| vec![lanes]);
    fastest(&counts, guess_with(table, lanes), repeats, |config| trial(table, config))
}

fn fastest(
    counts: &[usize],
    guess: KernelConfig,
    repeats: usize,
    mut trial: impl FnMut(KernelConfig) -> f64,
) -> KernelConfig {
    let mut score = |config: KernelConfig| {
        let handicap = if config.lanes < guess.lanes { MARGIN_FOR_FEWER_LANES } else { 1.0 };
        trial(config) * handicap
    };
    let winner = knock_out(counts, repeats, &mut score);
    if winner == guess {
        return guess;
    }
    // One trial in a moment when the core's other hardware thread rested is enough to win a knock-out.
    let wins = (0..FINAL_PAIRS).filter(|_| score(winner) < score(guess)).count();
    if 2 * wins > FINAL_PAIRS { winner } else { guess }
}

/// The slower half of the configs drops out after each round, and the rest get more trials.
fn knock_out(
    counts: &[usize],
    mut repeats: usize,
    score: &mut impl FnMut(KernelConfig) -> f64,
) -> KernelConfig {
    let mut field = Vec::new();
    for &lanes in counts {
        for prefetch in [Prefetch::L1, Prefetch::Outer] {
            field.push((f64::INFINITY, KernelConfig { lanes, prefetch }));
        }
    }
    while field.len() > 1 {
        // Noise mostly slows a trial, so the best of several is the fairest.
        for _ in 0..repeats {
            for (best, config) in &mut field {
                *best = best.min(score(*config));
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

#[cfg(test)]
mod tests {
    use super::*;

    const GUESS: KernelConfig = KernelConfig { lanes: 128, prefetch: Prefetch::Outer };

    fn seconds(config: KernelConfig, best: KernelConfig) -> f64 {
        if config == best { 1.0 } else { 1.1 }
    }

    #[test]
    fn the_fastest_config_is_found_whatever_the_guess() {
        for lanes in LANES_TRIED {
            for prefetch in [Prefetch::L1, Prefetch::Outer] {
                let best = KernelConfig { lanes, prefetch };
                assert_eq!(fastest(&LANES_TRIED, GUESS, 2, |config| seconds(config, best)), best);
            }
        }
    }

    #[test]
    fn one_lucky_trial_does_not_choose_a_slower_config() {
        for lucky in 0..100 {
            let mut trials = 0;
            let trial = |config| {
                trials += 1;
                if trials == lucky { 0.7 } else { seconds(config, GUESS) }
            };
            assert_eq!(fastest(&LANES_TRIED, GUESS, 2, trial), GUESS, "trial {lucky}");
        }
    }
}
