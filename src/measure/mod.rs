//! Runs walks on this machine and returns figures. It prints nothing.
//!
//! A run starts in `run`, which sizes the table and calls each of the `samplers` once a round. They
//! time work through the `harness`, and count its cache misses through `misses`. At the end,
//! `verdicts` and `warnings` judge the figures. `point` does the same for a single table size, and
//! `sweep` for the user's own combinations. Tests put a `played` machine behind the harness.

pub mod api;
pub mod bench;
pub mod harness;
pub mod misses;
#[cfg(test)]
mod played;
pub mod point;
pub mod run;
mod samplers;
pub mod storage;
#[cfg(feature = "cli")]
pub mod sweep;
mod verdicts;
pub mod warnings;
pub mod workload;

/// Told the share of the work that is done, between samples and never during one.
pub type OnProgress<'a> = &'a (dyn Fn(f64) + Sync);
