//! The paper's distribution, claims and cheats, predicted and then tried with real proofs.

pub mod cheats;
pub mod claims;
pub mod distribution;

use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::walk::Length;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::LoadedTable;

/// A search's outcome depends on neither the table nor l, so both are as quick as can be.
const LENGTH: Length = Length::of(16);

fn table() -> Result<LoadedTable> {
    LoadedTable::load(&TableSource::seeded(TableSize::at_most(Bytes::kib(64))), 1)
}
