//! Other tools' output to predicted profiles, one file for each format.
//!
//! `lines` takes the wrapping off a file. `log` finds the tools' blocks in it, and `sheet` the tables. `find` joins
//! what they found, `curve` reads it as numbers, and `predict` makes the profile.

pub mod cells;
mod columns;
pub mod curve;
pub mod doubts;
mod find;
mod lines;
mod log;
mod records;
mod tool;
mod lmbench;
pub mod names;
mod numbers;
pub mod predict;
mod ramlat;
mod sbc_bench;
mod sheet;
mod tinymembench;

#[cfg(test)]
mod noise_tests;
#[cfg(test)]
mod tests;
