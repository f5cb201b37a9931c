//! The library's narrow views of profiles, plans, votes and measuring. The types behind them are free to change.

pub mod cost;
mod exchange;
pub mod plan;
mod poll;
pub mod profile;
pub mod watch;
