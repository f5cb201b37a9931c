//! Everything that only Linux offers, behind one interface. Elsewhere runs are unpinned and uncounted.

#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux.rs")]
#[cfg_attr(not(all(target_os = "linux", not(feature = "portable"))), path = "portable.rs")]
mod system;

#[cfg(all(test, target_os = "linux", not(feature = "portable")))]
pub mod scripted;

pub use system::{Counter, SYSROOT, advise_pages, current_cpu, prefer_node, thread_time};
