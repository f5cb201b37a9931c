//! MBound proofs and range proofs.

pub mod assurance;
pub mod audit;
pub mod challenge;
pub mod cheating;
pub mod claimed;
pub mod design;
pub mod enforcement;
pub mod generate;
pub mod geometric;
pub mod range;
pub mod terms;
pub mod verify;
pub mod watch;
pub mod wire;

/// Told the walks made so far. It is called often, and from any thread.
pub type OnWalks<'a> = &'a (dyn Fn(crate::base::units::Walks) + Sync);

#[cfg(test)]
mod tests;
