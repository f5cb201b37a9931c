//! Holding today's profiles against the terms of a saved plan, peer by peer.

use serde::Serialize;

use super::adversary::Named;
use super::advice::runs::Run;
use super::checks::{self, naming};
use super::conditions::{self, Condition};
use super::deadline::{Due, Plan, deadline};
use super::evidence::Evidence;
use super::evidence::content::Reading;
use super::faults::{Fault, Subject, Verdict};
use super::options::Options;
use super::peers::{self, Peer};
use super::price::{self, Price};
use super::setting::{Parties, Setting};
use super::terms::Efforts;
use crate::base::error::Result;
use crate::base::text::percent;
use crate::base::units::{Bytes, Rate, Seconds};
use crate::catalog::Choice;
use crate::fleet::Fleet;
use crate::model::enforcement::enforced_share;
use crate::plan::effort::Effort;
use crate::plan::goal::Goal;
use crate::plan::purpose::Purpose;
use crate::plan::{PlanFile, ProofTerms};
use crate::profile::Profile;
use crate::proof::challenge::SchemeKind;
use crate::proof::design::RangeDesign;

/// The peer that set a deadline must not come out a rounding error over it.
const ROUNDING: f64 = 1.0 + 1e-9;

#[derive(Serialize)]
pub struct Recheck {
    pub table_bytes: Bytes,
    /// Of the vote, in a plan for votes.
    pub deadline_seconds: Seconds,
    pub request_deadline_seconds: Option<Seconds>,
    /// The latest first.
    pub peers: Vec<PeerCheck>,
    /// Those that the plan was made for, of which no profile was given.
    pub missing_peers: Vec<String>,
    pub conditions: Vec<Condition>,
    pub goal_met: bool,
    pub holds_against: Option<Vec<&'static str>>,
}

#[derive(Serialize)]
pub struct PeerCheck {
    pub name: String,
    /// The deadline that `calibrate` would give this peer for the plan's terms.
    pub needs_seconds: Option<Seconds>,
    pub request_needs_seconds: Option<Seconds>,
    pub verdict: Verdict,
    pub reason: String,
    /// Null in a plan of version 1, which names no peers.
    pub is_new: Option<bool>,
    /// The run that would give it the figures that it lacks.
    pub advised_run: Option<String>,
}

impl Recheck {
    pub fn is_any_late(&self) -> bool {
        self.peers.iter().any(|peer| peer.verdict == Verdict::Fails)
    }
}

/// A plan's own checks, which may have been edited since they were chosen.
fn effort_of(terms: &ProofTerms, wanted: Rate) -> Effort {
    let mut effort = Effort { scheme: terms.scheme, design: None, needed: 0.0 };
    if terms.scheme.kind() == SchemeKind::Range {
        let mut design = RangeDesign::new(terms.scheme, terms.false_reject, wanted);
        if terms.audit < design.audit {
            design.enforcing = false;
        }
        design.audit = terms.audit;
        let mut checks = design.checks();
        checks.check = terms.check;
        if terms.check < design.minimum_count {
            design.enforcing &= enforced_share(terms.scheme.hits(), checks) >= wanted.0;
        }
        effort.design = Some(design);
    }
    effort
}

/// The saved terms and deadlines, on today's evidence.
fn as_saved(file: &PlanFile, setting: &Setting) -> Result<Plan> {
    let options = &setting.options;
    let main = file.vote.map_or(file.proof, |vote| vote.proof);
    let terms = Efforts {
        proof: effort_of(&main, options.enforced_share),
        request: file.vote.map(|_| effort_of(&file.proof, options.enforced_share)),
    };
    let mut plan = deadline(setting.evidence(options.work(file.prover))?, terms, options.allowances());
    plan.proof.deadline = main.deadline;
    if let Some(request) = &mut plan.request {
        request.deadline = file.proof.deadline;
    }
    Ok(plan)
}

/// A peer that needs more than the deadline is late, unless noise and the safety factor can both explain that.
fn against(due: &Due, what: &str, peer: &Evidence, late_rate: Rate) -> (Verdict, String) {
    let need = due.need_of(peer);
    let limit = due.deadline.0 * ROUNDING;
    let total = need.total();
    let spare = due.deadline.0 / total.value - 1.0;
    let seen_late = due.lateness(peer).observed;
    let factor = due.allowances.margin.unwrap_or(peer.safety_factor);
    let without_factor = total.value - (need.walking + need.table_load).0 * (1.0 - 1.0 / factor);
    let over =
        format!("it needs {} more than the {what}'s deadline", percent(total.value / due.deadline.0 - 1.0));
    if total.span().low > limit || without_factor > limit {
        (Verdict::Fails, over)
    } else if due.allowances.margin.is_some() && due.effort.design.is_some() && seen_late > late_rate.0 {
        (
            Verdict::Fails,
            format!("its {what} would have been late in {} of the measurements", percent(seen_late)),
        )
    } else if total.value > limit {
        (Verdict::Open, format!("{over}, which is within its noise and its safety factor"))
    } else if due.is_late_when_cold(peer) {
        (Verdict::Open, "after a pause, it may load the table too slowly for the deadline".into())
    } else if spare < 0.001 {
        (Verdict::Holds, "it needs the whole deadline".into())
    } else {
        (Verdict::Holds, format!("it needs {} of the deadline", percent(total.value / due.deadline.0)))
    }
}

fn allows_for_reading(file: &PlanFile) -> bool {
    let mut peers = file.purpose.iter().flat_map(|purpose| &purpose.peers);
    peers.any(|peer| peer.allowed.content.read_bytes_per_second.is_some())
}

fn check_peer(peer: &Evidence, file: &PlanFile, plan: &Plan, late_rate: Rate) -> PeerCheck {
    let what = if plan.request.is_some() { "vote" } else { "proof" };
    let (mut verdict, mut reason) = against(&plan.proof, what, peer, late_rate);
    if let Some(request) = &plan.request {
        let of_request = against(request, "request", peer, late_rate);
        if of_request.0 > verdict {
            (verdict, reason) = of_request;
        }
        if verdict == Verdict::Holds {
            if plan.proof.allowances.content.is_none() {
                verdict = Verdict::Open;
                reason += ", without the content, whose size is not known";
            } else if peer.speed.content.hash_bytes_per_second.is_none() {
                verdict = Verdict::Open;
                reason += ", without hashing, for which it has no speed";
            } else if peer.reading == Reading::Unknown && allows_for_reading(file) {
                verdict = Verdict::Open;
                reason += ", without reading, for which it has no speed";
            } else if peer.reading == Reading::Unknown {
                reason += ", if reading takes no time";
            }
        }
    }
    if verdict != Verdict::Holds && plan.proof.allowances.content.is_some() && peer.read_only_small_files {
        reason += "; its disk was measured on small files, and is faster on large ones";
    }
    let needs = |due: &Due| Seconds(due.need_of(peer).total().value);
    PeerCheck {
        name: peer.peer.clone(),
        needs_seconds: Some(needs(&plan.proof)),
        request_needs_seconds: plan.request.as_ref().map(needs),
        verdict,
        reason,
        is_new: None,
        advised_run: None,
    }
}

fn without_figures(name: &str, like: &Profile, file: &PlanFile) -> PeerCheck {
    let table = file.table.size.bytes();
    let lack =
        if like.at(table).is_some() { file.prover.label().into() } else { format!("a table of {table}") };
    PeerCheck {
        name: name.into(),
        needs_seconds: None,
        request_needs_seconds: None,
        verdict: Verdict::Open,
        reason: format!("it has no figures for {lack}"),
        is_new: None,
        advised_run: Some(Run { like, table, late_rate: None }.command()),
    }
}

/// Those of a new plan, but with the peers judged one by one and the terms taken as they are.
fn faults(file: &PlanFile, setting: &Setting, plan: &Plan, peers: &[PeerCheck]) -> Vec<Fault> {
    let names_with = |verdict| -> Vec<&str> {
        peers.iter().filter(|peer| peer.verdict == verdict).map(|peer| peer.name.as_str()).collect()
    };
    let mut faults = Vec::from_iter(naming(names_with(Verdict::Fails), Fault::Late));
    let content = plan.proof.allowances.content;
    if plan.request.is_some() && content.is_none() {
        faults.push(Fault::UnknownContent);
    } else {
        faults.extend(naming(names_with(Verdict::Open), Fault::Undecided));
    }
    match Price::of(setting, plan) {
        Some(price) if !price.holds_against(&setting.priced_at().walk) => faults.push(Fault::TooCheap),
        None if file.purpose.is_none() => faults.push(Fault::UnknownGoal),
        _ => {}
    }
    if let (Some(request), Some(content)) = (&plan.request, content) {
        let speeds = setting.speeds(&plan.evidence, file.prover);
        let effort = &request.effort;
        let answer = speeds.request_demand(content, plan.proof.effort.mean_walks(), effort.verifier_walks());
        let enforced = price::sure_walks(effort, setting.options.enforced_share);
        if enforced < answer {
            faults.push(Fault::CheapRequest { enforced, answer });
        }
    }
    if setting.options.table_file.is_none() {
        faults.push(Fault::TableNotSeen);
    }
    let judged_by_peer =
        |fault: &Fault| matches!(fault, Fault::LeftOut(_) | Fault::NoHashing(_) | Fault::SeenLate { .. });
    faults.extend(checks::faults(setting, plan).into_iter().filter(|fault| !judged_by_peer(fault)));
    faults
}

/// The options that a plan was made with, as far as it records them.
pub fn options_of(file: &PlanFile) -> Options {
    let main = file.vote.map_or(file.proof, |vote| vote.proof);
    let usual = match &file.purpose {
        Some(purpose) => Options::recorded_in(purpose),
        None => Options::usual(Goal::Walks(main.scheme.mean_walks())),
    };
    Options {
        length: file.length,
        false_reject: main.false_reject,
        table_bytes: Some(file.table.size.bytes()),
        prover: Some(file.prover),
        ..usual
    }
}

/// A machine of the catalog counts at today's figure for it.
pub fn adversary_of(file: &PlanFile) -> Named<'_> {
    let Some(Purpose { adversary, .. }) = &file.purpose else { return Named::Nobody };
    match Choice::find(&adversary.name) {
        Some(choice) if adversary.cache_bytes == Some(choice.at(file.table.size.bytes()).cache_bytes) => {
            Named::Catalog(choice)
        }
        _ => Named::Recorded(adversary),
    }
}

pub fn recheck(file: &PlanFile, fleet: &Fleet, adversary: Named, options: Options) -> Result<Recheck> {
    options.check()?;
    let size = file.table.size.bytes();
    let selection = fleet.at(size);
    let (able, unable): (Vec<Peer>, Vec<Peer>) =
        peers::pooled(&selection).into_iter().partition(|peer| peer.can(file.prover));
    let mut flagged = Vec::new();
    for peer in &able {
        if peer.runs.iter().any(|run| run.member.is_flagged()) {
            flagged.push(peer.name.clone());
        }
    }
    let mut peers = Vec::new();
    for peer in unable {
        peers.push(without_figures(&peer.name, &peer.runs[0].member.profile, file));
    }
    for member in fleet.unmeasured(size) {
        peers.push(without_figures(&member.name, &member.profile, file));
    }

    let mut holds_against = None;
    let conditions = if able.is_empty() {
        let reason = "no peer has figures for the plan's table and prover".to_string();
        Subject::ALL.map(|name| Condition { name, verdict: Verdict::Open, reason: reason.clone() }).into()
    } else {
        let setting = Setting::among(Parties { peers: fleet, adversary }, options, selection, able)?;
        let plan = as_saved(file, &setting)?;
        peers.extend(plan.evidence.iter().map(|peer| check_peer(peer, file, &plan, options.late_rate)));
        holds_against = price::holds_against(&setting, &plan);
        conditions::judge(&setting, &plan, &faults(file, &setting, &plan, &peers))
    };

    for peer in peers.iter_mut().filter(|peer| flagged.contains(&peer.name)) {
        peer.reason += "; a profile of it is flagged as doubtful, so measure it again";
    }
    let needs = |peer: &PeerCheck| peer.needs_seconds.unwrap_or_default().0;
    peers.sort_by(|a, b| b.verdict.cmp(&a.verdict).then(needs(b).total_cmp(&needs(a))));
    let mut missing_peers = Vec::new();
    if let Some(purpose) = &file.purpose {
        for peer in &mut peers {
            peer.is_new = Some(purpose.peers.iter().all(|planned| planned.name != peer.name));
        }
        missing_peers.extend(purpose.peers.iter().map(|planned| planned.name.clone()));
        missing_peers.retain(|name| peers.iter().all(|peer| peer.name != *name));
    }
    Ok(Recheck {
        table_bytes: size,
        deadline_seconds: file.vote.map_or(file.proof, |vote| vote.proof).deadline,
        request_deadline_seconds: file.vote.map(|_| file.proof.deadline),
        peers,
        missing_peers,
        goal_met: conditions::none_fails(&conditions),
        conditions,
        holds_against: holds_against.map(|machines| machines.iter().map(|machine| machine.name).collect()),
    })
}
