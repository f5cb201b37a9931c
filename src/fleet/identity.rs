//! Telling runs of one machine from runs of different ones. Profiles name no host.

use crate::base::units::Bytes;
use crate::profile::Profile;

/// The pages that a run's table was on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PageKind {
    Huge(Option<Bytes>),
    Mixed,
    Small,
}

impl PageKind {
    pub fn of(profile: &Profile) -> Option<Self> {
        let conditions = profile.conditions.as_ref()?;
        Some(match conditions.huge_page_share? {
            0.9.. => Self::Huge(conditions.huge_page_bytes),
            0.1.. => Self::Mixed,
            _ => Self::Small,
        })
    }

    pub fn label(self) -> String {
        match self {
            Self::Huge(size) => size.map_or("huge pages".into(), |size| format!("{size} pages")),
            Self::Mixed => "mixed pages".into(),
            Self::Small => "small pages".into(),
        }
    }
}

/// A machine is known by its name and its hardware.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MachineId {
    name: String,
    hardware: Option<String>,
}

impl MachineId {
    pub fn of(profile: &Profile) -> Self {
        let hardware = profile.machine.as_ref().map(|machine| {
            format!("{:?}", (&machine.signature, &machine.model, &machine.caches, machine.online_cpus))
        });
        Self { name: profile.name.clone(), hardware }
    }
}

/// Runs can be pooled if they are of one machine, on the same pages.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    machine: MachineId,
    pages: Option<PageKind>,
}

impl Identity {
    /// A predicted profile is nobody's run.
    pub fn of(profile: &Profile) -> Option<Self> {
        (profile.origin == crate::profile::Origin::Measured)
            .then(|| Self { machine: MachineId::of(profile), pages: PageKind::of(profile) })
    }
}
