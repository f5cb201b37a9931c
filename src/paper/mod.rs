//! The paper's distribution, claims and cheats, predicted and then tried with real proofs.

pub mod cheats;
pub mod claims;
pub mod distribution;
