//! Memory-bound proofs of effort: Algorithm MBound, and Rosenthal's fixed-cost range proof.
//!
//! The library makes and checks proofs, and votes on content (see [`Poll`]). Measuring machines is the job of the `mbfbench` command.
//!
//! ```
//! use mbfbench::{Challenge, Proof, Prover, Table, Verifier};
//!
//! // Both sides hold the same table. A deployment loads a large random one with `Table::from_file`.
//! let table = Table::from_seed("example", 1 << 20)?;
//! // The verifier picks a fresh nonce, and asks for 4096 walks of 64 steps that list about 2^6 hits.
//! let challenge = Challenge::range(b"a fresh nonce", 64, 4096, 6)?;
//!
//! let proof = Prover::default().prove(&table, &challenge)?.expect("no limit was set");
//! let sent = proof.to_compact()?;
//!
//! let verifier = Verifier::default().audit(400);
//! let verdict = verifier.verify(&table, &challenge, &Proof::from_compact(&sent)?);
//! assert!(verdict.accepted());
//!
//! let other = Challenge::range(b"another nonce", 64, 4096, 6)?;
//! assert!(!verifier.verify(&table, &other, &proof).accepted());
//! # Ok::<(), mbfbench::Error>(())
//! ```

mod base;
mod calibrate;
mod catalog;
mod cli;
mod compare;
mod experiment;
mod fleet;
mod import;
mod machine;
mod measure;
mod model;
mod plan;
mod postage;
mod profile;
mod proof;
mod report;
mod vote;
mod walk;

pub use base::error::Error;
pub use proof::challenge::Challenge;
pub use proof::generate::Prover;
pub use proof::verify::{Verdict, Verifier};
pub use proof::wire::Proof;
pub use vote::wire::Vote;
pub use vote::{Poll, Tally};
pub use walk::on_demand::Table;

/// For this crate's own binary and benches. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::cli::main;
    pub use crate::import::predict::DEFAULT_STEP_OVERHEAD_NS;
    pub use crate::measure::bench::{BenchCounter, Job, Workbench};
}
