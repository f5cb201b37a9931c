//! A set of profiles, which comparing and calibrating share.

pub mod catalog;
pub mod compare;
pub mod identity;
pub mod names;
pub mod residency;

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde::Serialize;

use crate::base::error::{Result, ensure};
use crate::base::estimate::Estimate;
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::generate::Generator;

/// The slowest memory system over the fastest, as the paper takes it from Dwork et al.
pub const PAPER_RATIO: f64 = 5.0;

pub struct Member {
    /// The profile's name, made unique within the fleet.
    pub name: String,
    pub path: PathBuf,
    pub profile: Profile,
}

#[derive(Clone, Debug, Serialize)]
pub struct LeftOut {
    pub name: String,
    pub reason: String,
}

/// Never empty.
pub struct Fleet {
    pub members: Vec<Member>,
    /// Unreadable or excluded.
    pub left_out: Vec<LeftOut>,
}

/// A member, and its figures at the selected size.
#[derive(Clone, Copy)]
pub struct Covered<'a> {
    pub member: &'a Member,
    pub point: &'a SweepPoint,
}

/// A profile, and the file that it came from.
pub struct Loaded {
    pub path: PathBuf,
    pub profile: Profile,
}

impl Fleet {
    pub fn new(mut profiles: Vec<Loaded>, unreadable: Vec<LeftOut>) -> Result<Self> {
        ensure!(
            !profiles.is_empty(),
            "there are no profiles in those paths",
            "make some with `mbfbench run` or `mbfbench import`"
        );
        identity::fill_in_hosts(profiles.iter_mut().map(|loaded| &mut loaded.profile).collect());
        let names =
            names::distinct(&Vec::from_iter(profiles.iter().map(|one| (&*one.path, &*one.profile.name))));
        let mut members = Vec::new();
        for (name, Loaded { path, profile }) in names.into_iter().zip(profiles) {
            members.push(Member { name, path, profile });
        }
        Ok(Self { members, left_out: unreadable })
    }

    /// Takes members out, and lists them among those left out.
    pub fn without(mut self, reason: &str, is_excluded: impl Fn(&Member) -> bool) -> Result<Self> {
        for member in self.members.extract_if(.., |member| is_excluded(member)) {
            self.left_out.push(LeftOut { name: member.name, reason: reason.into() });
        }
        ensure!(!self.members.is_empty(), "every machine is excluded", "exclude fewer");
        Ok(self)
    }

    /// Whose published data the predictions rest on.
    pub fn credits(&self) -> BTreeSet<String> {
        self.members.iter().filter_map(|member| member.profile.prediction.as_ref()?.credit.clone()).collect()
    }
}

impl Member {
    pub fn is_predicted(&self) -> bool {
        self.profile.origin == Origin::Predicted
    }

    /// Why it cannot stand for its machine, if it cannot.
    pub fn disturbance(&self) -> Option<String> {
        let warning = self.profile.warnings.iter().find(|warning| warning.kind.disturbs_profile());
        warning
            .map(|warning| warning.message.clone())
            .or(self.profile.disturbance().map(|cause| cause.to_string()))
    }

    /// Those whose figures are as today's release would measure them.
    pub fn todays_provers(&self) -> &'static [Generator] {
        if self.profile.has_older_prover() { &[Generator::Serial] } else { &Generator::ALL }
    }

    pub fn todays_step(&self, point: &SweepPoint, prover: Generator) -> Option<Estimate> {
        point.step(prover).filter(|_| self.todays_provers().contains(&prover))
    }
}

#[cfg(test)]
pub mod fixtures;
