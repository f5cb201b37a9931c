//! The error of `import`'s prediction: this machine's own pointer chase against its own walks.

mod common;

use common::{ns_per_unit, summary};
use mbfbench::internal::{DEFAULT_STEP_OVERHEAD_NS, Workbench};

fn main() {
    let bench: Workbench = common::workbench();
    let rounds = if common::is_smoke_run() { 1 } else { 13 };
    println!(
        "Medians, with quartiles in brackets.\n\n{:>8}{:>26}{:>26}{:>22}",
        "KiB", "predicted ns", "measured ns", "ratio"
    );
    for size in (14..=bench.size().ilog2()).map(|power| 1u64 << power) {
        let mut chase = bench.pointer_chase(size).unwrap();
        let mut walks = bench.serial(size);
        let pair = |_| {
            // The first pass brings the chase's own lines back into the caches.
            ns_per_unit(&mut chase);
            let latency = ns_per_unit(&mut chase);
            bench.settle(size);
            (latency + DEFAULT_STEP_OVERHEAD_NS, ns_per_unit(&mut walks))
        };
        let pairs: Vec<(f64, f64)> = (0..rounds).map(pair).collect();
        let predicted = summary(pairs.iter().map(|pair| pair.0));
        let measured = summary(pairs.iter().map(|pair| pair.1));
        println!(
            "{:>8}{predicted:>26}{measured:>26}{:>22}",
            size >> 10,
            summary(pairs.iter().map(|pair| pair.0 / pair.1))
        );
    }
}
