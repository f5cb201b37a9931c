//! Whether the table is beyond every party's cache, and the one size to recommend.

use super::adversary::Named;
use super::setting::Parties;
use crate::base::units::Bytes;
use crate::catalog::mostly_misses;
use crate::fleet::Member;
use crate::fleet::residency::{Fit, memory_bound_from};
use crate::machine::Machine;
use crate::walk::size::TableSize;

pub struct TableAdvice<'a> {
    pub size: Bytes,
    /// One profile for each machine that has no figures at that size.
    pub to_measure: Vec<&'a Member>,
}

/// The profiles in which a table of this size stands so to the cache.
pub fn names_with_fit(parties: Parties, size: Bytes, fit: Fit) -> Vec<String> {
    let found = parties.members().filter(|member| Fit::of(&member.profile, size) == Some(fit));
    found.map(|member| member.name.clone()).collect()
}

/// The cache of an adversary that was not measured, if it would serve most reads.
pub fn holding_cache(adversary: Named, size: Bytes) -> Option<Bytes> {
    match adversary {
        Named::Profiles(_) => None,
        _ => adversary.cache(size).filter(|cache| !mostly_misses(size, *cache)),
    }
}

fn reported_cache(member: &Member) -> Option<Bytes> {
    member.profile.machine.as_ref()?.largest_cache()
}

pub fn largest_cache(parties: Parties, size: Bytes) -> Option<Bytes> {
    parties.members().filter_map(reported_cache).chain(parties.adversary.cache(size)).max()
}

/// Whether nothing that was measured or reported speaks against this size.
fn may_serve(parties: Parties, size: Bytes) -> bool {
    let is_beyond = |member: &Member| match Fit::of(&member.profile, size) {
        Some(fit) => fit == Fit::Beyond,
        None => reported_cache(member) < Some(size),
    };
    parties.members().all(is_beyond) && holding_cache(parties.adversary, size).is_none()
}

/// What `mbfbench run` would choose on the party with the largest cache.
fn by_caches(parties: Parties) -> Bytes {
    let mut size = TableSize::PAPER.bytes();
    for Member { profile, .. } in parties.members() {
        size = size.max(match (&profile.machine, memory_bound_from(profile)) {
            (Some(machine), _) => machine.recommended_table(),
            (None, Some(memory_bound)) => memory_bound,
            (None, None) => Machine::default().recommended_table(),
        });
    }
    if let Named::Catalog(choice) = parties.adversary {
        size = size.max(choice.outgrown_by());
    }
    size
}

/// The size to try next: the recommended one, or else the nearest to it that needs no run.
pub fn nearest_measured(parties: Parties, planned: Bytes) -> Bytes {
    let advice = recommend(parties, planned);
    if advice.to_measure.is_empty() {
        return advice.size;
    }
    parties.largest_common_size().filter(|size| (planned..advice.size).contains(size)).unwrap_or(planned)
}

/// A size that needs no further run comes before one that does, and the plan's own before any other.
/// So a plan at the recommended size recommends that size again.
pub fn recommend(parties: Parties, planned: Bytes) -> TableAdvice {
    let is_ready = |size: Bytes| may_serve(parties, size) && parties.unmeasured(size).is_empty();
    if is_ready(planned) {
        return TableAdvice { size: planned, to_measure: Vec::new() };
    }
    let least = by_caches(parties);
    let (ample, smaller): (Vec<Bytes>, Vec<Bytes>) =
        TableSize::all().map(TableSize::bytes).partition(|size| *size >= least);
    if let Some(&size) = ample.iter().chain(smaller.iter().rev()).find(|size| is_ready(**size)) {
        return TableAdvice { size, to_measure: Vec::new() };
    }
    let size = if planned >= least && may_serve(parties, planned) {
        planned
    } else {
        ample.into_iter().find(|size| may_serve(parties, *size)).unwrap_or(TableSize::LARGEST.bytes())
    };
    TableAdvice { size, to_measure: parties.unmeasured(size) }
}
