//! A stored profile.

use std::path::Path;

use super::cost::{Figure, WalkCost};
use crate::base::error::Error;
use crate::base::units::Bytes;
use crate::profile::{self, store};

/// One machine's figures, as `mbfbench run` or `mbfbench import` saved them.
///
/// This sizes a proof to take that machine about ten seconds:
///
/// ```
/// use std::time::Duration;
///
/// use mbfbench::{Challenge, Profile};
///
/// # let path = "tests/data/profile-v1.json";
/// let profile = Profile::load(path)?;
/// let cost = profile.at(256 << 20).expect("every run measures this size");
/// let walks = cost.walks_in(Duration::from_secs(10), 2048).expect("the profile was measured");
/// let challenge = Challenge::enforcing(b"a fresh nonce", 2048, walks)?;
/// # assert!((500_000..600_000).contains(&walks) && profile.name() == "amd-epyc-25-11");
/// # assert!(profile.at(5000).is_none() && profile.table_bytes() == 256 << 20);
/// # Ok::<(), mbfbench::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Profile(profile::Profile);

impl Profile {
    /// Reads a profile of this or any earlier release. An impossible figure in it is an error.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        store::load(path.as_ref()).map(Self)
    }

    /// The machine's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The table size that the run chose, or the largest size of an imported curve.
    pub fn table_bytes(&self) -> u64 {
        self.0.table_bytes.0
    }

    /// The figures for a table of this size, if the profile has them.
    pub fn at(&self, table_bytes: u64) -> Option<WalkCost> {
        let point = self.0.at(Bytes(table_bytes))?;
        let origin = self.0.origin_label();
        Some(WalkCost {
            serial_ns_per_step: Figure::new(point.serial_ns_per_step, origin),
            interleaved_ns_per_step: point.interleaved_ns_per_step.map(|step| Figure::new(step, origin)),
            l1_misses_per_step: point.l1_misses_per_step.map(Figure::of_misses),
            llc_misses_per_step: point.llc_misses_per_step.map(Figure::of_misses),
            warnings: self.0.warnings.iter().map(ToString::to_string).collect(),
        })
    }
}
