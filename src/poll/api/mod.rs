//! The library's narrow views of plans and votes.

mod exchange;
pub mod plan;
mod poll;
