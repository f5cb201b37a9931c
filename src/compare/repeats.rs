//! Runs of one machine, each set beside its first.

use std::collections::HashMap;

use serde::Serialize;

use crate::fleet::identity::Identity;
use crate::fleet::{Covered, Selection};
use crate::model::estimate::Estimate;

/// Two runs with the same name, hardware and pages.
#[derive(Debug, Serialize)]
pub struct Repeat {
    pub first: String,
    pub second: String,
    /// The second's serial step over the first's.
    pub ratio: Estimate,
    /// That ratio, less 1.
    pub difference: f64,
    /// The difference that their intervals allow.
    pub noise: Option<f64>,
    pub beyond_noise: Option<bool>,
}

impl Repeat {
    fn new(first: Covered, second: Covered) -> Self {
        let before = first.point.serial_ns_per_step;
        let after = second.point.serial_ns_per_step;
        let ratio = after.over(before);
        let noise = match (before.relative_reach(), after.relative_reach()) {
            (Some(before), Some(after)) => Some(before.hypot(after * ratio.value)),
            _ => None,
        };
        let difference = ratio.value - 1.0;
        Self {
            first: first.member.name.clone(),
            second: second.member.name.clone(),
            ratio,
            difference,
            noise,
            beyond_noise: noise.map(|noise| difference.abs() > noise),
        }
    }
}

pub fn find(selection: &Selection) -> Vec<Repeat> {
    let mut firsts: HashMap<Identity, Covered> = HashMap::new();
    let mut repeats = Vec::new();
    for &run in &selection.covered {
        let Some(identity) = Identity::of(&run.member.profile) else { continue };
        let first = *firsts.entry(identity).or_insert(run);
        if first.member.name != run.member.name {
            repeats.push(Repeat::new(first, run));
        }
    }
    repeats
}
