//! Runs of one machine, each set beside its first.

use std::collections::HashMap;

use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::fleet::Covered;
use crate::fleet::identity::Identity;

/// Two runs on one host, with the same name, hardware and pages.
#[derive(Serialize)]
pub struct Repeat<'a> {
    pub first: &'a str,
    pub second: &'a str,
    /// The second's serial step over the first's.
    pub ratio: Estimate,
}

pub fn find<'a>(runs: &[Covered<'a>]) -> Vec<Repeat<'a>> {
    let mut firsts: HashMap<Identity, Covered> = HashMap::new();
    let mut repeats = Vec::new();
    for &run in runs {
        let Some(identity) = Identity::of(&run.member.profile) else { continue };
        let first = *firsts.entry(identity).or_insert(run);
        if first.member.name != run.member.name {
            let ratio = run.point.serial_ns_per_step.over(first.point.serial_ns_per_step);
            repeats.push(Repeat { first: &first.member.name, second: &run.member.name, ratio });
        }
    }
    repeats
}
