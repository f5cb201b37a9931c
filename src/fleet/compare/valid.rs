//! Which profiles can stand for their machines in a ratio.

use std::collections::BTreeMap;

use crate::fleet::{Fleet, LeftOut, Member};
use crate::walk::DEFAULT_LENGTH;

/// A step carries its share of a walk's hashes, so steps of unlike walks are not the same work.
fn commonest_length(fleet: &Fleet) -> Option<u64> {
    let mut runs = BTreeMap::<u64, usize>::new();
    for member in fleet.members.iter().filter(|member| member.disturbance().is_none()) {
        if let Some(length) = member.profile.walk_length() {
            *runs.entry(length).or_default() += 1;
        }
    }
    let commonest = runs.into_iter().max_by_key(|&(length, runs)| (runs, length == DEFAULT_LENGTH.steps()));
    commonest.map(|(length, _)| length)
}

fn fault(member: &Member, usual_length: Option<u64>) -> Option<String> {
    if let Some(cause) = member.disturbance() {
        return Some(format!("it is disturbed: {cause}"));
    }
    let (own, usual) = member.profile.walk_length().zip(usual_length)?;
    (own != usual).then(|| format!("it was measured with l = {own}, and the others with l = {usual}"))
}

/// The valid members, and every other profile with its cause.
pub fn split(fleet: &Fleet) -> (Vec<&Member>, Vec<LeftOut>) {
    let length = commonest_length(fleet);
    let mut valid = Vec::new();
    let mut left_out = fleet.left_out.clone();
    for member in &fleet.members {
        match fault(member, length) {
            Some(reason) => left_out.push(LeftOut { name: member.name.clone(), reason }),
            None => valid.push(member),
        }
    }
    (valid, left_out)
}
