//! A judged plan, with all that is said of it. It is the JSON, and the pages are made from it.

use std::collections::BTreeSet;

use serde::Serialize;

use super::case::Case;
use super::check::Check;
use super::judge::Condition;
use super::lateness::{PeerVerdict, late_rate_supported};
use super::lockss::Lockss;
use super::request::Request;
use super::warnings;
use crate::base::error::Result;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::base::warning::Warning;
use crate::fleet::catalog::{self, Entry};
use crate::poll::plan::model::Model;
use crate::poll::plan::purpose::{ConditionName, Goal, Purpose};
use crate::poll::plan::{Plan, Role};
use crate::poll::vote::listing::ContentSize;
use crate::profile::cost::Outcome;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::proof::terms::{StoredTerms, Terms};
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
    pub fastest_known: Fastest,
    pub units: Vec<Unit>,
    pub lockss: Option<Lockss>,
    /// The same goal for each prover that all peers have figures for.
    pub provers: Vec<Planned>,
    /// Beside a range proof's.
    pub mbound_deadline_seconds: Option<Seconds>,
    pub recommended_table_bytes: Bytes,
    pub to_measure: Vec<String>,
    pub advised_runs: Vec<String>,
    pub next_commands: Vec<String>,
    pub check: Option<Check>,
    pub warnings: Vec<Warning>,
    pub credits: BTreeSet<String>,
    #[serde(skip)]
    pub is_usable: bool,
    /// The plan is in a file.
    #[serde(skip)]
    pub is_stored: bool,
}

#[derive(Serialize)]
pub struct Planned {
    pub prover: &'static str,
    #[serde(flatten)]
    pub proof: StoredTerms,
    /// Null where too little was measured to say.
    pub late_rate_supported: Option<f64>,
    pub adversary: String,
    pub time_shift: f64,
    pub request: Option<StoredTerms>,
    /// What peers run under it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub commands: Vec<String>,
}

/// What a challenge asks for content of one size.
#[derive(Serialize)]
pub struct Unit {
    #[serde(flatten)]
    pub content: ContentSize,
    #[serde(flatten)]
    pub vote: StoredTerms,
    pub request: StoredTerms,
}

/// What a proof costs the fastest machine of the catalog.
#[derive(Serialize)]
pub struct Fastest {
    #[serde(flatten)]
    pub machine: Entry,
    /// For the walks that the verifier enforces.
    pub cheat_seconds: Seconds,
    pub time_shift: f64,
}

/// MBound's `trials` are its mean number of walks.
fn shown(terms: Terms) -> StoredTerms {
    StoredTerms { trials: Some(terms.scheme.mean_walks()), ..terms.stored() }
}

fn planned(case: &Case) -> Planned {
    Planned {
        prover: case.plan.prover.name(),
        proof: shown(case.plan.proof),
        late_rate_supported: late_rate_supported(&case.peer_verdicts()),
        adversary: case.plan.purpose.adversary.name.clone(),
        time_shift: case.plan.time_shift(),
        request: case.plan.request.map(shown),
        commands: Vec::new(),
    }
}

/// What the goal of a range proof would need under Algorithm MBound, whatever the budget.
pub fn with_mbound(plan: &Plan) -> Result<Option<Terms>> {
    let goal = match plan.purpose.goal {
        _ if plan.proof.scheme.kind() == SchemeKind::Mbound => return Ok(None),
        Goal::MailsPerDay(_) | Goal::Unrecorded => return Ok(None),
        Goal::DeadlineSeconds(_) => Goal::Walks(plan.proof.scheme.mean_walks()),
        goal => goal,
    };
    let purpose = Purpose { goal, max_deadline_seconds: None, ..plan.purpose.clone() };
    let model = Model { purpose: &purpose, kind: SchemeKind::Mbound, ..plan.model() };
    let (walks, _) = model.goal_needs()?;
    (walks <= model.most_walks() as f64).then(|| model.solve()).transpose()
}

/// As `challenge` gives them.
fn units(plan: &Plan) -> Result<Vec<Unit>> {
    let Some(full) = plan.purpose.goal.content() else { return Ok(Vec::new()) };
    let votes = plan.clone().in_role(Role::Vote)?;
    let mut units = Vec::new();
    for times in SMALLER_UNITS.into_iter().filter(|times| *times <= full.bytes.0) {
        let content = ContentSize { bytes: Bytes(full.bytes.0 / times), files: full.files.div_ceil(times) };
        let (vote, request) = (votes.terms_for(Some(content))?, plan.terms_for(Some(content))?);
        units.push(Unit { content, vote: shown(vote), request: shown(request) });
    }
    Ok(units)
}

impl Answer {
    pub fn of(case: &Case) -> Result<Self> {
        let Case { request, plan, .. } = case;
        let (is_new, table_bytes) = (case.saved.is_none(), plan.table.size.bytes());
        let conditions = case.conditions()?;
        let missing_peers = case.missing_from(&request.purpose);
        let for_prover = |prover| Request { prover: Some(prover), ..request.clone() }.solve().ok();
        let provers = Generator::ALL.into_iter().filter(|_| is_new).filter_map(for_prover);

        let time_on = |machine: &Entry, walks| plan.model().time_at(machine.steps_per_second, walks);
        let (sure_walks, machine) = (plan.sure_walks(), catalog::fastest_at(table_bytes));
        let stopped = |price| {
            let machines = catalog::all_at(table_bytes).into_iter();
            machines
                .filter(|machine| time_on(machine, sure_walks) >= price)
                .map(|machine| machine.name)
                .collect()
        };
        Ok(Self {
            table_bytes,
            length: plan.length,
            late_rate: plan.purpose.late_rate(),
            network_seconds: plan.purpose.network_seconds,
            goal_met: conditions.iter().all(|condition| condition.verdict != Outcome::Fails),
            conditions,
            allowed: Vec::new(),
            plan: planned(case),
            peers: case.peer_verdicts(),
            holds_against: plan.price().map(stopped),
            fastest_known: Fastest {
                cheat_seconds: time_on(&machine, sure_walks),
                time_shift: plan.proof.deadline.0 / time_on(&machine, plan.proof.walks()).0,
                machine,
            },
            units: units(case.as_saved())?,
            lockss: Lockss::of(&case.peers, &plan.purpose).filter(|_| is_new || missing_peers.is_empty()),
            missing_peers,
            provers: provers.map(|other| planned(&other)).collect(),
            mbound_deadline_seconds: if is_new {
                with_mbound(plan)?.map(|terms| terms.deadline)
            } else {
                None
            },
            recommended_table_bytes: table_bytes,
            to_measure: Vec::new(),
            advised_runs: Vec::new(),
            next_commands: Vec::new(),
            check: None,
            warnings: warnings::of(case),
            credits: request.fleets().flat_map(|fleet| fleet.credits()).collect(),
            is_usable: false,
            is_stored: false,
        })
    }

    /// The conditions whose verdict is this one or worse.
    pub fn names_from(&self, verdict: Outcome) -> Vec<ConditionName> {
        let found = self.conditions.iter().filter(|condition| condition.verdict >= verdict);
        found.map(|condition| condition.name).collect()
    }

    /// Accepts the faults of these conditions, and decides whether the plan can then be used.
    pub fn accept(&mut self, allow: &[ConditionName], strict: bool) {
        let faults = self.names_from(if strict { Outcome::Open } else { Outcome::Fails });
        self.allowed = faults.iter().copied().filter(|name| allow.contains(name)).collect();
        self.is_usable = faults == self.allowed && self.check.as_ref().is_none_or(|check| check.passed);
    }
}
