//! That ten times the work takes ten times as long in the same memory, and that a check costs the
//! same at any table size. Each pair is timed in alternation.

mod common;

use std::io::{self, Read};

use common::{compare, timed};
use mbfbench::internal::Workbench;
use mbfbench::{Challenge, Poll, Proof, Prover, Table, Verifier};
use sha2::{Digest, Sha256};

/// Only Linux says.
fn print_peak(after: &str) {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown");
    println!("  peak memory after {after}: {}", peak.trim());
}

fn nonce() -> [u8; 16] {
    rand::random()
}

fn checks() {
    let check = |size: u64| {
        let challenge = Challenge::mbound(&nonce(), Workbench::WALK_STEPS, 0).unwrap();
        timed(|| {
            Verifier::default().verify(
                &Table::from_seed("bench", size).unwrap(),
                &challenge,
                &Proof::new(vec![0]),
            )
        }) / 1e3
    };
    compare("checking an index at 16 GiB / at 64 KiB, µs", 31, || check(16 << 30), || check(64 << 10));
    print_peak("checking");
}

fn vote_seconds(bytes: u64, threads: usize) -> f64 {
    let table = Table::from_seed("bench", 4096).unwrap();
    let poll = Poll::new(&Challenge::mbound(&nonce(), 1, 0).unwrap(), "bench");
    timed(|| poll.vote(&Prover::default().threads(threads), &table, io::repeat(1).take(bytes)).unwrap()) / 1e9
}

/// Each thread hashes its share of the bytes, from its own cache.
fn hashing_seconds(bytes: u64, threads: usize) -> f64 {
    let piece = vec![1; 64 << 10];
    let pieces_each = bytes / (piece.len() * threads) as u64;
    let nanos = timed(|| {
        Workbench::on_threads(threads, || {
            let mut hash = Sha256::new();
            for _ in 0..pieces_each {
                hash.update(&piece);
            }
            hash.finalize()
        })
    });
    nanos / 1e9
}

fn votes(unit: u64) {
    for threads in [1, Workbench::cpus()] {
        let name = format!("a vote on {} MiB / bare SHA-256, {threads} threads, s", unit >> 20);
        compare(&name, 5, || vote_seconds(unit, threads), || hashing_seconds(unit, threads));
    }
    print_peak("those");
    compare(
        "a vote on 10 times as much / on that, s",
        3,
        || vote_seconds(10 * unit, 1),
        || vote_seconds(unit, 1),
    );
    print_peak("those");
}

fn proofs(trials: u64) {
    let bench = common::workbench();
    let prove = |trials: u64| {
        let challenge = Challenge::range(&nonce(), Workbench::WALK_STEPS, trials, 4).unwrap();
        timed(|| Prover::default().prove(&bench.table, &challenge)) / 1e9
    };
    prove(trials);
    print_peak(&format!("a proof of {trials} walks at {} MiB", bench.size() >> 20));
    compare("a proof of 10 times the walks / that one, s", 5, || prove(10 * trials), || prove(trials));
    print_peak("those");
}

fn main() {
    println!("Medians, with quartiles in brackets.\n");
    common::print_headings();
    checks();
    votes(if common::is_smoke_run() { 1 << 20 } else { 1 << 30 });
    proofs(if common::is_smoke_run() { 1 << 6 } else { 1 << 15 });
}
