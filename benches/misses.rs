//! Misses per serial walk at T, with hardware counters as Criterion's measurement.

mod common;

use criterion::measurement::{Measurement, ValueFormatter};
use criterion::{Criterion, Throughput};
use mbfbench::internal::Workbench;

/// Counts arrive through `iter_custom`, which lets a multiplexed counter wait for its turn.
struct Counted {
    unit: &'static str,
}

impl Measurement for Counted {
    type Intermediate = ();
    type Value = f64;

    fn start(&self) {}

    fn end(&self, (): ()) -> f64 {
        unreachable!("`iter_custom` supplies every count")
    }

    fn add(&self, first: &f64, second: &f64) -> f64 {
        first + second
    }

    fn zero(&self) -> f64 {
        0.0
    }

    fn to_f64(&self, count: &f64) -> f64 {
        *count
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

/// Criterion's "time" line is then the count for a batch of walks, and its "thrpt" line for one.
impl ValueFormatter for Counted {
    fn scale_values(&self, _: f64, _: &mut [f64]) -> &'static str {
        self.unit
    }

    fn scale_throughputs(&self, _: f64, throughput: &Throughput, counts: &mut [f64]) -> &'static str {
        if let Throughput::Elements(walks) = throughput {
            for count in counts {
                *count /= *walks as f64;
            }
        }
        "per walk"
    }

    fn scale_for_machines(&self, _: &mut [f64]) -> &'static str {
        self.unit
    }
}

fn main() {
    let bench = common::workbench();
    let events = bench.miss_counters().unwrap_or_else(|reason| {
        println!("misses per walk: skipped, as {reason}");
        Vec::new()
    });
    for (unit, event) in events {
        let mut criterion = Criterion::default().with_measurement(Counted { unit }).configure_from_args();
        let mut group = criterion.benchmark_group(unit);
        let mut walks = bench.serial(bench.size());
        bench.settle(bench.size());
        group.throughput(Throughput::Elements(walks() / Workbench::WALK_STEPS));
        group.bench_function("serial at T", |bencher| {
            bencher.iter_custom(|calls| {
                Workbench::count(&event, calls, &mut walks)
                    .unwrap_or_else(|| common::refuse("the counter never gets a turn; stop other profilers"))
            });
        });
    }
}
