//! What a plan assumes about the speeds of peers and of a measured adversary.

use crate::base::units::{BytesPerSecond, Seconds};

/// Safety factor on a VM that was measured for a minute or less. A heuristic, not a bound:
/// it was chosen on one Zen 4 VM, where 2 of 300 proofs were then late.
pub const VM_SAFETY_FACTOR: f64 = 1.55;

/// Safety factor on a machine without neighbours, and the least for any machine. A heuristic, for
/// what a prover does besides walking, such as tuning its lanes.
pub const LEAST_SAFETY_FACTOR: f64 = 1.1;

/// How much faster an adversary's VM may be once its neighbours rest. It was chosen on the same VM.
const VM_ADVERSARY_FACTOR: f64 = 1.4;

/// A VM's factors fall with the logarithm of the time measured, from this time to the next.
const SHORT_MEASUREMENT: Seconds = Seconds(60.0);
pub const LONG_MEASUREMENT: Seconds = Seconds(6.0 * 3600.0);

/// Runs this close together count as one measurement, as `run --for` pauses too.
pub const LONGEST_GAP_BETWEEN_RUNS: Seconds = Seconds(600.0);

/// Repetitions that are closer than this share their neighbours' load, and so count as one.
pub const INDEPENDENT_AFTER: Seconds = Seconds(60.0);

/// A sample that takes this many times its repetition's median was stopped, and not just slow.
/// Neighbours that saturate memory stay below it.
pub const STALL_FACTOR: f64 = 3.0;

/// A machine that stalls in more of its repetitions than this share is slow, not unlucky.
pub const ROUTINE_STALL_SHARE: f64 = 0.25;

/// The slowdown under load, where none was measured. Published loaded latencies are 2 to 3 times the idle ones.
pub const LOADED_SLOWDOWN: f64 = 3.0;

/// The speed of loading a table after a pause, where none was measured. The reference VMs are 1.5 to 2 times as fast.
pub const TABLE_LOAD_SPEED: BytesPerSecond = BytesPerSecond(256.0 * 1024.0 * 1024.0);

/// The time to open a file, where only `--read-rate` tells of the disk. It is a spinning disk's seek.
pub const SEEK: Seconds = Seconds(0.008);

/// Starting the prover's process and writing its proof.
pub const PROCESS_START: Seconds = Seconds(0.005);

fn fading(from: f64, to: f64, measured: Seconds) -> f64 {
    let progress = (measured.0 / SHORT_MEASUREMENT.0).ln() / (LONG_MEASUREMENT.0 / SHORT_MEASUREMENT.0).ln();
    to * (from / to).powf(1.0 - progress.clamp(0.0, 1.0))
}

/// How much slower than its slowest repetition a peer may be.
pub fn safety_factor(may_be_vm: bool, measured: Seconds) -> f64 {
    if may_be_vm { fading(VM_SAFETY_FACTOR, LEAST_SAFETY_FACTOR, measured) } else { LEAST_SAFETY_FACTOR }
}

/// How much faster than its fastest sample an adversary's machine may be.
pub fn adversary_factor(is_vm: bool, measured: Seconds) -> f64 {
    if is_vm { fading(VM_ADVERSARY_FACTOR, 1.0, measured) } else { 1.0 }
}
