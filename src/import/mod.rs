//! Other tools' output to predicted profiles, one file for each format.
//!
//! `lines` takes the wrapping off a file. `log` finds the tools' blocks in it and `sheet` the tables, and `whole`
//! refuses either if a row cannot be read. `series` sorts a table's rows by their cells and `titles`. `find` joins
//! what they found, `points` reads it as numbers, `curve` parts the runs, and `predict` makes the profile.

mod access;
pub mod cells;
mod columns;
pub mod curve;
pub mod doubts;
mod figure;
mod find;
pub mod hints;
mod layout;
mod lines;
mod lmbench;
mod log;
mod mlc;
pub mod names;
mod numbers;
mod pattern;
mod pmbw;
mod points;
pub mod predict;
mod prose;
mod ramlat;
mod records;
mod sbc_bench;
mod series;
mod sheet;
mod tinymembench;
mod titles;
mod tool;
mod units;
mod whole;

#[cfg(test)]
mod noise_tests;
#[cfg(test)]
mod table_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod whole_tests;
