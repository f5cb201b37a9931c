//! Whether the table is beyond every party's cache, and the one size to recommend.

use std::cmp::Reverse;

use super::adversary::Named;
use super::peers::{self, Peer};
use super::request::Request;
use crate::base::units::Bytes;
use crate::fleet::catalog::mostly_misses;
use crate::fleet::residency::{Fit, table_to_use};
use crate::machine::Machine;
use crate::walk::size::TableSize;

/// `None` where the peer was not measured at its size. One clean run settles what a disturbed one left open.
pub fn fit(peer: &Peer) -> Option<Fit> {
    let fits: Vec<Fit> =
        peer.runs.iter().filter_map(|run| Fit::of(&run.member.profile, run.point.table_bytes)).collect();
    [Fit::Cached, Fit::Beyond, Fit::MayHit].into_iter().find(|fit| fits.contains(fit))
}

pub fn reported_cache(peer: &Peer) -> Option<Bytes> {
    peer.profiles().filter_map(|profile| profile.machine.as_ref()?.largest_cache()).max()
}

/// Whether nothing that was measured or reported speaks against this size.
fn may_serve(request: &Request, size: Bytes) -> bool {
    let is_beyond =
        |peer: &Peer| fit(peer).map_or(reported_cache(peer) < Some(size), |fit| fit == Fit::Beyond);
    let adversarys_cache = request.adversary.and_then(|named| named.cache(size));
    peers::pooled(request.fleet, size).iter().all(is_beyond)
        && adversarys_cache.is_none_or(|cache| mostly_misses(size, cache))
}

/// The peers and the adversary's machines that have no figures at this size.
pub fn unmeasured<'a>(request: &Request<'a>, size: Bytes) -> impl Iterator<Item = Peer<'a>> {
    request.fleets().flat_map(move |fleet| peers::pooled(fleet, size)).filter(|peer| peer.runs.is_empty())
}

/// The largest that every machine was measured at, or else that most were.
pub fn default_size(request: &Request) -> Bytes {
    // A run that was cut off among its first sizes must not drag the others down to those.
    let has_a_say = |peer: &Peer| peer.profiles().any(|run| !run.ended_before_its_table());
    let is_measured = |size: &Bytes| request.fleet.members.iter().any(|run| run.profile.at(*size).is_some());
    let sizes = TableSize::all().map(TableSize::bytes).filter(is_measured);
    let best = sizes.max_by_key(|size| Reverse(unmeasured(request, *size).filter(has_a_say).count()));
    best.unwrap_or(TableSize::PAPER.bytes())
}

/// A size that needs no further run comes before one that does, and the plan's own before any other.
/// So a plan at the recommended size recommends that size again.
pub fn recommended_size(request: &Request, planned: Bytes) -> Bytes {
    let mut least = TableSize::PAPER.bytes();
    for member in request.fleets().flat_map(|fleet| &fleet.members) {
        least = least.max(table_to_use(&member.profile).unwrap_or(Machine::default().recommended_table()));
    }
    if let Some(Named::Catalog(choice)) = request.adversary {
        least = least.max(choice.outgrown_by());
    }
    let (ample, smaller): (Vec<Bytes>, Vec<Bytes>) =
        TableSize::all().map(TableSize::bytes).partition(|size| *size >= least);
    let in_order = [planned].into_iter().chain(ample).chain(smaller.into_iter().rev());
    let ready = in_order.clone().filter(|size| unmeasured(request, *size).next().is_none());
    let mut candidates = ready.chain(in_order.filter(|size| *size >= least));
    candidates.find(|size| may_serve(request, *size)).unwrap_or(TableSize::LARGEST.bytes())
}
