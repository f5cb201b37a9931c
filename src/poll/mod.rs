//! Votes, plans, challenges, and the one checker of their answers.

pub mod plan;
pub mod vote;
mod voting;
