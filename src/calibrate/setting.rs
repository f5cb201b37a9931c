//! The peers and the adversary at one table size, and the efforts that the goal asks of them.

use super::Options;
use super::adversary::Adversary;
use super::effort::{Effort, Goal};
use super::peers::{self, Need, Peer};
use crate::base::error::{Error, Result, ensure};
use crate::base::units::{Bytes, Seconds};
use crate::fleet::walk_time::Generator;
use crate::fleet::{Fleet, Selection};
use crate::proof::challenge::SchemeKind;

/// Without an `adversary`, the fastest peer stands for one.
#[derive(Clone, Copy)]
pub struct Profiles<'a> {
    pub peers: &'a Fleet,
    pub adversary: Option<&'a Fleet>,
}

impl Profiles<'_> {
    /// The sizes that every profile covers, ascending.
    pub fn common_sizes(self) -> Vec<Bytes> {
        let of = |fleet: &Fleet| {
            Vec::from_iter(
                fleet
                    .sizes()
                    .into_iter()
                    .filter(|(_, count)| *count == fleet.members.len())
                    .map(|(size, _)| size),
            )
        };
        let adversarys = self.adversary.map(of);
        of(self.peers)
            .into_iter()
            .filter(|size| adversarys.as_ref().is_none_or(|sizes| sizes.contains(size)))
            .collect()
    }
}

pub struct Setting<'a> {
    pub options: Options,
    pub selection: Selection<'a>,
    pub adversary_selection: Option<Selection<'a>>,
    pub peers: Vec<Peer<'a>>,
    pub adversary: Adversary,
}

/// One scheme's proofs.
#[derive(Clone, Copy)]
pub struct Efforts {
    pub vote: Effort,
    /// The poller's, where there is content to vote on.
    pub request: Option<Request>,
}

#[derive(Clone, Copy)]
pub struct Request {
    pub effort: Effort,
    /// What answering it costs the slowest voter: checking it, a mean proof, and the content.
    pub vote_cost: Seconds,
}

impl<'a> Setting<'a> {
    pub fn new(profiles: Profiles<'a>, options: Options) -> Result<Self> {
        let selection =
            profiles.peers.select(options.table_bytes.or_else(|| profiles.common_sizes().pop()))?;
        let of_adversary = |fleet: &'a Fleet| {
            fleet.select(Some(selection.size)).map_err(|error| error.about("the adversary"))
        };
        let adversary_selection = profiles.adversary.map(of_adversary).transpose()?;
        let peers = peers::pooled(&selection);
        ensure!(
            peers.iter().any(|peer| peer.content_time(&options).is_some()),
            "no profile has a hashing speed, which --content-size needs",
            "measure a peer with `mbfbench run`, or give a speed like --hash-rate 200MiB/s"
        );
        let adversary = Adversary::new(
            adversary_selection.as_ref().map(peers::pooled).as_ref().unwrap_or(&peers),
            &options,
        )?;
        Ok(Self { options, selection, adversary_selection, peers, adversary })
    }

    /// The peer that needs the longest for this many serial walks and the content.
    pub fn slowest(&self, walks: f64) -> Result<Need> {
        peers::slowest(&self.peers, walks, Generator::Serial, &self.options)
            .ok_or_else(|| Error::new("there are no peers", "give a profile"))
    }

    pub fn efforts(&self, kind: SchemeKind) -> Result<Efforts> {
        let (options, fast_walk) = (&self.options, self.adversary.fastest.walk.walk_seconds.value);
        let lasting = |time: Seconds| Effort::enforcing(kind, |_| time.0 / fast_walk, options);
        let vote = match options.goal {
            Goal::Walks(walks) => Effort::exactly(kind, walks, options)?,
            Goal::EffortSeconds(time) => lasting(time)?,
            Goal::MailsPerDay(mails) => lasting(Seconds(86_400.0 / mails))?,
            Goal::Content { .. } => return self.exchange(kind),
        };
        Ok(Efforts { vote, request: None })
    }

    /// Each message must cost the fastest sender more than it costs the slowest receiver.
    fn exchange(&self, kind: SchemeKind) -> Result<Efforts> {
        let (options, fast_walk) = (&self.options, self.adversary.fastest.walk.walk_seconds.value);
        let needs =
            Vec::from_iter(self.peers.iter().filter_map(|peer| peer.need(1.0, Generator::Serial, options)));
        let cost = |walks: f64| {
            needs.iter().map(|need| need.typical.time_for(walks).0 + need.content.0).fold(0.0, f64::max)
        };
        let vote = Effort::enforcing(kind, |verifying| cost(verifying) / fast_walk, options)?;
        let proving = vote.scheme.mean_walks() as f64;
        let effort = Effort::enforcing(kind, |verifying| cost(verifying + proving) / fast_walk, options)?;
        Ok(Efforts {
            vote,
            request: Some(Request { effort, vote_cost: Seconds(cost(effort.verifier_walks() + proving)) }),
        })
    }
}
