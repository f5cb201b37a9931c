//! Bringing the caches to a known state before a sample.
//!
//! A walk reads at random, so any cache that is full of the table is in its steady state. Lines
//! of anything else must go first: a cache that resists scans or thrashing keeps them for long.

use std::time::Duration;

use super::executor::Executor;
use crate::walk::table::TableView;

/// Fills the caches with the table, then walks for a while. A shared cache keeps more of a table
/// that is read fast, so the quick filling alone would flatter the serial step.
pub fn warm_up(executor: &Executor, time: Duration, table: TableView) {
    executor.warm_any_cache(table);
    executor.walk_for(time, table, &mut *executor.serial());
}
