//! The peers and the adversary at one table size, and the three steps from them to a plan.

use super::adversary::{Adversary, Named, Speed};
use super::deadline::{Plan, Uncut, deadline, fits};
use super::evidence::{Evidence, Work};
use super::options::Options;
use super::peers::{self, Peer};
use super::terms::{cut_down, size};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::some_of;
use crate::base::units::Bytes;
use crate::fleet::{Fleet, Member, Selection};
use crate::plan::goal::Goal;
use crate::plan::speeds::Speeds;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;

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

    fn fleets(self) -> impl Iterator<Item = &'a Fleet> {
        [self.peers].into_iter().chain(self.adversary_profiles())
    }

    /// The profiles of both sides.
    pub fn members(self) -> impl Iterator<Item = &'a Member> {
        self.fleets().flat_map(|fleet| &fleet.members)
    }

    /// One profile for each machine of either side that has no figures at this size.
    pub fn unmeasured(self, size: Bytes) -> Vec<&'a Member> {
        self.fleets().flat_map(|fleet| fleet.unmeasured(size)).collect()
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

/// All that flags can change.
#[derive(Clone, Copy)]
pub struct Choices<'a> {
    pub adversary: Named<'a>,
    pub options: Options,
}

pub struct Setting<'a> {
    pub parties: Parties<'a>,
    pub options: Options,
    pub selection: Selection<'a>,
    pub adversary_selection: Option<Selection<'a>>,
    /// Never empty.
    pub peers: Vec<Peer<'a>>,
    /// The one that is recommended.
    pub prover: Generator,
    pub adversary: Adversary,
}

fn lacking<'p>(peers: &'p [Peer], prover: Generator) -> Vec<&'p str> {
    peers.iter().filter(|peer| !peer.can(prover)).map(|peer| peer.name.as_str()).collect()
}

/// What `prove` does by default, unless the user names another prover or a peer has only serial figures.
fn choose_prover(peers: &[Peer], named: Option<Generator>) -> Result<Generator> {
    let Some(prover) = named else {
        let all_interleave = lacking(peers, Generator::Interleaved).is_empty();
        return Ok(if all_interleave { Generator::Interleaved } else { Generator::Serial });
    };
    let names = some_of(&lacking(peers, prover));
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
        let any_hashes = selection.covered.iter().any(|run| run.member.profile.hashing.is_some());
        ensure!(
            options.goal.content().is_none() || any_hashes || options.hash_bytes_per_second.is_some(),
            "no profile has a hashing speed, which --content-size needs",
            "measure a peer with `mbfbench run`, or give a speed like --hash-rate 200MiB/s"
        );
        let peers = peers::pooled(&selection);
        Self::among(parties, options, selection, peers)
    }

    /// For these peers of the selection, of which there must be one.
    pub fn among(
        parties: Parties<'a>,
        options: Options,
        selection: Selection<'a>,
        peers: Vec<Peer<'a>>,
    ) -> Result<Self> {
        let adversary_selection = match parties.adversary_profiles() {
            Some(fleet) => {
                Some(fleet.select(Some(selection.size)).map_err(|error| error.about("the adversary"))?)
            }
            None => None,
        };
        let prover = choose_prover(&peers, options.prover)?;
        let adversary = Adversary::new(
            &peers,
            parties.adversary,
            adversary_selection.as_ref(),
            selection.size,
            prover,
            options.generator,
            options.length,
        )?;
        Ok(Self { parties, options, selection, adversary_selection, peers, prover, adversary })
    }

    pub fn choices(&self) -> Choices<'a> {
        Choices { adversary: self.parties.adversary, options: self.options }
    }

    /// The same peers under other choices.
    pub fn with(&self, choices: Choices<'a>) -> Result<Self> {
        choices.options.check()?;
        Self::new(Parties { adversary: choices.adversary, ..self.parties }, choices.options)
    }

    pub fn plan(&self, kind: SchemeKind, prover: Generator) -> Result<Plan> {
        let Options { goal, max_deadline_seconds, .. } = self.options;
        let sizing = self.options.sizing(kind);
        let allowances = self.options.allowances();

        let evidence = self.evidence(self.options.work(prover))?;
        let speeds = self.speeds(&evidence, prover);
        let wanted = size(goal, &speeds, sizing)?;
        let plan = deadline(evidence, wanted, allowances);

        let Some(limit) = max_deadline_seconds.filter(|limit| plan.longest_deadline() > *limit) else {
            return Ok(plan);
        };
        let terms =
            cut_down(wanted, goal, &speeds, sizing, |terms| fits(&plan.evidence, terms, allowances, limit))?;
        let mut uncut = Uncut { deadline: plan.deadline_for_goal(), walks: plan.most_walks_for_goal() };
        let mut plan = deadline(plan.evidence, terms, allowances);
        if let Goal::DeadlineSeconds(_) = goal {
            uncut = Uncut { deadline: plan.longest_deadline(), walks: plan.most_walks_for_goal() };
        }
        plan.cut_down_from = Some(uncut);
        Ok(plan)
    }

    pub fn recommended_plan(&self) -> Result<Plan> {
        self.plan(SchemeKind::Range, self.prover)
    }

    /// One for each peer.
    pub fn evidence(&self, work: Work) -> Result<Vec<Evidence>> {
        let evidence: Option<Vec<Evidence>> =
            self.peers.iter().map(|peer| Evidence::of(peer, work)).collect();
        evidence.ok_or_else(|| {
            Error::new(format!("a peer has no figures for {}", work.prover.label()), "pass --prover serial")
        })
    }

    pub fn speeds(&self, evidence: &[Evidence], prover: Generator) -> Speeds {
        Speeds {
            adversary_walk: self.adversary.against(prover).walk.time_for(1.0),
            peers: evidence.iter().map(|peer| peer.speed).collect(),
        }
    }

    /// The speed that the recommended plan is priced at.
    pub fn priced_at(&self) -> &Speed {
        self.adversary.against(self.prover)
    }

    pub fn selections(&self) -> impl Iterator<Item = &Selection<'a>> {
        [&self.selection].into_iter().chain(&self.adversary_selection)
    }

    pub fn all_can(&self, prover: Generator) -> bool {
        lacking(&self.peers, prover).is_empty()
    }
}
