//! Made-up machines for tests.

use super::Fleet;
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::Machine;
use crate::machine::caches::Cache;
use crate::profile::storage::Storage;
use crate::profile::sustained::{Repetition, Sustained};
use crate::profile::{Conditions, Hashing, Origin, Profile, SweepPoint};

fn within(value: f64) -> Estimate {
    Estimate::between(value, value * 0.98, value * 1.02)
}

fn point(size: Bytes, step: f64) -> SweepPoint {
    SweepPoint {
        interleaved_ns_per_step: Some(within(step / 10.0)),
        all_cores_ns_per_step: Some(within(step / 40.0)),
        ..SweepPoint::serial_only(size, within(step))
    }
}

/// A machine with these serial steps at 16, 32, 64 MiB and so on, each known within 2%.
pub fn machine(name: &str, steps: &[f64]) -> Profile {
    Profile {
        hashing: Some(Hashing { sha256_bytes_per_second: within(1e9), sha1_bytes_per_second: within(2e9) }),
        conditions: Some(Conditions { walk_length: Some(2048), ..Conditions::default() }),
        ..Profile::new(
            name.into(),
            Origin::Measured,
            Bytes::mib(16),
            steps.iter().enumerate().map(|(at, step)| point(Bytes::mib(16 << at), *step)).collect(),
        )
    }
}

/// A machine of 100 ns/step with one repetition for each slowdown, spread over the time. Load halves its speed.
pub fn watched_machine(name: &str, seconds: f64, slowdowns: &[f64]) -> Profile {
    let mut repetitions = Vec::new();
    for (at, slowdown) in slowdowns.iter().enumerate() {
        repetitions.push(Repetition {
            at_seconds: seconds * at as f64 / slowdowns.len() as f64,
            table_load_seconds: Some(0.5),
            table_reload_seconds: Some(0.01),
            idle_ns_per_step: vec![100.0 * slowdown; 2],
            loaded_ns_per_step: vec![200.0 * slowdown; 2],
            interleaved_ns_per_step: vec![10.0 * slowdown],
            loaded_interleaved_ns_per_step: vec![20.0 * slowdown],
            all_cores_ns_per_step: vec![2.5 * slowdown],
            seconds: None,
        });
    }
    let mut profile = machine(name, &[100.0]);
    profile.conditions.as_mut().unwrap().finished_at = "2020-01-01T00:00:00Z".into();
    profile.sustained = Some(Sustained {
        table_bytes: profile.table_bytes,
        watched_seconds: seconds,
        steps_per_sample: 1 << 20,
        load_threads: 1,
        repetitions,
    });
    profile
}

pub fn with_cache(profile: Profile, mib: u64) -> Profile {
    let caches = vec![Cache { level: 3, size_bytes: Some(Bytes::mib(mib)), ..Cache::default() }];
    Profile { machine: Some(Machine { caches, ..Machine::default() }), ..profile }
}

pub fn with_disk(profile: Profile, bytes_per_second: f64, seconds_per_file: f64) -> Profile {
    let (bytes_per_second, seconds_per_file) = (within(bytes_per_second), within(seconds_per_file));
    let storage = Storage {
        bytes_per_second,
        seconds_per_file,
        past_cache: true,
        sampled_bytes: None,
        sampled_files: None,
    };
    Profile { storage: Some(storage), ..profile }
}

pub fn predicted(name: &str, step: f64) -> Profile {
    Profile::new(
        name.into(),
        Origin::Predicted,
        Bytes::mib(16),
        vec![SweepPoint::serial_only(Bytes::mib(16), Estimate::bare(step))],
    )
}

pub fn fleet<const N: usize>(profiles: [Profile; N]) -> Fleet {
    Fleet::new(
        profiles.into_iter().map(|profile| super::Loaded { path: "file".into(), profile }).collect(),
        Vec::new(),
    )
    .unwrap()
}
