//! Other tools' output to predicted profiles, one file for each format.
//!
//! `lines` takes the wrapping off a file. `log` finds the tools' blocks in it, and `sheet` the tables, whose rows
//! `series` sorts by their cells and `titles`. `find` joins what they found, `curve` reads it as numbers, and
//! `predict` makes the profile.

mod access;
pub mod cells;
mod columns;
pub mod curve;
pub mod doubts;
mod figure;
mod find;
mod lines;
mod lmbench;
mod log;
mod mlc;
pub mod names;
mod numbers;
mod pmbw;
pub mod predict;
mod ramlat;
mod records;
mod sbc_bench;
mod series;
mod sheet;
pub mod swap;
mod tinymembench;
mod titles;
mod tool;

#[cfg(test)]
mod noise_tests;
#[cfg(test)]
mod table_tests;
#[cfg(test)]
mod tests;
