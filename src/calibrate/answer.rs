//! A judged plan, with all that is said of it. It is the JSON, and the pages are made from it.

use std::collections::BTreeSet;

use serde::Serialize;

use super::check::Check;
use super::evidence::Evidence;
use super::judge::Case;
use super::lateness::PeerVerdict;
use super::lockss::Lockss;
use super::verdict::{Condition, Verdict};
use super::{Request, warnings};
use crate::base::error::Result;
use crate::base::estimate::Estimate;
use crate::base::text::some_of;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::catalog::{self, Entry};
use crate::poll::plan::purpose::{ConditionName, Goal, Purpose};
use crate::poll::plan::solve::{Model, Terms};
use crate::poll::plan::{PlanFile, ProofTerms};
use crate::poll::vote::listing::ContentSize;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::walk::Length;

/// A plan for content gives the deadlines for units this many times smaller.
const SMALLER_UNITS: [u64; 4] = [1, 10, 100, 1000];

#[derive(Serialize)]
pub struct Answer {
    pub table_bytes: Bytes,
    pub length: Length,
    pub late_rate: Rate,
    pub network_seconds: Seconds,
    /// No condition fails.
    pub goal_met: bool,
    pub conditions: Vec<Condition>,
    /// Those that would have refused the plan, but for `--allow`.
    pub allowed: Vec<ConditionName>,
    pub plan: Planned,
    pub peers: Vec<PeerVerdict>,
    /// Those that a saved plan was made for, of which no profile was given.
    pub missing_peers: Vec<String>,
    /// Fastest first. Null where the goal names no price.
    pub holds_against: Option<Vec<&'static str>>,
    pub fastest_known: CatalogCost,
    pub units: Vec<Unit>,
    pub lockss: Option<Lockss>,
    /// The same goal for each prover that all peers have figures for.
    pub provers: Vec<ForProver>,
    /// Beside a range proof's.
    pub mbound_deadline_seconds: Option<Seconds>,
    pub recommended_table_bytes: Bytes,
    pub to_measure: Vec<String>,
    pub advised_runs: Vec<String>,
    pub next_commands: Vec<String>,
    pub check: Option<Check>,
    pub warnings: Vec<Warning>,
    pub credits: BTreeSet<String>,
    /// Even the smallest proof is over the budget, so `plan` is not on offer.
    #[serde(skip)]
    pub nothing_fits: bool,
    /// Fastest first.
    #[serde(skip)]
    pub catalog: Vec<CatalogCost>,
}

#[derive(Serialize)]
pub struct Planned {
    #[serde(flatten)]
    pub terms: ForProver,
    /// What peers run under it.
    pub commands: Vec<String>,
}

#[derive(Serialize)]
pub struct ForProver {
    pub prover: &'static str,
    #[serde(flatten)]
    pub proof: Asked,
    /// The proof's walks, on the peer that needs the longest.
    pub typical_seconds: Option<Estimate>,
    pub slowest_peer: Option<String>,
    /// Null where too little was measured to say.
    pub late_rate_supported: Option<f64>,
    pub adversary: String,
    pub time_shift: f64,
    pub request: Option<Asked>,
}

/// What one proof must be, and by when.
#[derive(Serialize)]
pub struct Asked {
    pub scheme: SchemeKind,
    /// For MBound, the mean number of walks.
    pub trials: u64,
    pub m: Option<u32>,
    pub e: Option<u32>,
    pub audit: u64,
    pub deadline_seconds: Seconds,
}

/// What a challenge asks for content of one size.
#[derive(Serialize)]
pub struct Unit {
    #[serde(flatten)]
    pub content: ContentSize,
    #[serde(flatten)]
    pub vote: Asked,
    pub request: Option<Asked>,
}

#[derive(Clone, Serialize)]
pub struct CatalogCost {
    #[serde(flatten)]
    pub machine: Entry,
    /// For the walks that the verifier enforces.
    pub cheat_seconds: Seconds,
    pub time_shift: f64,
    /// Whether it must pay the goal's price.
    pub is_stopped: Option<bool>,
}

impl From<ProofTerms> for Asked {
    fn from(terms: ProofTerms) -> Self {
        let (e, m) = match terms.scheme {
            Scheme::Mbound { e } => (Some(e), None),
            Scheme::Range { m, .. } => (None, Some(m)),
        };
        let (scheme, trials) = (terms.scheme.kind(), terms.scheme.mean_walks());
        Self { scheme, trials, m, e, audit: terms.audit, deadline_seconds: terms.deadline }
    }
}

impl Case<'_> {
    /// The one that needs the longest.
    pub fn slowest_peer(&self) -> Option<&Evidence> {
        let walks = self.model().rules.walks_allowed(self.plan.terms().proof.scheme);
        let need = |peer: &&Evidence| peer.planned.allowed.need(walks, self.today.goal.content()).0;
        self.evidence.iter().max_by(|a, b| need(a).total_cmp(&need(b)))
    }

    fn for_prover(&self, peers: &[PeerVerdict]) -> ForProver {
        let Terms { proof, request } = self.plan.terms();
        let slowest = self.slowest_peer();
        let rates: Option<Vec<f64>> = peers.iter().map(|peer| peer.late_rate_supported).collect();
        ForProver {
            prover: self.plan.prover.name(),
            proof: proof.into(),
            typical_seconds: slowest.map(|peer| peer.typical_walk.times(proof.scheme.mean_walks() as f64)),
            slowest_peer: slowest.map(|peer| peer.planned.name.clone()),
            late_rate_supported: rates.and_then(|rates| rates.into_iter().reduce(f64::max)),
            adversary: self.today.adversary.name.clone(),
            time_shift: self.time_shift(),
            request: request.map(Asked::from),
        }
    }

    fn catalog_costs(&self) -> Vec<CatalogCost> {
        let (model, proof) = (self.model(), self.plan.terms().proof);
        let (effort, sure_walks) = model.rules.assess(&proof);
        let price = model.price(effort.checking_walks);
        let cost = |machine: Entry| {
            let cheat_seconds = model.time_at(machine.steps_per_second, sure_walks);
            CatalogCost {
                cheat_seconds,
                time_shift: proof.deadline.0 / model.time_at(machine.steps_per_second, effort.walks()).0,
                is_stopped: price.map(|price| cheat_seconds >= price),
                machine,
            }
        };
        catalog::all_at(self.plan.table.size.bytes()).into_iter().map(cost).collect()
    }

    /// What the goal would need under Algorithm MBound, whatever the budget.
    pub fn with_mbound(&self) -> Result<Option<ProofTerms>> {
        let proof = self.plan.terms().proof;
        let goal = match self.today.goal {
            Goal::DeadlineSeconds(_) => Goal::Walks(proof.scheme.mean_walks()),
            goal => goal,
        };
        if proof.scheme.kind() == SchemeKind::Mbound
            || matches!(goal, Goal::MailsPerDay(_) | Goal::Unrecorded)
        {
            return Ok(None);
        }
        let purpose = Purpose { goal, max_deadline_seconds: None, ..self.today.clone() };
        let model = Model::new(&purpose, self.plan.length, SchemeKind::Mbound, proof.false_reject);
        let can_meet_goal = model.goal_needs()?.walks <= model.rules.most_walks() as f64;
        Ok(Some(model.solve()?.proof).filter(|_| can_meet_goal))
    }
}

/// As `challenge` gives them.
fn units(plan: &PlanFile) -> Result<Vec<Unit>> {
    let Some(full) = plan.content() else { return Ok(Vec::new()) };
    let mut units = Vec::new();
    for times in SMALLER_UNITS.into_iter().filter(|times| *times <= full.bytes.0) {
        let content = ContentSize { bytes: Bytes(full.bytes.0 / times), files: full.files.div_ceil(times) };
        let Terms { proof, request } = plan.terms_for(content)?;
        units.push(Unit { content, vote: proof.into(), request: request.map(Asked::from) });
    }
    Ok(units)
}

impl Answer {
    /// `is_new` says that the plan was made from the request, and not loaded.
    pub fn of(request: &Request, case: &Case, is_new: bool) -> Result<Self> {
        let peers = case.peer_verdicts();
        let mut conditions = case.conditions(&peers)?;
        let budget = case.today.max_deadline_seconds.filter(|_| is_new);
        let nothing_fits = budget.is_some_and(|budget| case.plan.terms().longest_deadline() > budget);
        if nothing_fits {
            conditions.iter_mut().for_each(Condition::without_a_plan);
        }
        let mut provers = Vec::new();
        for prover in Generator::ALL.into_iter().filter(|_| is_new) {
            if let Ok(other) = (Request { prover: Some(prover), ..request.clone() }).solve() {
                provers.push(other.for_prover(&other.peer_verdicts()));
            }
        }
        let missing_peers = case.missing_from(&request.purpose);
        let mut warnings = warnings::of(case);
        if is_new && !missing_peers.is_empty() {
            let message =
                format!("the new plan does not allow for {}, as the saved one did", some_of(&missing_peers));
            warnings.insert(
                0,
                Warning::new(WarningKind::LeftOut, message, "give the profiles of all who are still peers"),
            );
        }
        let catalog = case.catalog_costs();
        let stopped = catalog.iter().filter(|cost| cost.is_stopped == Some(true));
        let table_bytes = case.plan.table.size.bytes();
        Ok(Self {
            table_bytes,
            length: case.plan.length,
            late_rate: case.today.late_rate(),
            network_seconds: case.today.network_seconds,
            goal_met: conditions.iter().all(|condition| condition.verdict != Verdict::Fails),
            conditions,
            allowed: Vec::new(),
            plan: Planned { terms: case.for_prover(&peers), commands: Vec::new() },
            peers,

            holds_against: catalog[0].is_stopped.map(|_| stopped.map(|cost| cost.machine.name).collect()),
            fastest_known: catalog[0].clone(),
            units: units(&case.plan)?,
            lockss: Lockss::of(&case.peers, &case.today).filter(|_| is_new || missing_peers.is_empty()),
            missing_peers,
            provers,
            mbound_deadline_seconds: case.with_mbound()?.filter(|_| is_new).map(|terms| terms.deadline),
            recommended_table_bytes: table_bytes,
            to_measure: Vec::new(),
            advised_runs: Vec::new(),
            next_commands: Vec::new(),
            check: None,
            warnings,
            credits: request.fleets().flat_map(|fleet| fleet.credits()).collect(),
            nothing_fits,
            catalog,
        })
    }

    pub fn worst_verdict(&self) -> Verdict {
        self.conditions.iter().map(|condition| condition.verdict).max().unwrap_or(Verdict::Open)
    }

    /// The conditions that have this verdict, and were not allowed to.
    pub fn names_with(&self, verdict: Verdict) -> Vec<ConditionName> {
        let found = self.conditions.iter().filter(|condition| condition.verdict == verdict);
        found.map(|condition| condition.name).filter(|name| !self.allowed.contains(name)).collect()
    }

    /// Accepts the faults of these conditions, and returns whether the plan can then be used.
    pub fn accept(&mut self, allow: &[ConditionName], strict: bool) -> bool {
        let mut faults = self.names_with(Verdict::Fails);
        if strict {
            faults.extend(self.names_with(Verdict::Open));
        }
        if !self.nothing_fits {
            self.allowed = faults.iter().copied().filter(|name| allow.contains(name)).collect();
        }
        faults.len() == self.allowed.len() && self.check.as_ref().is_none_or(|check| check.passed)
    }
}
