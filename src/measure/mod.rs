//! Runs walks on this machine and returns figures. It prints nothing.

pub mod bench;
mod cost;
pub mod coverage;
pub mod executor;
pub mod limits;
pub mod load;
pub mod misses;
pub mod point;
mod reads;
mod replicas;
pub mod run;
pub mod schedule;
pub mod sizing;
mod step_parts;
mod sustained;
pub mod sweep;
mod verdicts;
mod walk_cost;
pub mod warnings;
pub mod watch;

/// Told the share of the work that is done, between samples and never during one.
pub type OnProgress<'a> = &'a (dyn Fn(f64) + Sync);
