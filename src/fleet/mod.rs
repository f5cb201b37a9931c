//! A set of profiles at one table size, which comparing and calibrating share.

pub mod catalog;
pub mod compare;
pub mod identity;
pub mod names;
pub mod residency;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use serde::Serialize;

use crate::base::error::{Result, ensure};
use crate::base::estimate::Estimate;
use crate::base::text::shell_word;
use crate::base::units::Bytes;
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

/// The members that cover one table size, and those that do not.
pub struct Selection<'a> {
    pub size: Bytes,
    pub covered: Vec<Covered<'a>>,
    /// They are among those left out too.
    pub uncovered: Vec<&'a Member>,
    pub left_out: Vec<LeftOut>,
}

impl<'a> Selection<'a> {
    pub fn of(members: &[&'a Member], size: Bytes, left_out: Vec<LeftOut>) -> Self {
        let mut selection = Self { size, covered: Vec::new(), uncovered: Vec::new(), left_out };
        for &member in members {
            match member.profile.at(size) {
                Some(point) => selection.covered.push(Covered { member, point }),
                None => {
                    selection.uncovered.push(member);
                    selection.left_out.push(member.lacking(size));
                }
            }
        }
        selection
    }
}

/// How many of the members cover each size.
fn sizes(members: &[&Member]) -> BTreeMap<Bytes, usize> {
    let mut sizes = BTreeMap::new();
    for point in members.iter().flat_map(|member| &member.profile.sweep) {
        *sizes.entry(point.table_bytes).or_default() += 1;
    }
    sizes
}

/// The largest size that every member has, or else the largest that most have.
pub fn shared_size(members: &[&Member]) -> Option<Bytes> {
    sizes(members).into_iter().max_by_key(|(size, count)| (*count, *size)).map(|(size, _)| size)
}

impl Fleet {
    pub fn new(mut profiles: Vec<Loaded>, unreadable: Vec<LeftOut>) -> Result<Self> {
        ensure!(
            !profiles.is_empty(),
            "there are no profiles in those paths",
            "make some with `mbfbench run` or `mbfbench import`"
        );
        identity::fill_in_hosts(profiles.iter_mut().map(|loaded| &mut loaded.profile).collect());
        let mut members = Vec::new();
        for (name, Loaded { path, profile }) in names::distinct(&profiles).into_iter().zip(profiles) {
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

    /// A run that was cut off among its first sizes must not drag the others down to those.
    fn choosing_the_size(&self) -> Vec<&Member> {
        let whole: Vec<&Member> =
            self.members.iter().filter(|member| !member.profile.ended_before_its_table()).collect();
        if whole.is_empty() { self.members.iter().collect() } else { whole }
    }

    /// It may cover no member.
    pub fn at(&self, size: Bytes) -> Selection<'_> {
        Selection::of(&Vec::from_iter(&self.members), size, self.left_out.clone())
    }

    /// By default at the shared size.
    pub fn select(&self, size: Option<Bytes>) -> Result<Selection<'_>> {
        let size = size.or_else(|| shared_size(&self.choosing_the_size())).unwrap_or(Bytes(0));
        let selection = self.at(size);
        let flag = size.flag();
        ensure!(
            !selection.covered.is_empty(),
            "no profile has figures for a table of {size}",
            "choose another --table-size, or measure it with `mbfbench run --table-size {flag}`"
        );
        Ok(selection)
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

    pub fn is_flagged(&self) -> bool {
        self.cause_for_flag().is_some()
    }

    /// Why it is too doubtful to stand for its machine, if it is.
    pub fn cause_for_flag(&self) -> Option<String> {
        if let Some(warning) = self.profile.warnings.iter().find(|warning| warning.kind.flags_profile()) {
            return Some(warning.message.clone());
        }
        self.profile.upset().map(|upset| upset.to_string())
    }

    /// Those whose figures are as today's release would measure them.
    pub fn todays_provers(&self) -> &'static [Generator] {
        if self.profile.has_older_prover() { &[Generator::Serial] } else { &Generator::ALL }
    }

    pub fn todays_step(&self, point: &SweepPoint, prover: Generator) -> Option<Estimate> {
        point.step(prover).filter(|_| self.todays_provers().contains(&prover))
    }

    /// What it has in place of this size.
    pub fn gap_at(&self, size: Bytes) -> String {
        let sweep = &self.profile.sweep;
        let covers = sweep
            .first()
            .zip(sweep.last())
            .map(|(first, last)| format!("{} to {}", first.table_bytes, last.table_bytes));
        format!("{} from {}, not at {size}", self.profile.origin.label(), covers.unwrap_or_default())
    }

    fn lacking(&self, size: Bytes) -> LeftOut {
        let command =
            format!("mbfbench run --table-size {} --name={}", size.flag(), shell_word(&self.profile.name));
        LeftOut {
            name: self.name.clone(),
            reason: format!("{}; measure it with `{command}`", self.gap_at(size)),
        }
    }
}

#[cfg(test)]
pub mod fixtures;
