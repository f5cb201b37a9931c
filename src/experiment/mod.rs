//! Predictions tried with real proofs: the cost distribution, the cheats, and a plan.

pub mod cheats;
pub mod distribution;
pub mod plan_check;
pub mod vote_check;
