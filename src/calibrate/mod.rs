//! Plans: proofs that cost an adversary its price, and deadlines that slow honest peers meet.
//!
//! ```text
//! calibrate          profiles → peers → solve → plan → judge → answer
//! calibrate --plan   profiles → peers,  load → plan → judge → answer
//! challenge                             load → plan → solve for this content
//! ```
//!
//! `peers` pools the profiles, and `evidence` turns each peer's runs into the time that it is allowed.
//! `plan::model` has the model. `judge` has the conditions, and `route` the way to make them all hold.

pub mod adversary;
pub mod answer;
pub mod assumptions;
pub mod case;
pub mod check;
pub mod evidence;
pub mod judge;
pub mod lateness;
pub mod lockss;
mod peers;
pub mod request;
pub mod route;
mod table;
pub mod walk_time;
mod warnings;

#[cfg(test)]
mod tests;
