//! How fast a peer reads and hashes content.

use super::Work;
use crate::base::units::BytesPerSecond;
use crate::calibrate::peers::Peer;
use crate::model::estimate::Estimate;
use crate::plan::goal::ContentHash;
use crate::plan::speeds::ContentSpeed;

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

/// `None` where nothing gives the peer's speed of hashing.
pub fn typical(peer: &Peer, work: Work) -> Option<ContentSpeed> {
    Some(ContentSpeed {
        hash_bytes_per_second: BytesPerSecond(hashing(peer, work)?.value),
        read_bytes_per_second: work.given_reading,
    })
}

/// At the slow end of what was measured, and slower again by the safety factor.
pub fn slowest(peer: &Peer, work: Work, safety_factor: f64) -> Option<ContentSpeed> {
    Some(ContentSpeed {
        hash_bytes_per_second: BytesPerSecond(hashing(peer, work)?.span().low / safety_factor),
        read_bytes_per_second: work.given_reading,
    })
}
