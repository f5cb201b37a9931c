//! How fast a peer reads its own content.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;

/// Cold reading on one thread. Content takes its bytes at the speed, and the time per file for each file.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Storage {
    pub bytes_per_second: Estimate,
    /// To find and open a file, and get its first bytes.
    pub seconds_per_file: Estimate,
    /// The system confirmed that the bytes came from the device. If not, the figures may be a cache's.
    #[serde(default = "unless_denied")]
    pub past_cache: bool,
    /// How much was read in all.
    pub sampled_bytes: Option<Bytes>,
    /// How many files were opened for the time per file.
    pub sampled_files: Option<u64>,
}

/// Figures that an operator wrote into a profile are taken as given.
fn unless_denied() -> bool {
    true
}
