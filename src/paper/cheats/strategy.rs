//! The ways to make a proof, honest and not.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Strategy {
    /// MBound: search honestly
    HonestMbound,
    /// MBound: give up long searches
    Abandon,
    /// MBound: change the message and retry
    Perturb,
    /// MBound: start from another index
    OtherStart,
    /// Range: search honestly
    HonestRange,
    /// Range: search only a part
    Partial,
    /// Range: pad a part with guesses
    Pad,
    /// Range: send an empty proof
    Empty,
    /// Range: the same, if it were audited
    EmptyAudited,
}
