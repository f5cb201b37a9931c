//! The library's narrow views of profiles and measuring.

pub mod cost;
pub mod profile;
