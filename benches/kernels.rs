//! Both kernels at each cache level and at T, the two limits, and whole proofs. Elements are steps.

mod common;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, Criterion, SamplingMode, Throughput};
use mbfbench::internal::{Job, Workbench};
use mbfbench::{Challenge, Proof, Prover, Verifier};

const E: u32 = 10;
const M: u32 = 4;

fn bench_job(group: &mut BenchmarkGroup<WallTime>, name: &str, mut job: Job) {
    group.throughput(Throughput::Elements(job()));
    group.bench_function(name, |bencher| bencher.iter(&mut job));
}

fn kernels(criterion: &mut Criterion, bench: &Workbench) {
    for (kernel, job) in
        [("serial", Workbench::serial as fn(_, _) -> _), ("interleaved", Workbench::interleaved)]
    {
        let mut group = criterion.benchmark_group(kernel);
        for size in bench.sizes() {
            bench.settle(size);
            bench_job(&mut group, &format!("{}KiB", size >> 10), job(bench, size));
        }
    }
    let mut group = criterion.benchmark_group("limits");
    bench_job(&mut group, "latency", bench.latency());
    bench_job(&mut group, "throughput-l1-prefetch", bench.throughput(true));
    bench_job(&mut group, "throughput-l2-prefetch", bench.throughput(false));
}

fn proofs(criterion: &mut Criterion, bench: &Workbench) {
    let mbound = || Challenge::mbound(&rand::random::<[u8; 16]>(), Workbench::WALK_STEPS, E).unwrap();
    let range = || Challenge::range(&rand::random::<[u8; 16]>(), Workbench::WALK_STEPS, 1 << E, M).unwrap();
    let prove = |challenge: &Challenge| {
        Prover::default().prove(&bench.table, challenge).unwrap().unwrap_or(Proof::new(Vec::new()))
    };
    for (scheme, fresh, listed) in
        [("mbound", &mbound as &dyn Fn() -> Challenge, 1), ("range", &range, 1 << M)]
    {
        let mut group = criterion.benchmark_group(scheme);
        group.sampling_mode(SamplingMode::Flat).sample_size(20);
        // Both counts of steps are means, which is all that MBound has.
        group.throughput(Throughput::Elements(Workbench::WALK_STEPS << E));
        group.bench_function("prove", |bencher| bencher.iter(|| prove(&fresh())));
        group.throughput(Throughput::Elements(Workbench::WALK_STEPS * listed));
        let cold_proof = || {
            let challenge = fresh();
            let proof = prove(&challenge);
            bench.settle(bench.size());
            (challenge, proof)
        };
        let verify =
            |(challenge, proof)| Verifier::default().audit(0).verify(&bench.table, &challenge, &proof);
        group.bench_function("verify", |bencher| {
            bencher.iter_batched(cold_proof, verify, BatchSize::PerIteration);
        });
    }
}

fn main() {
    let times = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = times.configure_from_args();
    let bench = common::workbench();
    kernels(&mut criterion, &bench);
    proofs(&mut criterion, &bench);
    criterion.final_summary();
}
