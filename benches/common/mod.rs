//! Shared by the benches.
#![allow(dead_code, reason = "each bench uses a part")]

use std::time::{Duration, Instant};

use mbfbench::internal::{Job, Workbench};

/// `cargo test --benches` and `cargo bench -- --test` only show that a bench runs.
pub fn is_smoke_run() -> bool {
    !std::env::args().any(|arg| arg == "--bench") || std::env::args().any(|arg| arg == "--test")
}

pub fn refuse(error: impl std::fmt::Display) -> ! {
    eprintln!("error: {error}");
    std::process::exit(2)
}

/// T is sized from the caches, unless `TABLE_MIB` sets it so that machines can be compared.
pub fn workbench() -> Workbench {
    let given = std::env::var_os("TABLE_MIB").map(|text| {
        let mib = text.to_str().and_then(|text| text.parse::<u32>().ok());
        u64::from(mib.unwrap_or_else(|| refuse("TABLE_MIB is not a whole number; write it like 256"))) << 20
    });
    Workbench::new(given.or(is_smoke_run().then_some(16 << 20))).unwrap_or_else(|error| refuse(error))
}

/// Nanoseconds for each unit of the job's work.
pub fn ns_per_unit(job: &mut Job) -> f64 {
    let time = Duration::from_millis(if is_smoke_run() { 1 } else { 40 });
    let start = Instant::now();
    let mut units = job();
    while start.elapsed() < time {
        units += job();
    }
    start.elapsed().as_nanos() as f64 / units as f64
}

/// Nanoseconds, not counting the freeing of what was made.
pub fn timed<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _made = work();
    start.elapsed().as_nanos() as f64
}

pub fn print_headings() {
    println!("{:<52}{:>18}{:>26}{:>26}", "first / second", "ratio", "first", "second");
}

/// Times the two in alternation, as a machine's speed can change between any two moments.
pub fn compare(name: &str, pairs: usize, mut first: impl FnMut() -> f64, mut second: impl FnMut() -> f64) {
    let pairs: Vec<_> = (0..if is_smoke_run() { 1 } else { pairs }).map(|_| [first(), second()]).collect();
    let ratio = summary(pairs.iter().map(|[first, second]| first / second));
    let [first, second] = [0, 1].map(|side| summary(pairs.iter().map(|pair| pair[side])));
    println!("{name:<52}{ratio:>18}{first:>26}{second:>26}");
}

/// The median and the quartiles.
pub fn summary(values: impl IntoIterator<Item = f64>) -> String {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let [low, middle, high] = [1, 2, 3].map(|quarter| values[(values.len() - 1) * quarter / 4]);
    format!("{middle:.2} ({low:.2}–{high:.2})")
}
