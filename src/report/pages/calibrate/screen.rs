//! The first screen: what to ask for and by when, whom that stops, and what is left to settle.

use super::tables;
use crate::base::text::{counted, figure, percent, some_of};
use crate::calibrate::answer::{Answer, Fastest};
use crate::calibrate::assumptions::SEEK;
use crate::calibrate::case::Case;
use crate::calibrate::check::Check;
use crate::calibrate::evidence::Evidence;
use crate::calibrate::evidence::content::Reading;
use crate::calibrate::judge::Condition;
use crate::calibrate::lockss::{DEFAULT_MULTIPLIER, Lockss, SETTING};
use crate::fleet::{PAPER_RATIO, catalog};
use crate::poll::plan::Plan;
use crate::poll::plan::purpose::{ConditionName, Goal};
use crate::profile::cost::Outcome::{Fails, Holds, Open};
use crate::report::summary::{KeyFigure, Statement, Summary};

/// More would not fit the first screen.
const MOST_PEERS_SHOWN: usize = 6;

/// `a`, `a and b`, `a, b and c`.
pub fn listed(names: &[ConditionName]) -> String {
    let mut names: Vec<String> = names.iter().map(ToString::to_string).collect();
    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

/// What the plan asks of peers.
fn terms(Plan { proof, request, purpose, .. }: &Plan) -> String {
    let (scheme, deadline, network) = (proof.scheme, proof.deadline, purpose.network_seconds);
    match request {
        _ if purpose.goal.is_mail() => format!("{scheme} on each mail"),
        Some(request) => format!(
            "a vote with {scheme} within {deadline}, and a request within {}, each including {network} for the network",
            request.deadline
        ),
        None => format!("{scheme} within {deadline}, including {network} for the network"),
    }
}

fn verdict(case: &Case, answer: &Answer) -> Statement {
    let terms = terms(&case.plan);
    let refused_from = |verdict| {
        Vec::from_iter(answer.names_from(verdict).into_iter().filter(|name| !answer.allowed.contains(name)))
    };
    if answer.is_usable {
        let allowed = match &answer.allowed[..] {
            [] => String::new(),
            names => format!(", as you allow {} to fall short", listed(names)),
        };
        let outcome = if answer.names_from(Open).is_empty() { Holds } else { Open };
        let keeping = if answer.is_stored { "" } else { ", and --save FILE keeps it" };
        return Statement::new(outcome, format!("Ask for {terms}. This plan can be used{allowed}{keeping}."));
    }
    let late = answer.peers.iter().filter(|peer| peer.is_overdue).count();
    let cause = match &refused_from(Fails)[..] {
        _ if late > 0 => format!("{late} of {} would now be late", counted(answer.peers.len(), "peer")),
        [name] => format!("{name} fails"),
        [] if answer.check.as_ref().is_some_and(|check| !check.passed) => "it fails the check".into(),
        [] => format!("--strict needs {} to hold", listed(&refused_from(Open))),
        names => format!("{} fail", listed(names)),
    };
    Statement::new(Fails, format!("Do not use this plan, as {cause}. It asks for {terms}."))
}

/// Which machines of the catalog must pay the price, and what the fastest of the others pays.
fn whom_it_stops(answer: &Answer) -> Vec<Statement> {
    let says = |word, text: String| Statement { word: Some(word), ..Statement::new(None, text) };
    let Fastest { machine, cheat_seconds, .. } = &answer.fastest_known;
    let bound = if machine.is_upper_bound { "at least" } else { "about" };
    let fastest = format!("{}, which pays {bound} {cheat_seconds}", machine.name);
    let Some(stopped) = &answer.holds_against else {
        return vec![says("no price", format!("the fastest machine of the catalog is {fastest}"))];
    };
    let all = catalog::all_at(answer.table_bytes).len();
    match stopped.first() {
        None => vec![says("does not stop", format!("any of the catalog's {all} machines, up to {fastest}"))],
        Some(_) if stopped.len() == all => {
            vec![says("stops", format!("all the catalog's {all} machines, up to {fastest}"))]
        }
        Some(first) => vec![
            says(
                "stops",
                format!("the slowest {} of the catalog's {all} machines, up to {first}", stopped.len()),
            ),
            says("does not stop", format!("the other {}, up to {fastest}", all - stopped.len())),
        ],
    }
}

fn of_check(check: &Check) -> Statement {
    if !check.passed {
        let remedy = "measure this machine, and plan with its profile too";
        return Statement::new(Fails, format!("check: {}; {remedy}", check.failures.join(", and ")));
    }
    let Check { late, proofs, median_seconds, allowed_seconds, .. } = check;
    let text = format!(
        "check: {late} of {proofs} real proofs were late; they took {median_seconds} of {allowed_seconds}"
    );
    Statement::new(Holds, text)
}

fn figures(case: &Case, answer: &Answer) -> Vec<KeyFigure> {
    let purpose = &case.plan.purpose;
    let mut figures = Vec::new();
    let walks = case.plan.model().walks_allowed(case.plan.proof.scheme);
    let need = |peer: &Evidence| peer.planned.allowed.need(walks, purpose.goal.content()).0;
    if let Some(peer) = case.evidence.iter().max_by(|a, b| need(a).total_cmp(&need(b))) {
        if purpose.margin.is_none() {
            let detail = "a heuristic, over the slowest time measured";
            figures.push(KeyFigure::new("safety factor", figure(peer.safety_factor), detail));
        }
        let time = peer.planned.typical.walk_seconds.times(case.plan.proof.walks());
        let detail = format!("typically, on the slowest peer, {}", peer.planned.name);
        figures.push(KeyFigure::new("the walks take", time, detail));
    }
    if let Some(content) = purpose.goal.content()
        && let time = (|peer: &Evidence| peer.planned.typical.content.time_for(content))
        && let Some(reader) = case.evidence.iter().max_by(|a, b| time(a).0.total_cmp(&time(b).0))
    {
        let mut detail = format!("on {}", reader.planned.name);
        if reader.reading == Reading::Given {
            detail += &format!(", assuming {SEEK} for each file");
        }
        figures.push(KeyFigure::new("the content takes", time(reader), detail));
    }
    if !purpose.goal.is_mail() {
        let detail = format!("proofs by the adversary in one deadline (paper: {PAPER_RATIO})");
        figures.push(KeyFigure::new("time shift", figure(answer.plan.time_shift), detail));
    }
    figures
}

pub fn notes(case: &Case, answer: &Answer) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(deadline) = answer.mbound_deadline_seconds.filter(|_| !case.nothing_fits()) {
        let is_budget = matches!(case.plan.purpose.goal, Goal::DeadlineSeconds(_));
        let (same, rate) =
            (if is_budget { "as many walks" } else { "this goal" }, percent(answer.late_rate.0));
        notes.push(format!("MBound would need {deadline} for {same}, with {rate} of searches late."));
    }
    if let Some(Lockss { vote_seconds, too_slow, least_multiplier }) = &answer.lockss {
        let (who, advice) = match &too_slow[..] {
            [] => (
                "no peer".into(),
                format!("Its default multiplier of {DEFAULT_MULTIPLIER} is enough, and the least is"),
            ),
            names => (some_of(names), "So that none would, set at least".into()),
        };
        notes.push(format!(
            "In LOCKSS as it is deployed, we estimate that the fastest poller allows {vote_seconds}, and that {who} would decline. {advice} {SETTING}={least_multiplier}"
        ));
    }
    if !answer.missing_peers.is_empty() && case.saved.is_some() {
        notes.push(format!("Add the profiles of {} before you plan again.", some_of(&answer.missing_peers)));
    }
    notes
}

pub fn of(case: &Case, answer: &Answer) -> Summary {
    let of_condition = |Condition { name, verdict, reason, .. }: &Condition| {
        Statement::new(*verdict, format!("{name}: {reason}"))
    };
    let claims = answer.conditions.iter().map(of_condition).chain(answer.check.as_ref().map(of_check));
    if case.nothing_fits() {
        let verdict = Statement::new(Fails, "No plan fits the budget.");
        return Summary { verdict, claims: claims.collect(), ..Summary::default() };
    }
    Summary {
        verdict: verdict(case, answer),
        claims: whom_it_stops(answer).into_iter().chain(claims).collect(),
        figures: figures(case, answer),
        table: case
            .saved
            .map(|_| tables::verdicts("", &answer.peers[..answer.peers.len().min(MOST_PEERS_SHOWN)])),
        ..Summary::default()
    }
}
