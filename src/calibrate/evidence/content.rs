//! How fast a peer reads and hashes content.

use super::Work;
use crate::base::units::{BytesPerSecond, Seconds};
use crate::base::warning::WarningKind;
use crate::calibrate::peers::Peer;
use crate::model::estimate::Estimate;
use crate::plan::goal::ContentHash;
use crate::plan::speeds::ContentSpeed;
use crate::profile::storage::Storage;

/// Of its slowest run, on one core.
fn hashing(peer: &Peer, work: Work) -> Option<Estimate> {
    let mut speeds = Vec::new();
    for hashing in peer.profiles().filter_map(|profile| profile.hashing) {
        speeds.push(match work.hash {
            ContentHash::Sha256 => hashing.sha256_bytes_per_second,
            ContentHash::Sha1 => hashing.sha1_bytes_per_second,
        });
    }
    let slowest = speeds.into_iter().min_by(|a, b| a.value.total_cmp(&b.value));
    slowest.or(work.given_hashing.map(|speed| Estimate::bare(speed.0)))
}

/// What a peer's speed of reading comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Measured,
    Given,
    /// It was measured, but the page cache may have served the reads.
    MaybeCached,
    Unknown,
}

/// The runs' figures for the disk. Those that may be the page cache's count only for want of better.
fn storage(peer: &Peer, work: Work) -> (Vec<Storage>, Reading) {
    let (cold, cached): (Vec<Storage>, Vec<Storage>) =
        peer.all_profiles().filter_map(|profile| profile.storage).partition(|storage| storage.past_cache);
    if !cold.is_empty() {
        (cold, Reading::Measured)
    } else if work.given_reading.is_some() {
        (Vec::new(), Reading::Given)
    } else if !cached.is_empty() {
        (cached, Reading::MaybeCached)
    } else {
        (Vec::new(), Reading::Unknown)
    }
}

pub fn reading(peer: &Peer, work: Work) -> Reading {
    storage(peer, work).1
}

/// Whether its speed comes from files so small that opening them took most of the time.
pub fn is_of_small_files(peer: &Peer, work: Work) -> bool {
    let Some(speed) = typical(peer, work).read_bytes_per_second else { return false };
    peer.all_profiles().any(|profile| {
        profile.storage.is_some_and(|disk| disk.bytes_per_second.value == speed.0)
            && profile.warnings.iter().any(|warning| warning.kind == WarningKind::SmallFiles)
    })
}

/// Of its slowest runs. `speed` and `time` each pick a figure from an estimate.
fn speed_by(
    peer: &Peer,
    work: Work,
    speed: impl Fn(Estimate) -> f64,
    time: impl Fn(Estimate) -> f64,
) -> ContentSpeed {
    let (disks, _) = storage(peer, work);
    let reading = disks.iter().map(|disk| speed(disk.bytes_per_second)).reduce(f64::min);
    ContentSpeed {
        hash_bytes_per_second: hashing(peer, work).map(&speed).map(BytesPerSecond),
        read_bytes_per_second: reading.map(BytesPerSecond).or(work.given_reading),
        seconds_per_file: disks.iter().map(|disk| time(disk.seconds_per_file)).reduce(f64::max).map(Seconds),
    }
}

pub fn typical(peer: &Peer, work: Work) -> ContentSpeed {
    speed_by(peer, work, |speed| speed.value, |time| time.value)
}

/// At the slow end of what was measured, and slower again by the safety factor.
pub fn slowest(peer: &Peer, work: Work, safety_factor: f64) -> ContentSpeed {
    speed_by(peer, work, |speed| speed.span().low / safety_factor, |time| time.span().high * safety_factor)
}
