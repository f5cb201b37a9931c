//! The first screen: what to ask for and by when, whom that stops, and what is left to settle.

use super::route::{self, Next, listed};
use super::tables;
use crate::base::text::{counted, figure, percent, some_of};
use crate::base::units::Seconds;
use crate::calibrate::answer::{Answer, CatalogCost};
use crate::calibrate::assumptions::SEEK;
use crate::calibrate::check::Check;
use crate::calibrate::evidence::Evidence;
use crate::calibrate::evidence::content::Reading;
use crate::calibrate::judge::Case;
use crate::calibrate::lockss::{DEFAULT_MULTIPLIER, Lockss, SETTING};
use crate::calibrate::verdict::{Condition, Verdict};
use crate::fleet::PAPER_RATIO;
use crate::poll::plan::purpose::Goal;
use crate::profile::cost::Outcome;
use crate::report::summary::{KeyFigure, Statement, Summary};

/// More would not fit the first screen.
const MOST_PEERS_SHOWN: usize = 6;

fn outcome(verdict: Verdict) -> Outcome {
    match verdict {
        Verdict::Holds => Outcome::Holds,
        Verdict::Open => Outcome::Inconclusive,
        Verdict::Fails => Outcome::Fails,
    }
}

/// What the plan asks of peers.
fn terms(case: &Case) -> String {
    let terms = case.plan.terms();
    let (scheme, deadline, network) = (terms.proof.scheme, terms.proof.deadline, case.today.network_seconds);
    let network =
        if network.0 > 0.0 { format!("{network} for the network") } else { "no time for the network".into() };
    match terms.request {
        _ if case.today.goal.is_mail() => format!("{scheme} on each mail"),
        Some(request) => format!(
            "a vote with {scheme} within {deadline}, and a request within {}, each including {network}",
            request.deadline
        ),
        None => format!("{scheme} within {deadline}, including {network}"),
    }
}

fn verdict(case: &Case, answer: &Answer, next: &Next) -> Statement {
    let (failing, open) = (answer.names_with(Verdict::Fails), answer.names_with(Verdict::Open));
    let terms = terms(case);
    let late = answer.peers.iter().filter(|peer| peer.is_overdue).count();
    let text = if answer.nothing_fits {
        "No plan fits the budget.".into()
    } else if next.is_usable {
        let allowed = Some(listed(&answer.allowed)).filter(|names| !names.is_empty());
        let allowed =
            allowed.map(|names| format!(", as you allow {names} to fall short")).unwrap_or_default();
        let keeping = if next.is_stored { "" } else { ", and --save FILE keeps it" };
        format!("Ask for {terms}. This plan can be used{allowed}{keeping}.")
    } else {
        let cause = match (&failing[..], &open[..]) {
            _ if late > 0 => format!("{late} of {} would now be late", counted(answer.peers.len(), "peer")),
            ([_], _) => format!("{} fails", listed(&failing)),
            ([_, ..], _) => format!("{} fail", listed(&failing)),
            _ if answer.check.as_ref().is_some_and(|check| !check.passed) => "it fails the check".into(),
            _ => format!("--strict needs {} to hold", listed(&open)),
        };
        format!("Do not use this plan, as {cause}. It asks for {terms}.")
    };
    Statement::new(
        outcome(if next.is_usable { answer.worst_verdict().min(Verdict::Open) } else { Verdict::Fails }),
        text,
    )
}

/// Which machines of the catalog must pay the price, and what the fastest of the others pays.
fn whom_it_stops(answer: &Answer) -> Vec<Statement> {
    let says = |word, text: String| Statement { word: Some(word), ..Statement::new(None, text) };
    let CatalogCost { machine, cheat_seconds, .. } = &answer.fastest_known;
    let bound = if machine.is_upper_bound { "at least" } else { "about" };
    let fastest = format!("{}, which pays {bound} {cheat_seconds}", machine.name);
    let Some(stopped) = &answer.holds_against else {
        return vec![says("no price", format!("the fastest machine of the catalog is {fastest}"))];
    };
    let all = answer.catalog.len();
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

fn of_condition(Condition { name, verdict, reason, .. }: &Condition) -> Statement {
    Statement {
        word: Some(verdict.label()),
        ..Statement::new(outcome(*verdict), format!("{name}: {reason}"))
    }
}

fn of_check(check: &Check) -> Statement {
    if !check.passed {
        let remedy = "measure this machine, and plan with its profile too";
        return Statement::new(Outcome::Fails, format!("check: {}; {remedy}", check.failures.join(", and ")));
    }
    let Check { late, proofs, median_seconds, allowed_seconds, .. } = check;
    let text = format!(
        "check: {late} of {proofs} real proofs were late; they took {median_seconds} of {allowed_seconds}"
    );
    Statement::new(Outcome::Holds, text)
}

fn content_figure(case: &Case) -> Option<KeyFigure> {
    let content = case.today.goal.content()?;
    let time = |peer: &Evidence| peer.planned.typical.content.time_for(content);
    let reader = case.evidence.iter().max_by(|a, b| time(a).0.total_cmp(&time(b).0))?;
    let assumed = if reader.reading == Reading::Given {
        format!(", assuming {SEEK} for each file")
    } else {
        String::new()
    };
    Some(KeyFigure::new("the content takes", time(reader), format!("on {}{assumed}", reader.planned.name)))
}

fn figures(case: &Case, answer: &Answer) -> Vec<KeyFigure> {
    let plan = &answer.plan.terms;
    let mut figures = Vec::new();
    if let Some(peer) = case.slowest_peer().filter(|_| !answer.nothing_fits && case.today.margin.is_none()) {
        figures.push(KeyFigure::new(
            "safety factor",
            figure(peer.safety_factor),
            "a heuristic, over the slowest time measured",
        ));
    }
    if let (Some(time), Some(peer), false) = (plan.typical_seconds, &plan.slowest_peer, answer.nothing_fits) {
        let walks = Seconds(time.value);
        figures.push(KeyFigure::new(
            "the walks take",
            walks,
            format!("typically, on the slowest peer, {peer}"),
        ));
    }
    figures.extend(content_figure(case));
    if !answer.nothing_fits && !case.today.goal.is_mail() {
        let detail = format!("proofs by the adversary in one deadline (paper: {PAPER_RATIO})");
        figures.push(KeyFigure::new("time shift", figure(plan.time_shift), detail));
    }
    figures
}

fn of_lockss(Lockss { vote_seconds, too_slow, least_multiplier }: &Lockss) -> String {
    let outcome = if too_slow.is_empty() {
        format!(
            "no peer would decline. The default multiplier of {DEFAULT_MULTIPLIER} is enough, and the least is"
        )
    } else {
        format!("{} would decline. So that none would, set at least", some_of(too_slow))
    };
    format!(
        "In LOCKSS as it is deployed, we estimate that the fastest poller allows {vote_seconds}, and that {outcome} {SETTING}={least_multiplier}"
    )
}

pub fn notes(case: &Case, answer: &Answer, next: &Next) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some(deadline) = answer.mbound_deadline_seconds.filter(|_| !answer.nothing_fits) {
        let same =
            if matches!(case.today.goal, Goal::DeadlineSeconds(_)) { "as many walks" } else { "this goal" };
        let rate = percent(answer.late_rate.0);
        notes.push(format!("MBound would need {deadline} for {same}, with {rate} of searches late."));
    }
    notes.extend(answer.lockss.as_ref().map(of_lockss));
    if !answer.missing_peers.is_empty() && !next.is_new {
        let names = some_of(&answer.missing_peers);
        notes.push(format!("Add the profiles of {names} before you plan again."));
    }
    notes
}

pub fn of(case: &Case, answer: &Answer, next: &Next) -> Summary {
    let mut claims = if answer.nothing_fits { Vec::new() } else { whom_it_stops(answer) };
    claims.extend(answer.conditions.iter().map(of_condition));
    claims.extend(answer.check.as_ref().map(of_check));
    let table =
        (!next.is_new).then(|| tables::verdicts(&answer.peers[..answer.peers.len().min(MOST_PEERS_SHOWN)]));
    Summary {
        verdict: verdict(case, answer, next),
        claims,
        figures: figures(case, answer),
        table,
        next: route::on_the_screen(answer, next),
        ..Summary::default()
    }
}
