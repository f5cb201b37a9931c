//! Other tools' curves to predicted profiles.
//!
//! `lines` unwraps a file, and `find` cuts it at the headings of `tools` and of a `table`. Below each, `rows`
//! reads every row or refuses the file. `series` sorts a table's rows by their other cells, `points` reads them
//! as numbers, `curve` parts the runs, and `predict` makes the profile. Any other shape is left to `pattern`.

mod access;
mod blocks;
mod cell;
mod columns;
pub mod curve;
mod doubts;
mod find;
pub mod hints;
mod lines;
mod mlc;
pub mod names;
mod numbers;
mod pattern;
mod pmbw;
mod points;
pub mod predict;
mod prose;
mod rows;
mod series;
mod table;
mod tools;
mod units;

#[cfg(test)]
mod noise_tests;
#[cfg(test)]
mod table_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod whole_tests;
