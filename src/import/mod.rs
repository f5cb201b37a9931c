//! Other tools' output to predicted profiles, one file for each format.

pub mod cells;
mod columns;
pub mod curve;
mod doubts;
mod lmbench;
pub mod names;
mod numbers;
pub mod predict;
mod ramlat;
mod sbc_bench;
mod sheet;
mod tinymembench;

#[cfg(test)]
mod tests;
