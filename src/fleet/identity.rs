//! Telling runs of one machine from runs of different ones. Profiles name no host.

use std::collections::{BTreeSet, HashMap};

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

/// A machine is known by its host, its hardware and its name, as clones of one disk image can share an id.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MachineId {
    name: String,
    hardware: Option<String>,
    host: Option<String>,
}

impl MachineId {
    pub fn of(profile: &Profile) -> Self {
        let hardware = profile.machine.as_ref().map(|machine| {
            format!("{:?}", (&machine.signature, &machine.model, &machine.caches, machine.online_cpus))
        });
        Self { name: profile.name.clone(), hardware, host: profile.machine_id.clone() }
    }

    fn on_any_host(profile: &Profile) -> Self {
        Self { host: None, ..Self::of(profile) }
    }
}

/// A run without an id is of the host that has its name and hardware, if there is only one such host.
pub fn fill_in_hosts(mut profiles: Vec<&mut Profile>) {
    let mut hosts = HashMap::<MachineId, BTreeSet<String>>::new();
    for profile in &profiles {
        hosts.entry(MachineId::on_any_host(profile)).or_default().extend(profile.machine_id.clone());
    }
    for profile in &mut profiles {
        let alike = &hosts[&MachineId::on_any_host(profile)];
        if alike.len() == 1 {
            profile.machine_id = alike.first().cloned();
        }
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

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;
    use crate::fleet::fixtures::{fleet, machine};

    fn machines<const N: usize>(ids: [Option<&str>; N]) -> usize {
        let runs =
            fleet(ids.map(|id| Profile { machine_id: id.map(String::from), ..machine("vm", &[100.0]) }));
        HashSet::<_>::from_iter(runs.members.iter().map(|run| Identity::of(&run.profile))).len()
    }

    #[test]
    fn two_hosts_of_one_name_are_two_machines() {
        assert_eq!(machines([Some("a"), Some("b"), Some("a")]), 2);
    }

    #[test]
    fn a_run_without_an_id_joins_a_host_only_where_it_could_be_of_no_other() {
        assert_eq!(machines([None, None]), 1);
        assert_eq!(machines([None, Some("a")]), 1);
        assert_eq!(machines([None, Some("a"), Some("b")]), 3);
    }
}
