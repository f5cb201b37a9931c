//! The library's narrow views of profiles, plans and measuring. The types behind them are free to change.

pub mod cost;
pub mod plan;
pub mod poll;
pub mod profile;
pub mod watch;
