//! How fast a peer reads and hashes content.

use crate::base::estimate::Estimate;
use crate::base::units::{BytesPerSecond, Seconds};
use crate::calibrate::assumptions::SEEK;
use crate::calibrate::peers::Peer;
use crate::poll::plan::need::ContentSpeed;
use crate::poll::plan::purpose::Purpose;
use crate::profile::Hashing;
use crate::profile::storage::Storage;

/// What a peer's speed of reading comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reading {
    Measured,
    Given,
    /// It was measured, but the page cache may have served the reads.
    MaybeCached,
    Unknown,
}

/// What the runs of one peer say, with the given speeds standing in where they say nothing.
pub struct ContentEvidence {
    pub reading: Reading,
    disks: Vec<Storage>,
    hashing: Vec<Hashing>,
    given: ContentSpeed,
}

impl ContentEvidence {
    pub fn of(peer: &Peer, purpose: &Purpose) -> Self {
        let (cold, cached): (Vec<Storage>, Vec<Storage>) =
            peer.profiles().filter_map(|profile| profile.storage).partition(|storage| storage.past_cache);
        let (reading, disks) = if !cold.is_empty() {
            (Reading::Measured, cold)
        } else if purpose.read_bytes_per_second.is_some() {
            (Reading::Given, Vec::new())
        } else if !cached.is_empty() {
            (Reading::MaybeCached, cached)
        } else {
            (Reading::Unknown, Vec::new())
        };
        let given = ContentSpeed {
            hash_bytes_per_second: purpose.hash_bytes_per_second,
            read_bytes_per_second: purpose.read_bytes_per_second,
            seconds_per_file: purpose.read_bytes_per_second.map(|_| SEEK),
        };
        Self {
            reading,
            disks,
            hashing: peer.profiles().filter_map(|profile| profile.hashing).collect(),
            given,
        }
    }

    /// Of the slowest runs. `speed` and `time` each pick a figure from an estimate.
    fn slowest_by(
        &self,
        hash: fn(&Hashing) -> Estimate,
        speed: impl Fn(Estimate) -> f64,
        time: impl Fn(Estimate) -> f64,
    ) -> ContentSpeed {
        let hashing = self.hashing.iter().map(|hashing| speed(hash(hashing))).reduce(f64::min);
        let reading = self.disks.iter().map(|disk| speed(disk.bytes_per_second)).reduce(f64::min);
        let opening = self.disks.iter().map(|disk| time(disk.seconds_per_file)).reduce(f64::max);
        ContentSpeed {
            hash_bytes_per_second: hashing.map(BytesPerSecond).or(self.given.hash_bytes_per_second),
            read_bytes_per_second: reading.map(BytesPerSecond).or(self.given.read_bytes_per_second),
            seconds_per_file: opening.map(Seconds).or(self.given.seconds_per_file),
        }
    }

    pub fn typical(&self) -> ContentSpeed {
        self.slowest_by(|hashing| hashing.sha256_bytes_per_second, |speed| speed.value, |time| time.value)
    }

    pub fn typical_with_sha1(&self) -> ContentSpeed {
        self.slowest_by(|hashing| hashing.sha1_bytes_per_second, |speed| speed.value, |time| time.value)
    }

    /// At the slow end of what was measured, and slower again by the safety factor.
    pub fn allowed(&self, safety_factor: f64) -> ContentSpeed {
        self.slowest_by(
            |hashing| hashing.sha256_bytes_per_second,
            |speed| speed.span().low / safety_factor,
            |time| time.span().high * safety_factor,
        )
    }
}
