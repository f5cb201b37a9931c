//! Sources that see each read of a walk: timing, and the model. They slow the walks that they watch.

use super::samples::CountSamples;
use crate::walk::Walker;
use crate::walk::table::TableView;

/// Makes serial walks, and counts their misses.
pub trait WatchedWalker: Walker {
    /// Adds the misses since the last call as one sample.
    fn record(&mut self, samples: &mut CountSamples);
}

pub trait Probe {
    /// How it was set up.
    fn describe(&self) -> String;

    fn walker(&self, table: TableView) -> Box<dyn WatchedWalker>;
}
