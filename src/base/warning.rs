//! Something that makes a figure less trustworthy, and what to do about it.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Something that makes a figure less trustworthy, and what to do about it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Notice")]
pub struct Warning {
    #[schemars(with = "String")]
    pub kind: WarningKind,
    pub message: String,
    pub remedy: String,
}

/// Scripts and stored profiles know each by its name in snake case, so none is ever renamed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WarningKind {
    Abandoned,
    BusyCpu,
    CachedContent,
    CappedClock,
    CostlyPostage,
    LongStamp,
    DebugBuild,
    DegenerateTable,
    Empty,
    Emulated,
    EventDemoted,
    EventFiltered,
    EventOvercounts,
    ExposedBcc,
    FallingCurve,
    FewCpus,
    FixedPattern,
    FlatCurve,
    FragileBody,
    Governor,
    HugePages,
    Interrupted,
    Late,
    LeftOut,
    MemoryLimited,
    MergedRows,
    Migrated,
    NoBlockAgrees,
    NoLlcEvent,
    NoLoaded,
    NoPinning,
    Noisy,
    NoisyCurve,
    NoTableCopies,
    OlderProver,
    OnBattery,
    OtherCores,
    Predicted,
    ProofsRejected,
    RemoteTable,
    ShortWalks,
    SkippedFiles,
    SkippedRows,
    SmallFiles,
    UnderstatedCache,
    UnusedFlag,
    Stall,
    Steal,
    SteepEnd,
    Swapped,
    Throttled,
    UnknownCaches,
    UnlikeConditions,
    Unpinned,
    UnreportedCache,
    Unsettled,
    WeakAdversary,
    WeakTerms,
    /// From another release.
    #[serde(untagged)]
    Other(String),
}

impl WarningKind {
    /// Whether a profile is too disturbed to stand for its machine in a ratio.
    pub fn disturbs_profile(&self) -> bool {
        use WarningKind::*;
        matches!(
            self,
            FallingCurve
                | NoisyCurve
                | FlatCurve
                | SteepEnd
                | DebugBuild
                | Emulated
                | DegenerateTable
                | Throttled
                | Interrupted
                | BusyCpu
        )
    }

    /// Whether a profile's times may not be its machine's usual ones.
    pub fn spoils_times(&self) -> bool {
        use WarningKind::*;
        self.disturbs_profile()
            || matches!(
                self,
                Unpinned | Migrated | Steal | Governor | CappedClock | OnBattery | Noisy | RemoteTable
            )
    }
}

impl Warning {
    pub fn new(kind: WarningKind, message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { kind, message: message.into(), remedy: remedy.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}; {}", self.message, self.remedy)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kind_keeps_its_stored_name_even_if_it_is_unknown() {
        for (name, kind) in [("busy_cpu", WarningKind::BusyCpu), ("new", WarningKind::Other("new".into()))] {
            assert_eq!(serde_json::to_value(&kind).unwrap(), name);
            assert_eq!(serde_json::from_value::<WarningKind>(name.into()).unwrap(), kind);
        }
    }
}
