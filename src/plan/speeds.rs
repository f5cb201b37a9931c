//! The speeds that set the price of a vote and of the request for it.

use crate::base::units::{Bytes, BytesPerSecond, Seconds};

/// How fast one peer gets through content.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ContentSpeed {
    pub hash_bytes_per_second: BytesPerSecond,
    /// `None` where it is not known, and reading is taken to need no time.
    pub read_bytes_per_second: Option<BytesPerSecond>,
}

/// One honest peer at its typical speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PeerSpeed {
    pub walk_seconds: Seconds,
    /// A proof is checked on one core, whatever the prover.
    pub checking_walk_seconds: Seconds,
    /// `None` where its speed of hashing is not known.
    pub content: Option<ContentSpeed>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Speeds {
    pub adversary_walk: Seconds,
    pub peers: Vec<PeerSpeed>,
}

/// The time to read and hash content, which is none where either the content or the speed is missing.
pub fn content_time(speed: Option<ContentSpeed>, content: Option<Bytes>) -> Seconds {
    let (Some(speed), Some(content)) = (speed, content) else { return Seconds(0.0) };
    let reading = speed.read_bytes_per_second.map_or(Seconds(0.0), |speed| speed.time_for(content));
    speed.hash_bytes_per_second.time_for(content) + reading
}

impl Speeds {
    /// What the content and these walks cost the peer to whom they cost the most.
    pub fn highest_cost(&self, content: Bytes, proving: f64, checking: f64) -> Seconds {
        let mut most = Seconds(0.0);
        for peer in &self.peers {
            let cost = content_time(peer.content, Some(content))
                + peer.walk_seconds.times(proving)
                + peer.checking_walk_seconds.times(checking);
            most = most.max(cost);
        }
        most
    }

    /// The walks that a vote must enforce: it must cost the adversary more than checking it costs any poller.
    pub fn vote_demand(&self, content: Bytes, checking: f64) -> f64 {
        self.highest_cost(content, 0.0, checking).0 / self.adversary_walk.0
    }

    /// The walks that a request must enforce: more than it makes any voter spend.
    pub fn request_demand(&self, content: Bytes, vote_walks: f64, checking: f64) -> f64 {
        let mut content_walks: f64 = 0.0;
        for peer in &self.peers {
            content_walks =
                content_walks.max(content_time(peer.content, Some(content)).0 / peer.walk_seconds.0);
        }
        vote_walks + content_walks + checking
    }
}
