//! Memory-bound proofs of effort: Algorithm MBound, and Rosenthal's fixed-cost range proof.
//!
//! A proof shows that its maker has spent many cache misses, and costs few to check. The work is counted
//! in *walks*, each a chain of dependent reads of a large table that both sides hold.
//!
//! ```
//! use mbfbench::{Challenge, Proof, Prover, Table, Verifier};
//!
//! // A deployment loads a large random table with `Table::from_file`.
//! let table = Table::from_seed("example", 1 << 20)?;
//! // The verifier picks a fresh nonce, and asks for 4096 walks of 64 steps.
//! let challenge = Challenge::enforcing(b"a fresh nonce", 64, 4096)?;
//!
//! let proof = Prover::default().prove(&table, &challenge)?.expect("no limit was set");
//! let sent = proof.to_compact()?;
//!
//! let verifier = Verifier::default();
//! assert!(verifier.verify(&table, &challenge, &Proof::from_compact(&sent)?).accepted());
//! // Even a cheat must make 80% of the walks.
//! assert!(verifier.effort_enforced(&challenge) > 0.799);
//!
//! let other = Challenge::enforcing(b"another nonce", 64, 4096)?;
//! assert!(!verifier.verify(&table, &other, &proof).accepted());
//! # Ok::<(), mbfbench::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | make and check proofs | [`Challenge`], [`Prover`] and [`Verifier`] |
//! | make and check votes on a file or a folder | [`Poll`] |
//! | work to a plan that `mbfbench calibrate --save` wrote | [`Plan`] |
//! | issue challenges, and enforce their deadlines | [`IssuedChallenge`] and [`Exchange`] |
//! | follow or cancel a long proof or vote | [`Watch`] |
//! | read what `mbfbench run` measured | [`Profile`] |
//! | measure one table size here | [`measure()`] |
//! | size a proof by its time | [`WalkCost::walks_in`] |
//!
//! The default feature `cli` builds the `mbfbench` command. Set `default-features = false` to leave out its
//! dependencies. All of the library works without it.

// Much of the shared code has only the command for a caller. The default build still finds what is unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
mod calibrate;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod fleet;
#[cfg(feature = "cli")]
mod import;
mod machine;
mod measure;
#[cfg(feature = "cli")]
mod paper;
mod poll;
#[cfg(feature = "cli")]
mod postage;
mod profile;
mod proof;
#[cfg(feature = "cli")]
mod report;
mod walk;

pub use base::error::Error;
pub use measure::api::cost::{Figure, WalkCost, measure};
pub use measure::api::profile::Profile;
pub use poll::plan::Plan;
pub use poll::plan::challenge::IssuedChallenge;
pub use poll::plan::exchange::Exchange;
pub use poll::vote::Poll;
pub use poll::vote::differences::{Difference, DifferingFile};
pub use poll::vote::finding::{Finding, Tally};
pub use poll::vote::wire::Vote;
pub use proof::challenge::Challenge;
pub use proof::generate::Prover;
pub use proof::verify::{Verdict, Verifier};
pub use proof::watch::Watch;
pub use proof::wire::Proof;
pub use walk::on_demand::Table;

/// For this crate's own binary and benches. It is no part of the API, and may change in any release.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "cli")]
    pub use crate::cli::main;
    #[cfg(feature = "cli")]
    pub use crate::import::predict::DEFAULT_STEP_OVERHEAD_NS;
    pub use crate::measure::bench::{Job, Workbench};
}
