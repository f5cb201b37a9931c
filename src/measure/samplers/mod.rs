//! One sampler for each group of figures in a profile. A run calls each of them once a round.

pub mod cost;
pub mod limits;
pub mod proofs;
pub mod step_parts;
pub mod sustained;
pub mod sweep;
pub mod walk_cost;
