//! Runs walks on this machine and returns figures. It prints nothing.
//!
//! The `engine` samples a grid of table sizes, walk lengths and provers in rounds. It times work through
//! the `harness`, counts cache misses through `misses`, and ends with `verdicts` and `warnings`. A `point`
//! is a grid of one size. A `sweep` adds real `proofs` to the user's own grid, and a `run` adds all else
//! that a profile holds. Tests put a `played` machine behind the harness.

pub mod api;
pub mod bench;
pub mod engine;
pub mod harness;
pub mod misses;
#[cfg(test)]
mod played;
pub mod point;
mod proofs;
pub mod run;
mod site;
pub mod storage;
#[cfg(feature = "cli")]
pub mod sweep;
mod verdicts;
pub mod warnings;
pub mod workload;

/// Told the share of the work that is done, between samples and never during one.
pub type OnProgress<'a> = &'a (dyn Fn(f64) + Sync);
