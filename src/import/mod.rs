//! Other tools' output to predicted profiles, one file for each format.

pub mod cells;
mod columns;
pub mod curve;
mod lmbench;
mod numbers;
pub mod predict;
mod sheet;

#[cfg(test)]
mod tests;
