//! The system calls, behind one interface. `portable.rs` says what each means, and is what other systems get.

mod portable;
#[cfg(all(any(target_os = "linux", target_os = "macos"), not(feature = "portable")))]
mod posix;

#[cfg(all(any(target_os = "linux", target_os = "macos", windows), not(feature = "portable")))]
#[cfg_attr(target_os = "linux", path = "linux.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
#[cfg(not(all(any(target_os = "linux", target_os = "macos", windows), not(feature = "portable"))))]
use portable as system;

// These are the architectures that perf-event has bindings for. `Cargo.toml` lists them too.
#[cfg_attr(
    all(
        target_os = "linux",
        not(feature = "portable"),
        any(
            target_arch = "x86",
            target_arch = "x86_64",
            target_arch = "aarch64",
            target_arch = "riscv64",
            target_arch = "powerpc64",
            target_arch = "loongarch64"
        )
    ),
    path = "perf.rs"
)]
mod counter;

#[cfg(all(test, target_os = "linux", not(feature = "portable"), target_pointer_width = "64"))]
pub mod scripted;

mod signals;

pub use counter::Counter;
pub use signals::ignores_hangup;
pub use system::*;
