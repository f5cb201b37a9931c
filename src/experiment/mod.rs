//! Predictions tried with real proofs: the cost distribution, the cheats, and a plan.

pub mod cheats;
pub mod distribution;
