//! A saved plan, held against today's profiles.

use super::conditions;
use crate::base::text::{counted, some_of};
use crate::calibrate::faults::Verdict;
use crate::calibrate::recheck::{PeerCheck, Recheck};
use crate::plan::PlanFile;
use crate::plan::goal::Goal;
use crate::report::document::{Commands, Document, Table};
use crate::report::summary::{KeyFigure, Statement, Summary};

/// More would fill the screen. Those that are late come first.
const MOST_PEERS_SHOWN: usize = 6;

fn peers(peers: &[PeerCheck], title: &str) -> Table {
    Table::of("peers", title, peers)
        .column("name", "peer", |peer| &peer.name)
        .column("needs_seconds", "needs", |peer| peer.needs_seconds)
        .column("request_needs_seconds", "", |peer| peer.request_needs_seconds)
        .column("is_new", "", |peer| peer.is_new)
        .column("verdict", "verdict", |peer| peer.verdict.label())
        .column("reason", "reason", |peer| &peer.reason)
        .done()
}

fn runs(peers: &[PeerCheck]) -> Option<Commands> {
    let lines: Vec<String> = peers.iter().filter_map(|peer| peer.advised_run.clone()).collect();
    let caption = "For the figures that are missing, run each of these on its own machine:".into();
    (!lines.is_empty()).then_some(Commands { caption, lines })
}

fn goal(goal: Goal) -> String {
    match goal {
        Goal::Walks(walks) => counted(walks as usize, "walk"),
        Goal::EffortSeconds(time) => format!("an effort of {time}"),
        Goal::Content { .. } => {
            goal.content().map(|content| format!("votes on {content}")).unwrap_or_default()
        }
        Goal::MailsPerDay(mails) => format!("{mails} mails a day"),
        Goal::DeadlineSeconds(time) => format!("a deadline of {time}"),
    }
}

fn origin(file: &PlanFile) -> String {
    let Some(purpose) = &file.purpose else {
        return "This plan is of version 1, which does not record what it was made for. Pass the flags that made it, such as --content-size, --read-rate, --network and --adversary.".into();
    };
    format!(
        "The plan was made at {} by mbfbench {}, for {}, {} and the adversary {}.",
        purpose.made_at,
        purpose.tool_version,
        goal(purpose.goal),
        counted(purpose.peers.len(), "peer"),
        purpose.adversary.name
    )
}

fn verdict(recheck: &Recheck) -> Statement {
    let count = |verdict| recheck.peers.iter().filter(|peer| peer.verdict == verdict).count();
    let all = counted(recheck.peers.len(), "peer");
    let of_peers = match (count(Verdict::Fails), count(Verdict::Open)) {
        (0, 0) => format!("The plan leaves time for each peer that was given ({all})."),
        (0, open) => format!("No peer was found late, but that could not be told for {open} of {all}."),
        (late, _) => format!("{late} of {all} would now be late."),
    };
    let outcome = conditions::outcome(conditions::worst(&recheck.conditions));
    Statement::new(outcome, format!("{of_peers} {}", conditions::sentence(&recheck.conditions)))
}

pub fn document(file: &PlanFile, recheck: &Recheck) -> Document {
    let mut findings = vec![origin(file)];
    let new: Vec<&String> =
        recheck.peers.iter().filter(|peer| peer.is_new == Some(true)).map(|peer| &peer.name).collect();
    if !new.is_empty() {
        findings.push(format!("These peers are new to it: {}.", some_of(&new)));
    }
    if !recheck.missing_peers.is_empty() {
        findings.push(format!("These of its peers were not checked: {}.", some_of(&recheck.missing_peers)));
    }
    if !recheck.goal_met {
        findings.push(
            "To make a new plan, give `calibrate` the profiles of all peers, a goal and --save.".into(),
        );
    }
    let mut notes = findings.clone();
    let (shown, hidden) = recheck.peers.split_at(recheck.peers.len().min(MOST_PEERS_SHOWN));
    if !hidden.is_empty() {
        notes.insert(0, format!("--verbose shows {}.", counted(hidden.len(), "more peer")));
    }
    let mut figures = vec![KeyFigure::new("deadline", recheck.deadline_seconds, "as saved")];
    figures.extend(
        recheck.request_deadline_seconds.map(|time| KeyFigure::new("the request's", time, "as saved")),
    );
    Document {
        title: format!(
            "A saved plan for a table of {}, and peers {}",
            recheck.table_bytes,
            file.prover.label()
        ),
        summary: Some(Summary {
            verdict: verdict(recheck),
            claims: conditions::claims(&recheck.conditions),
            figures,
            table: Some(peers(shown, "")),
            notes,
            next: runs(shown),
            ..Summary::default()
        }),
        findings,
        commands: Vec::from_iter(runs(&recheck.peers)),
        tables: vec![peers(&recheck.peers, "Each peer"), conditions::table(&recheck.conditions)],
        ..Document::default()
    }
}
