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

/// Runs are of one machine if they have the same name, the same hardware and the same pages.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Identity {
    name: String,
    hardware: Option<String>,
    pages: Option<PageKind>,
}

impl Identity {
    /// A predicted profile is nobody's run.
    pub fn of(profile: &Profile) -> Option<Self> {
        let hardware = profile.machine.as_ref().map(|machine| {
            format!("{:?}", (&machine.signature, &machine.model, &machine.caches, machine.online_cpus))
        });
        (profile.origin == crate::profile::Origin::Measured).then(|| Self {
            name: profile.name.clone(),
            hardware,
            pages: PageKind::of(profile),
        })
    }
}
