//! A fixed number of serial walks and nothing else, for another profiler to count.

use serde::Serialize;

use super::harness::executor::Executor;
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::walk::serial::{Plain, Serial};
use crate::walk::source::TableSource;
use crate::walk::table::LoadedTable;
use crate::walk::{Nonce, WalkParams, Walker};

#[derive(Serialize)]
pub struct Workload {
    pub table_bytes: Bytes,
    pub walks: u64,
    pub steps: u64,
    /// The XOR of the walks' digests, in hex. It is the same on every machine.
    pub checksum: String,
}

/// The set-up is the same for any number of walks, so a run of none measures it. No counter is opened.
pub fn run(executor: &Executor, source: &TableSource, walks: u64) -> Result<Workload> {
    let table = LoadedTable::load_on(source, 1, executor.pages)?;
    executor.warm(table.view());
    let params =
        WalkParams { table: table.view(), nonce: &Nonce::new(b"workload")?, length: executor.length };
    let mut checksum = [0; 32];
    for index in 0..walks {
        Serial(Plain).walk(params, &[index], &mut |_, digest| {
            for (sum, byte) in checksum.iter_mut().zip(digest.0) {
                *sum ^= byte;
            }
        });
    }
    Ok(Workload {
        table_bytes: source.size().bytes(),
        walks,
        steps: walks * executor.length.steps(),
        checksum: hex::encode(checksum),
    })
}
