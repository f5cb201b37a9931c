//! The tables of a plan.

use crate::base::text::figure;
use crate::base::units::{Bytes, Seconds};
use crate::calibrate::answer::{Answer, Asked, CatalogCost, ForProver, Unit};
use crate::calibrate::check::Check;
use crate::calibrate::evidence::Evidence;
use crate::calibrate::judge::Case;
use crate::calibrate::lateness::PeerVerdict;
use crate::report::cell::Cell;
use crate::report::document::Table;

fn deadline(request: &Option<Asked>) -> Option<Seconds> {
    request.as_ref().map(|request| request.deadline_seconds)
}

/// In the units in which it was most likely given.
fn size(bytes: Bytes) -> Cell {
    let mut cell = Cell::from(bytes);
    if bytes.0.is_multiple_of(1000) && bytes.0 > 0 {
        let power = bytes.0.ilog(1000).min(5);
        let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
        cell.text = format!("{} {unit}", figure(bytes.as_f64() / 1000f64.powi(power as i32)));
    }
    cell
}

fn plan(answer: &Answer) -> Table {
    let ForProver { prover, proof, request, adversary, time_shift, late_rate_supported, .. } =
        &answer.plan.terms;
    Table::facts("plan", "The plan")
        .fact("goal_met", "", answer.goal_met)
        .fact("worst_verdict", "", answer.worst_verdict().label())
        .fact("table_bytes", "", answer.table_bytes)
        .fact("length", "", answer.length.steps())
        .fact("prover", "", *prover)
        .fact("scheme", "", proof.scheme.to_string().to_lowercase())
        .fact("trials", "", proof.trials)
        .fact("m", "", proof.m)
        .fact("audit", "", proof.audit)
        .fact("deadline_seconds", "", proof.deadline_seconds)
        .fact("request_trials", "", request.as_ref().map(|request| request.trials))
        .fact("request_deadline_seconds", "", deadline(request))
        .fact("late_rate_supported", "", *late_rate_supported)
        .fact("adversary", "", adversary)
        .fact("time_shift", "", *time_shift)
        .main()
}

fn units(units: &[Unit]) -> Table {
    Table::of("units", "Deadlines by the size of a unit", units)
        .column("bytes", "unit", |unit| size(unit.content.bytes))
        .column("files", "files", |unit| unit.content.files)
        .column("trials", "a vote's walks", |unit| unit.vote.trials)
        .column("deadline_seconds", "vote within", |unit| unit.vote.deadline_seconds)
        .column("request_deadline_seconds", "request within", |unit| deadline(&unit.request))
        .done()
}

pub fn verdicts(peers: &[PeerVerdict]) -> Table {
    Table::of("peers", "", peers)
        .column("name", "peer", |peer| &peer.name)
        .column("needs_seconds", "", |peer| peer.needs_seconds)
        .column("request_needs_seconds", "", |peer| peer.request_needs_seconds)
        .column("verdict", "verdict", |peer| peer.verdict.label())
        .column("reason", "reason", |peer| &peer.reason)
        .column("independent_repetitions", "", |peer| peer.independent_repetitions)
        .column("late_rate_supported", "", |peer| peer.late_rate_supported)
        .done()
}

/// Those that `--verbose` does not repeat.
pub fn of_the_answer(answer: &Answer, is_new: bool) -> Vec<Table> {
    let conditions = Table::of("conditions", "", &answer.conditions)
        .column("name", "", |condition| condition.name.to_string())
        .column("verdict", "", |condition| condition.verdict.label())
        .column("reason", "", |condition| &condition.reason);
    let mut tables = vec![plan(answer), conditions.done()];
    if !answer.nothing_fits {
        // The first screen of a saved plan has its peers instead.
        tables.push(if is_new { units(&answer.units).opening() } else { units(&answer.units) });
        tables.push(Table { title: "Each peer against the deadline".into(), ..verdicts(&answer.peers) });
    }
    tables
}

fn needs(case: &Case) -> Table {
    let walks = case.model().rules.walks_allowed(case.plan.terms().proof.scheme);
    let content = case.today.goal.content();
    let need = |peer: &Evidence| peer.planned.allowed.need(walks, content);
    let mut peers: Vec<&Evidence> = case.evidence.iter().collect();
    peers.sort_by(|a, b| need(b).0.total_cmp(&need(a).0));
    let mut table = Table::of("needs", "What each peer is allowed", &peers)
        .column("name", "peer", |peer| &peer.planned.name)
        .column("fixed_seconds", "start", |peer| peer.planned.allowed.fixed_seconds)
        .column("walking_seconds", "walks", |peer| peer.planned.allowed.walking.time_for(walks));
    if let Some(content) = content {
        table =
            table.column("content_seconds", "content", |peer| peer.planned.allowed.content.time_for(content));
    }
    table
        .column("need_seconds", "in all", |peer| need(peer))
        .column("safety_factor", "safety", |peer| peer.safety_factor)
        .column("independent_repetitions", "seen", |peer| peer.independent_repetitions)
        .note(
            "The start is the loading of the table after a pause, and one stall. All hold the safety factor, which is a heuristic. The last column counts the separate measurements of the peer.",
        )
}

fn provers(provers: &[ForProver]) -> Table {
    Table::of("provers", "The same goal for each --prover", provers)
        .column("prover", "prover", |plan| plan.prover)
        .column("trials", "walks", |plan| plan.proof.trials)
        .column("deadline_seconds", "deadline", |plan| plan.proof.deadline_seconds)
        .column("time_shift", "time shift", |plan| plan.time_shift)
        .done()
}

fn catalog(machines: &[CatalogCost]) -> Table {
    Table::of("catalog", "What a proof costs each machine of the catalog", machines)
        .column("name", "machine", |cost| cost.machine.name)
        .column("cheat_seconds", "even if it cheats", |cost| cost.cheat_seconds)
        .column("is_stopped", "pays the price", |cost| cost.is_stopped)
        .note("The speeds are derived from published figures. No walk was run on these machines.")
        .detail()
}

fn check(check: &Check) -> Table {
    let table = Table::facts("check", "Real proofs on this machine")
        .fact("trials", "walks in each", check.trials)
        .fact("predicted_seconds", "predicted time", check.predicted_seconds)
        .fact("median_seconds", "median time", check.median_seconds)
        .fact("allowed_seconds", "allowed time", check.allowed_seconds)
        .fact("late", "late proofs", check.late)
        .fact("gain_over_adversary", "speed over the adversary's", Cell::times(check.gain_over_adversary));
    let Some(vote) = &check.vote else { return table };
    table
        .fact("vote_content_bytes", "a vote's content, in memory", vote.content_bytes)
        .fact("vote_seconds", "its time", vote.actual_seconds)
        .fact("vote_allowed_seconds", "its allowed time", vote.allowed_seconds)
}

pub fn behind_the_answer(case: &Case, answer: &Answer) -> Vec<Table> {
    let mut tables = vec![needs(case), provers(&answer.provers), catalog(&answer.catalog)];
    tables.extend(answer.check.as_ref().map(check));
    tables
}
