//! The speeds that set the price of a vote and of the request for it.

use serde::{Deserialize, Serialize};

use crate::base::units::{BytesPerSecond, Seconds};
use crate::vote::listing::ContentSize;

/// How fast one peer gets through content. What is not known is taken to need no time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ContentSpeed {
    pub hash_bytes_per_second: Option<BytesPerSecond>,
    pub read_bytes_per_second: Option<BytesPerSecond>,
    pub seconds_per_file: Option<Seconds>,
}

/// One honest peer at its typical speed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PeerSpeed {
    pub walk_seconds: Seconds,
    /// A proof is checked on one core, whatever the prover.
    pub checking_walk_seconds: Seconds,
    pub content: ContentSpeed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Speeds {
    pub adversary_walk: Seconds,
    pub peers: Vec<PeerSpeed>,
}

impl ContentSpeed {
    /// A thread reads and then hashes, so the times add.
    pub fn time_for(&self, content: ContentSize) -> Seconds {
        let at =
            |speed: Option<BytesPerSecond>| speed.map_or(Seconds(0.0), |speed| speed.time_for(content.bytes));
        let opening = self.seconds_per_file.unwrap_or_default().times(content.files as f64);
        at(self.hash_bytes_per_second) + at(self.read_bytes_per_second) + opening
    }
}

impl Speeds {
    /// What the content and these walks cost the peer to whom they cost the most.
    pub fn highest_cost(&self, content: ContentSize, proving: f64, checking: f64) -> Seconds {
        let mut most = Seconds(0.0);
        for peer in &self.peers {
            let cost = peer.content.time_for(content)
                + peer.walk_seconds.times(proving)
                + peer.checking_walk_seconds.times(checking);
            most = most.max(cost);
        }
        most
    }

    /// The walks that a vote must enforce: it must cost the adversary more than checking it costs any poller.
    pub fn vote_demand(&self, content: ContentSize, checking: f64) -> f64 {
        self.highest_cost(content, 0.0, checking).0 / self.adversary_walk.0
    }

    /// The walks that a request must enforce: more than it makes any voter spend.
    pub fn request_demand(&self, content: ContentSize, vote_walks: f64, checking: f64) -> f64 {
        let mut content_walks: f64 = 0.0;
        for peer in &self.peers {
            content_walks = content_walks.max(peer.content.time_for(content).0 / peer.walk_seconds.0);
        }
        vote_walks + content_walks + checking
    }
}
