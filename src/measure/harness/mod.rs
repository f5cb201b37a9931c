//! What every measurement stands on: a pinned thread, bare reads, and a load on memory.

pub mod coverage;
pub mod executor;
pub mod load;
pub mod reads;
pub mod warming;
