//! Plans: proofs that cost an adversary its price, and deadlines that slow honest peers meet.
//!
//! ```text
//! calibrate          profiles → peers → solve → plan → judge → answer
//! calibrate --plan   profiles → peers,  load → plan → judge → answer
//! challenge                             load → plan → solve for this content
//! ```
//!
//! `peers` pools the profiles, and `evidence` turns each peer's runs into the time that it is allowed.
//! `plan::solve` has the model. `judge` has the conditions, and `route` the way to make them all hold.

pub mod adversary;
pub mod answer;
pub mod assumptions;
pub mod check;
pub mod evidence;
pub mod judge;
pub mod lateness;
pub mod lockss;
mod peers;
pub mod route;
pub mod table;
pub mod verdict;
pub mod walk_time;
mod warnings;

use std::time::SystemTime;

use self::adversary::Named;
use self::evidence::Evidence;
use self::evidence::content::ContentEvidence;
use self::judge::Case;
use self::peers::{Peer, names_where};
use self::table::TableBytes;
use crate::base::error::{Error, Result, ensure};
use crate::base::text::some_of;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::fleet::Fleet;
use crate::poll::plan::purpose::{Adversary, Goal, Purpose};
use crate::poll::plan::solve::Model;
use crate::poll::plan::{FORMAT_VERSION, PlanFile, PlanTable, VoteTerms};
use crate::poll::vote::{DEFAULT_BLOCK, blocks};
use crate::proof::challenge::SchemeKind;
use crate::proof::design::DEFAULT_FALSE_REJECT;
use crate::proof::generate::Generator;
use crate::walk::size::TableSize;
use crate::walk::{DEFAULT_LENGTH, Length};

/// What the operator asks for.
#[derive(Clone)]
pub struct Request<'a> {
    pub fleet: &'a Fleet,
    /// Its goal and its options count, and its peers and its adversary do not.
    pub purpose: Purpose,
    pub adversary: Option<Named<'a>>,
    pub table_bytes: Option<Bytes>,
    pub table: TableBytes,
    pub prover: Option<Generator>,
    pub scheme: SchemeKind,
    pub length: Length,
    pub false_reject: Rate,
}

impl<'a> Request<'a> {
    pub fn new(fleet: &'a Fleet, goal: Goal) -> Self {
        Self {
            fleet,
            purpose: Purpose::new(goal),
            adversary: None,
            table_bytes: None,
            table: TableBytes::Random,
            prover: None,
            scheme: SchemeKind::Range,
            length: DEFAULT_LENGTH,
            false_reject: DEFAULT_FALSE_REJECT,
        }
    }

    /// What a saved plan was made for.
    pub fn recorded_in(plan: &'a PlanFile, fleet: &'a Fleet) -> Self {
        let size = plan.table.size.bytes();
        Self {
            fleet,
            purpose: plan.purpose.clone(),
            adversary: plan.purpose.named_adversary.as_ref().map(|named| Named::recorded(named, size)),
            table_bytes: Some(size),
            table: TableBytes::Random,
            prover: Some(plan.prover),
            scheme: plan.proof.scheme.kind(),
            length: plan.length,
            false_reject: plan.proof.false_reject,
        }
    }

    /// The peers' profiles, and then any of the adversary.
    fn fleets(&self) -> impl Iterator<Item = &'a Fleet> {
        let adversary = if let Some(Named::Profiles(fleet)) = self.adversary { Some(fleet) } else { None };
        [self.fleet].into_iter().chain(adversary)
    }

    /// The purpose with these peers and the adversary in it, and the evidence for that.
    fn purpose_with(
        &self,
        peers: &[Peer],
        size: Bytes,
        prover: Generator,
    ) -> Result<(Purpose, Vec<Evidence>)> {
        let mut purpose = self.purpose.clone();
        if purpose.goal.is_mail() {
            purpose.network_seconds = Seconds(0.0);
        }
        purpose.check()?;
        let evidence: Vec<Evidence> =
            peers.iter().filter_map(|peer| Evidence::of(peer, &purpose, prover, self.length)).collect();
        purpose.peers = evidence.iter().map(|peer| peer.planned.clone()).collect();
        purpose.named_adversary = self.adversary.map(|named| named.at(size, self.length)).transpose()?;
        // It can do whatever a peer can, so naming a slow one lowers no price.
        let candidates =
            purpose.named_adversary.clone().into_iter().chain(adversary::fastest_of(peers, self.length));
        purpose.adversary = candidates.reduce(Adversary::faster).unwrap_or(purpose.adversary);
        Ok((purpose, evidence))
    }

    /// What `prove` does by default, unless the user names another prover or a peer has only serial figures.
    fn choose_prover(&self, peers: &[Peer]) -> Result<Generator> {
        let lacking = |prover| names_where(peers, |peer| !peer.runs.is_empty() && !peer.can(prover));
        let Some(prover) = self.prover else {
            let all_interleave = lacking(Generator::Interleaved).is_empty();
            return Ok(if all_interleave { Generator::Interleaved } else { Generator::Serial });
        };
        let (names, way) = (some_of(&lacking(prover)), prover.label());
        ensure!(
            names.is_empty(),
            "these peers have no figures for {way}: {names}",
            "pass --prover serial, or measure them with `mbfbench run`"
        );
        Ok(prover)
    }

    /// Reading is most of what a vote costs, so a guess of no time would make it many times too cheap.
    fn require_content_speeds(&self, peers: &[Peer]) -> Result<()> {
        let speed = |peer: &Peer| ContentEvidence::of(peer, &self.purpose).typical();
        let names = some_of(&names_where(peers, |peer| speed(peer).read_bytes_per_second.is_none()));
        ensure!(
            names.is_empty(),
            "a vote's price and deadline depend on each peer's disk, and none was measured for {names}",
            "measure it with `mbfbench run --content PATH`, or give a speed like --read-rate 150MB/s"
        );
        let names = some_of(&names_where(peers, |peer| speed(peer).hash_bytes_per_second.is_none()));
        ensure!(
            names.is_empty(),
            "no hashing speed is known for {names}",
            "measure it with `mbfbench run`, or give a speed like --hash-rate 200MB/s"
        );
        Ok(())
    }

    /// A new plan, whose table has no file yet.
    pub fn solve(&self) -> Result<Case<'a>> {
        ensure!(
            self.purpose.goal != Goal::Unrecorded,
            "this plan of version 1 does not record its goal",
            "give it again, like --effort 10s or --content PATH"
        );
        let size = self.table_bytes.or_else(|| table::default_size(self)).unwrap_or(TableSize::PAPER.bytes());
        let peers = peers::pooled(self.fleet, size);
        let prover = self.choose_prover(&peers)?;
        let (mut purpose, evidence) = self.purpose_with(&peers, size, prover)?;
        if evidence.is_empty() {
            return Err(no_figures(size));
        }
        if purpose.goal.content().is_some() {
            self.require_content_speeds(&peers)?;
        }
        purpose.left_out =
            names_where(&peers, |peer| peer.runs.is_empty()).into_iter().map(String::from).collect();
        purpose.made_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        purpose.tool_version = env!("CARGO_PKG_VERSION").into();

        let terms = Model::new(&purpose, self.length, self.scheme, self.false_reject).solve()?;
        let vote = purpose.goal.content().map(|content| VoteTerms {
            proof: terms.proof,
            block: blocks::fitting_size(content.bytes, DEFAULT_BLOCK),
        });
        let plan = PlanFile {
            table: PlanTable::without_file(TableSize::new(size)?),
            length: self.length,
            prover,
            proof: terms.request.unwrap_or(terms.proof),
            vote,
            purpose: purpose.clone(),
            version: FORMAT_VERSION,
        };
        Ok(Case { plan, today: purpose, peers, evidence, table: self.table })
    }

    /// A saved plan, held against today's peers. Those of which there are no new figures count as it records them.
    pub fn against(&self, plan: &PlanFile) -> Result<Case<'a>> {
        let size = plan.table.size.bytes();
        let peers = peers::pooled(self.fleet, size);
        let (mut today, evidence) = self.purpose_with(&peers, size, plan.prover)?;
        let recorded = &plan.purpose;
        let is_measured = |name: &str| evidence.iter().any(|peer| peer.planned.name == name);
        today.peers.extend(recorded.peers.iter().filter(|peer| !is_measured(&peer.name)).cloned());
        if today.peers.is_empty() {
            return Err(no_figures(size));
        }
        let was_a_peer = recorded.named_adversary.as_ref() != Some(&recorded.adversary);
        if was_a_peer && !is_measured(&recorded.adversary.name) {
            today.adversary = today.adversary.faster(recorded.adversary.clone());
        }
        Ok(Case { plan: plan.clone(), today, peers, evidence, table: self.table })
    }
}

fn no_figures(size: Bytes) -> Error {
    Error::new(
        format!("no profile has the plan's figures for a table of {size}"),
        format!("measure the peers with `mbfbench run --table-size {}`", size.flag()),
    )
}

#[cfg(test)]
mod tests;
