//! How near the kernels come to the memory's limits. Each pair is timed in alternation.

mod common;

use common::{ns_per_unit, timed};
use mbfbench::internal::{Job, Workbench};
use mbfbench::{Challenge, Prover};

fn compare(name: &str, first: impl FnMut() -> f64, second: impl FnMut() -> f64) {
    common::compare(name, 31, first, second);
}

fn per_unit(mut job: Job) -> impl FnMut() -> f64 {
    move || ns_per_unit(&mut job)
}

/// Elapsed nanoseconds for each unit of all the threads' work.
fn on_threads<'a>(threads: usize, job: impl Fn() -> Job<'a> + Sync) -> f64 {
    let barrier = std::sync::Barrier::new(threads);
    let rates = Workbench::on_threads(threads, || {
        let mut job = job();
        barrier.wait();
        1.0 / ns_per_unit(&mut job)
    });
    1.0 / rates.unwrap().iter().sum::<f64>()
}

fn main() {
    let bench = &common::workbench();
    let size = bench.size();
    let cpus = Workbench::cpus();
    println!("A table of {} MiB. Medians, with quartiles in brackets.\n", size >> 20);
    common::print_headings();
    bench.settle(size);
    compare("serial step / latency, ns", per_unit(bench.serial(size)), per_unit(bench.latency()));
    let trials = if common::is_smoke_run() { 1 << 8 } else { 1 << 15 };
    let whole_proof = || {
        let challenge =
            Challenge::range(&rand::random::<[u8; 16]>(), Workbench::WALK_STEPS, trials, 4).unwrap();
        timed(|| Prover::default().prove(&Workbench::filled(size, cpus).unwrap(), &challenge))
            / (trials * Workbench::WALK_STEPS) as f64
    };
    let speed = |to_l1| (0..5).map(|_| ns_per_unit(&mut bench.throughput(to_l1))).sum::<f64>();
    let to_l1 = speed(true) < speed(false);
    let limit = format!("read prefetched to {}, ns", if to_l1 { "L1" } else { "L2" });
    compare(
        &format!("interleaved step / {limit}"),
        per_unit(bench.interleaved(size)),
        per_unit(bench.throughput(to_l1)),
    );
    compare(&format!("whole proof's step / {limit}"), whole_proof, per_unit(bench.throughput(to_l1)));
    if cpus > 1 {
        compare(
            "step on 1 thread / on 2, ns",
            || on_threads(1, || bench.interleaved(size)),
            || on_threads(2, || bench.interleaved(size)),
        );
        compare(
            "L2-prefetched read on 1 thread / on 2, ns",
            || on_threads(1, || bench.throughput(false)),
            || on_threads(2, || bench.throughput(false)),
        );
    }
}
