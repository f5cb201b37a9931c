//! What each command shows, one file per command.

pub mod calibrate;
pub mod catalog;
pub mod cheat;
pub mod compare;
pub mod curves;
pub mod distribution;
pub mod machine;
pub mod measure;
pub mod proof;
pub mod run;
pub mod sweep;
pub mod vote;

/// Each page defines the symbols that it uses.
pub const WALK_TERMS: &str = "T is the table, and l the steps of one walk over it. A proof takes E = 2^e walks on average. \
Lanes are walks that one core interleaves.";
pub const RANGE_TERMS: &str =
    "A range proof makes N walks of l steps and lists about 2^m of them. MBound makes E = 2^e on average.";
