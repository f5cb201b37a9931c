//! What every measurement stands on: a pinned thread, the hardware behind it, and a load on memory.

pub mod executor;
pub mod hardware;
pub mod lines;
pub mod live;
pub mod load;
pub mod reads;
