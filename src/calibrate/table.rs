//! Whether the table is beyond every party's cache, and the one size to recommend.

use super::Request;
use super::adversary::Named;
use super::peers::{self, Peer};
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::fleet::catalog::mostly_misses;
use crate::fleet::residency::{Fit, memory_bound_from};
use crate::machine::Machine;
use crate::walk::randomness::{RANDOM_FROM, compressed_share};
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;

/// What is known of the bytes of a plan's table.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TableBytes {
    /// They passed the tests, or are yet to be drawn from the system's randomness.
    Random,
    /// Samples of them compress to this share of their size.
    Compressible(f64),
    FromDefaultSeed,
    /// The file of a saved plan is missing, or is another.
    NotSeen,
}

impl TableBytes {
    pub fn of(table: &TableSource) -> Result<Self> {
        let seeded = TableSource::from_parts(None, Some(table.size()), None)?;
        if table.fingerprint()? == seeded.fingerprint()? {
            return Ok(Self::FromDefaultSeed);
        }
        let share = compressed_share(table)?;
        Ok(if share < RANDOM_FROM { Self::Compressible(share) } else { Self::Random })
    }
}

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

pub fn is_measured(request: &Request, size: Bytes) -> bool {
    request.fleets().all(|fleet| peers::pooled(fleet, size).iter().all(|peer| !peer.runs.is_empty()))
}

/// What `mbfbench run` would choose on the party with the largest cache.
fn by_caches(request: &Request) -> Bytes {
    let mut size = TableSize::PAPER.bytes();
    for member in request.fleets().flat_map(|fleet| &fleet.members) {
        size = size.max(match (&member.profile.machine, memory_bound_from(&member.profile)) {
            (Some(machine), _) => machine.recommended_table(),
            (None, Some(memory_bound)) => memory_bound,
            (None, None) => Machine::default().recommended_table(),
        });
    }
    if let Some(Named::Catalog(choice)) = request.adversary {
        size = size.max(choice.outgrown_by());
    }
    size
}

fn sizes() -> impl Iterator<Item = Bytes> {
    TableSize::all().map(TableSize::bytes)
}

/// The largest that every machine was measured at. A run that was cut off among its first sizes has no say.
pub fn default_size(request: &Request) -> Option<Bytes> {
    let has_all = |size: &Bytes| {
        let mut machines = request.fleets().flat_map(|fleet| peers::pooled(fleet, *size));
        machines.all(|peer| !peer.runs.is_empty() || peer.profiles().all(|run| run.ended_before_its_table()))
    };
    let runs_at =
        |size: &Bytes| request.fleet.members.iter().filter(|run| run.profile.at(*size).is_some()).count();
    let measured = || sizes().filter(|size| runs_at(size) > 0);
    measured().filter(has_all).last().or_else(|| measured().max_by_key(runs_at))
}

/// A size that needs no further run comes before one that does, and the plan's own before any other.
/// So a plan at the recommended size recommends that size again.
pub fn recommended_size(request: &Request, planned: Bytes) -> Bytes {
    let least = by_caches(request);
    let (ample, smaller): (Vec<Bytes>, Vec<Bytes>) = sizes().partition(|size| *size >= least);
    let in_order = [planned].into_iter().chain(ample.iter().copied()).chain(smaller.into_iter().rev());
    let mut ready = in_order.filter(|size| is_measured(request, *size));
    let mut to_measure = Some(planned).filter(|size| *size >= least).into_iter().chain(ample.iter().copied());
    ready
        .find(|size| may_serve(request, *size))
        .or_else(|| to_measure.find(|size| may_serve(request, *size)))
        .unwrap_or(TableSize::LARGEST.bytes())
}
