//! The profiles that a made-up machine would give, for any run that is asked of it.

use serde_json::{Value, json};

const MIB: u64 = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub name: &'static str,
    pub cache_mib: u64,
    /// Of a serial step in RAM.
    pub step_ns: f64,
    /// Every fifth repetition takes this many times as long.
    pub slow_spell: f64,
    /// Bytes per second, and seconds per file.
    pub disk: Option<(f64, f64)>,
}

pub const PEER: Machine =
    Machine { name: "peer", cache_mib: 32, step_ns: 100.0, slow_spell: 1.0, disk: None };

fn within(value: f64) -> Value {
    json!({"value": value, "low": value * 0.98, "high": value * 1.02})
}

impl Machine {
    fn step_at(&self, table_bytes: u64) -> f64 {
        if table_bytes > self.cache_mib * MIB { self.step_ns } else { self.step_ns / 10.0 }
    }

    /// A minute's run on the table that its cache asks for.
    pub fn profile(&self) -> String {
        self.run(8 * self.cache_mib, 50.0)
    }

    /// As `run --table-size --for` has it: a sweep to 256 MiB at least, and a repetition every 2 minutes.
    pub fn run(&self, table_mib: u64, seconds: f64) -> String {
        let table_bytes = table_mib * MIB;
        let mut sweep = Vec::new();
        for size in (16..=table_bytes.max(256 * MIB).ilog2()).map(|power| 1 << power) {
            let step = self.step_at(size);
            sweep.push(json!({
                "table_bytes": size, "serial_ns_per_step": within(step),
                "interleaved_ns_per_step": within(step / 10.0), "all_cores_ns_per_step": within(step / 20.0),
            }));
        }
        let mut repetitions = Vec::new();
        for at in 0..=(seconds / 120.0) as usize {
            let step = self.step_at(table_bytes) * if at % 5 == 4 { self.slow_spell } else { 1.0 };
            repetitions.push(json!({
                "at_seconds": 120.0 * at as f64, "seconds": 2.0, "table_load_seconds": 0.1, "table_reload_seconds": 0.1,
                "idle_ns_per_step": [step], "interleaved_ns_per_step": [step / 10.0], "all_cores_ns_per_step": [step / 20.0],
                "loaded_ns_per_step": [2.0 * step], "loaded_interleaved_ns_per_step": [step / 5.0],
            }));
        }
        // Other runs end on other days.
        let day = 1 + (table_mib.ilog2() as u64 + seconds as u64 / 3600) % 28;
        json!({
            "format_version": 1, "name": self.name, "table_bytes": table_bytes, "sweep": sweep,
            "memory_step_ns": within(self.step_ns),
            "machine": {"caches": [{"level": 3, "size_bytes": self.cache_mib * MIB}], "virtual_machine": true},
            "conditions": {"finished_at": format!("2020-01-{day:02}T00:00:00Z"), "seconds": seconds, "walk_length": 2048},
            "hashing": {"sha256_bytes_per_second": within(1e9), "sha1_bytes_per_second": within(3e9)},
            "storage": self.disk.map(|(speed, per_file)| json!({"bytes_per_second": within(speed), "seconds_per_file": within(per_file)})),
            "sustained": {
                "table_bytes": table_bytes, "watched_seconds": seconds, "steps_per_stretch": 1 << 20,
                "load_threads": 1, "looks": repetitions,
            },
        })
        .to_string()
    }
}

/// The verdict on one condition.
pub fn verdict<'a>(answer: &'a Value, name: &str) -> &'a str {
    let conditions = answer["conditions"].as_array().unwrap();
    conditions.iter().find(|condition| condition["name"] == name).unwrap()["verdict"].as_str().unwrap()
}
