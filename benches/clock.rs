//! Misses by timing, on this machine's clock and on the same clock cut to a board's 24 MHz.

mod common;

use common::summary;

fn main() {
    let bench = common::workbench();
    let (full, cut) = match (bench.timed_misses(None), bench.timed_misses(Some(24e6))) {
        (Ok(full), Ok(cut)) => (full, cut),
        (Err(reason), _) | (_, Err(reason)) => return println!("skipped, as {reason}"),
    };
    println!(
        "Misses per step. Medians, with quartiles in brackets.\n\n{:>8}{:>20}{:>20}{:>22}",
        "KiB", "full", "24 MHz", "difference"
    );
    for size in (16..=bench.size().ilog2()).map(|power| 1u64 << power) {
        bench.settle(size);
        let pairs: Vec<_> =
            (0..if common::is_smoke_run() { 1 } else { 21 }).map(|_| [full(size), cut(size)]).collect();
        let [full, cut] = [0, 1].map(|clock| summary(pairs.iter().map(|pair| pair[clock])));
        println!(
            "{:>8}{full:>20}{cut:>20}{:>22}",
            size >> 10,
            summary(pairs.iter().map(|[full, cut]| cut - full))
        );
    }
}
