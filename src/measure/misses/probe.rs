//! Sources that see each read of a walk: timing, and the model. They slow the walks that they watch.

use crate::walk::Walker;
use crate::walk::table::TableView;

/// A level's misses are `None` where the source cannot see them.
pub struct Misses {
    /// Of T.
    pub reads: u64,
    pub l1: Option<f64>,
    pub llc: Option<f64>,
}

/// Makes serial walks, and counts their misses.
pub trait WatchedWalker: Walker {
    /// The misses since the last call.
    fn take_misses(&mut self) -> Misses;
}

pub trait Probe {
    /// How it was set up.
    fn describe(&self) -> String;

    fn walker(&self, table: TableView) -> Box<dyn WatchedWalker>;
}
