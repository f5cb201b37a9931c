//! The peers and the adversary at one table size, and the proofs that the goal asks of them.

use super::Options;
use super::adversary::{Adversary, Named};
use super::effort::{Effort, Goal};
use super::peers::{self, Need, Peer};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::some_of;
use crate::base::units::{Bytes, Seconds};
use crate::fleet::{Fleet, LeftOut, Selection};
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;

const DAY: Seconds = Seconds(86_400.0);

/// Both sides of a plan, before a table size is chosen.
#[derive(Clone, Copy)]
pub struct Parties<'a> {
    pub peers: &'a Fleet,
    pub adversary: Named<'a>,
}

impl<'a> Parties<'a> {
    pub fn adversary_profiles(self) -> Option<&'a Fleet> {
        match self.adversary {
            Named::Profiles(fleet) => Some(fleet),
            _ => None,
        }
    }

    /// The largest size that every profile has figures for.
    pub fn largest_common_size(self) -> Option<Bytes> {
        let mut sizes = self.peers.common_sizes();
        if let Some(adversary) = self.adversary_profiles() {
            let theirs = adversary.common_sizes();
            sizes.retain(|size| theirs.contains(size));
        }
        sizes.pop()
    }
}

pub struct Setting<'a> {
    pub parties: Parties<'a>,
    pub options: Options,
    pub selection: Selection<'a>,
    pub adversary_selection: Option<Selection<'a>>,
    pub peers: Vec<Peer<'a>>,
    /// The one that is recommended.
    pub prover: Generator,
    pub adversary: Adversary,
}

/// One scheme's proofs.
#[derive(Clone, Copy)]
pub struct Efforts {
    pub proof: Effort,
    /// The poller's, where there is content to vote on.
    pub request: Option<Effort>,
}

fn lacking<'p>(peers: &'p [Peer], prover: Generator, options: &Options) -> Vec<&'p str> {
    peers
        .iter()
        .filter(|peer| peer.typical(prover, options).is_none())
        .map(|peer| peer.name.as_str())
        .collect()
}

/// What `prove` does by default, unless the user names another prover or a peer has only serial figures.
fn choose_prover(peers: &[Peer], options: &Options) -> Result<Generator> {
    let Some(prover) = options.prover else {
        let all_interleave = lacking(peers, Generator::Interleaved, options).is_empty();
        return Ok(if all_interleave { Generator::Interleaved } else { Generator::Serial });
    };
    let names = some_of(&lacking(peers, prover, options));
    let way = prover.label();
    ensure!(
        names.is_empty(),
        "these peers have no figures for {way}: {names}",
        "pass --prover serial, or measure them with `mbfbench run`"
    );
    Ok(prover)
}

impl<'a> Setting<'a> {
    pub fn new(parties: Parties<'a>, options: Options) -> Result<Self> {
        let selection =
            parties.peers.select(options.table_bytes.or_else(|| parties.largest_common_size()))?;
        let adversary_selection = match parties.adversary_profiles() {
            Some(fleet) => {
                Some(fleet.select(Some(selection.size)).map_err(|error| error.about("the adversary"))?)
            }
            None => None,
        };
        let peers = peers::pooled(&selection);
        ensure!(
            peers.iter().any(|peer| peer.typical_content_time(&options).is_some()),
            "no profile has a hashing speed, which --content-size needs",
            "measure a peer with `mbfbench run`, or give a speed like --hash-rate 200MiB/s"
        );
        let prover = choose_prover(&peers, &options)?;
        let adversary = Adversary::new(
            &peers,
            parties.adversary,
            adversary_selection.as_ref(),
            selection.size,
            prover,
            &options,
        )?;
        Ok(Self { parties, options, selection, adversary_selection, peers, prover, adversary })
    }

    pub fn selections(&self) -> impl Iterator<Item = &Selection<'a>> {
        [&self.selection].into_iter().chain(&self.adversary_selection)
    }

    pub fn left_out(&self) -> Vec<LeftOut> {
        self.selections().flat_map(|selection| selection.left_out.clone()).collect()
    }

    pub fn all_can(&self, prover: Generator) -> bool {
        lacking(&self.peers, prover, &self.options).is_empty()
    }

    pub fn names_where(&self, test: impl Fn(&Peer) -> bool) -> Vec<&str> {
        self.peers.iter().filter(|peer| test(peer)).map(|peer| peer.name.as_str()).collect()
    }

    /// The peer that needs the longest for this many walks and the content.
    pub fn slowest(&self, walks: f64, prover: Generator, options: &Options) -> Result<Need> {
        peers::slowest(&self.peers, walks, prover, options).ok_or_else(|| {
            Error::new(format!("a peer has no figures for {}", prover.label()), "pass --prover serial")
        })
    }

    /// What these walks and the content typically cost the peer to whom they cost the most.
    pub fn typical_cost(&self, proving: f64, checking: f64, prover: Generator) -> Seconds {
        // A proof is checked on one core.
        let checker = prover.min(Generator::Interleaved);
        let mut most = Seconds(0.0);
        for peer in &self.peers {
            let mut cost = peer.typical_content_time(&self.options).unwrap_or_default();
            for (walks, generator) in [(proving, prover), (checking, checker)] {
                if let Some(walk) = peer.typical(generator, &self.options) {
                    cost = cost + walk.time_for(walks);
                }
            }
            most = most.max(cost);
        }
        most
    }

    /// Reading and hashing the content, in walks, on the peer where that is the most.
    fn content_walks(&self, prover: Generator) -> f64 {
        let mut most: f64 = 0.0;
        for peer in &self.peers {
            if let Some(content) = peer.typical_content_time(&self.options)
                && let Some(walk) = peer.typical(prover, &self.options)
            {
                most = most.max(content.0 / walk.walk_seconds.value);
            }
        }
        most
    }

    pub fn efforts(&self, kind: SchemeKind, prover: Generator) -> Result<Efforts> {
        let options = &self.options;
        let fastest_walk = self.adversary.against(prover).walk.walk_seconds.value;
        let proof = match options.goal {
            Goal::Walks(walks) => Effort::exactly(kind, walks, options)?,
            Goal::EffortSeconds(time) => Effort::enforcing(kind, |_| time.0 / fastest_walk, options)?,
            Goal::MailsPerDay(mails) => Effort::enforcing(kind, |_| DAY.0 / mails / fastest_walk, options)?,
            // A vote must cost the adversary more than checking it costs any poller.
            Goal::Content { .. } => Effort::enforcing(
                kind,
                |checking| self.typical_cost(0.0, checking, prover).0 / fastest_walk,
                options,
            )?,
        };
        let Goal::Content { .. } = options.goal else { return Ok(Efforts { proof, request: None }) };
        // A request must prove more walks than it makes the voter spend.
        let answering = proof.scheme.mean_walks() as f64 + self.content_walks(prover);
        let request = Effort::enforcing(kind, |checking| answering + checking, options)?;
        Ok(Efforts { proof, request: Some(request) })
    }
}
