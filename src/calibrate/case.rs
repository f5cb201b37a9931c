//! A plan, new or saved, with all that it is held against.

use std::collections::HashSet;
use std::time::SystemTime;

use super::evidence::Evidence;
use super::evidence::content::ContentEvidence;
use super::lateness::PeerVerdict;
use super::peers::{self, Peer, names_where};
use super::request::Request;
use super::{adversary, table};
use crate::base::error::{Result, ensure};
use crate::base::text::some_of;
use crate::base::units::{Bytes, Seconds};
use crate::poll::plan::file::FORMAT_VERSION;
use crate::poll::plan::model::Model;
use crate::poll::plan::purpose::{Adversary, Goal, PlannedPeer, Purpose};
use crate::poll::plan::{Plan, PlanTable, Role};
use crate::poll::vote::exclusions::Exclusions;
use crate::poll::vote::{DEFAULT_BLOCK, blocks};
use crate::proof::generate::Generator;
use crate::walk::size::TableSize;

pub struct Case<'a> {
    pub request: Request<'a>,
    /// With today's peers and adversary in its purpose.
    pub plan: Plan,
    /// The plan as its file has it, unless it is new.
    pub saved: Option<&'a Plan>,
    pub peers: Vec<Peer<'a>>,
    /// For the peers that have figures for the plan's table and prover.
    pub evidence: Vec<Evidence>,
}

impl<'a> Request<'a> {
    /// A new plan, whose table has no file yet.
    pub fn solve(&self) -> Result<Case<'a>> {
        ensure!(
            self.purpose.goal != Goal::Unrecorded,
            "this plan of version 1 does not record its goal",
            "give it again, like --effort 10s or --content PATH"
        );
        let size = self.table_bytes.unwrap_or_else(|| table::default_size(self));
        let peers = peers::pooled(self.fleet, size);
        let prover = self.choose_prover(&peers)?;
        let (mut purpose, evidence) = self.purpose_with(&peers, size, prover, &[])?;
        let content = purpose.goal.content();
        if content.is_some() {
            self.require_content_speeds(&peers)?;
        }
        purpose.left_out = names_where(&peers, |peer| peer.runs.is_empty());
        purpose.made_at = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
        purpose.tool_version = env!("CARGO_PKG_VERSION").into();

        let Self { length, scheme: kind, false_reject, .. } = *self;
        let model = Model { purpose: &purpose, length, kind, false_reject };
        let proof = model.solve()?;
        let plan = Plan {
            table: PlanTable::without_file(TableSize::new(size)?),
            length,
            prover,
            proof,
            request: model.request_for(proof)?,
            block: content
                .map_or(DEFAULT_BLOCK, |content| blocks::fitting_size(content.bytes, DEFAULT_BLOCK)),
            purpose,
            version: FORMAT_VERSION,
            role: Role::Request,
            exclusions: Exclusions::default(),
        };
        Ok(Case { request: self.clone(), plan, saved: None, peers, evidence })
    }

    /// A saved plan, held against today's peers. Those of which there are no new figures count as it records them.
    pub fn against(&self, saved: &'a Plan) -> Result<Case<'a>> {
        let (size, recorded) = (saved.table.size.bytes(), &saved.purpose);
        let peers = peers::pooled(self.fleet, size);
        let (mut purpose, evidence) = self.purpose_with(&peers, size, saved.prover, &recorded.peers)?;
        let was_a_peer = recorded.named_adversary.as_ref() != Some(&recorded.adversary);
        if was_a_peer && evidence.iter().all(|peer| peer.planned.name != recorded.adversary.name) {
            purpose.adversary = purpose.adversary.faster(recorded.adversary.clone());
        }
        let plan = Plan { purpose, ..saved.clone() };
        Ok(Case { request: self.clone(), plan, saved: Some(saved), peers, evidence })
    }

    /// The purpose with the peers and the adversary in it, and the evidence for that.
    fn purpose_with(
        &self,
        peers: &[Peer],
        size: Bytes,
        prover: Generator,
        recorded: &[PlannedPeer],
    ) -> Result<(Purpose, Vec<Evidence>)> {
        let mut purpose = self.purpose.clone();
        if purpose.goal.is_mail() {
            purpose.network_seconds = Seconds(0.0);
        }
        purpose.check()?;
        let evidence: Vec<Evidence> =
            peers.iter().filter_map(|peer| Evidence::of(peer, &purpose, prover, self.length)).collect();
        let is_unmeasured = |old: &&PlannedPeer| evidence.iter().all(|peer| peer.planned.name != old.name);
        let measured = evidence.iter().map(|peer| &peer.planned);
        purpose.peers = measured.chain(recorded.iter().filter(is_unmeasured)).cloned().collect();
        purpose.named_adversary = self.adversary.map(|named| named.at(size, self.length)).transpose()?;
        let flag = size.flag();
        ensure!(
            !purpose.peers.is_empty(),
            "no profile has the plan's figures for a table of {size}",
            "measure the peers with `mbfbench run --table-size {flag}`"
        );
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
}

impl Case<'_> {
    pub fn as_saved(&self) -> &Plan {
        self.saved.unwrap_or(&self.plan)
    }

    /// The neediest first, after any that fail or are open.
    pub fn peer_verdicts(&self) -> Vec<PeerVerdict> {
        let mut verdicts = Vec::from_iter(self.evidence.iter().map(|peer| PeerVerdict::of(peer, &self.plan)));
        for peer in self.peers.iter().filter(|peer| !peer.can(self.plan.prover)) {
            let table = format!("a table of {}", self.plan.table.size);
            let lack = if peer.runs.is_empty() { table.as_str() } else { self.plan.prover.label() };
            verdicts.push(PeerVerdict::without_figures(&peer.name, format!("it has no figures for {lack}")));
        }
        let needs = |peer: &PeerVerdict| peer.needs_seconds.unwrap_or_default().0;
        verdicts.sort_by(|a, b| b.verdict.cmp(&a.verdict).then(needs(b).total_cmp(&needs(a))));
        verdicts
    }

    /// The peers that a purpose records, of which no profile was given.
    pub fn missing_from(&self, recorded: &Purpose) -> Vec<String> {
        let given: HashSet<&String> = self.peers.iter().map(|peer| &peer.name).collect();
        recorded.peers.iter().map(|peer| peer.name.clone()).filter(|name| !given.contains(name)).collect()
    }

    /// The names of the peers whose evidence passes the test.
    pub fn measured_where(&self, test: impl Fn(&Evidence) -> bool) -> Vec<String> {
        self.evidence.iter().filter(|peer| test(peer)).map(|peer| peer.planned.name.clone()).collect()
    }
}
