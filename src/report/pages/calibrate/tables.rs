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
    if bytes.0 == 0 || !bytes.0.is_multiple_of(1000) {
        return bytes.into();
    }
    let power = bytes.0.ilog(1000).min(5);
    let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
    Cell::number(format!("{} {unit}", figure(bytes.as_f64() / 1000f64.powi(power as i32))))
}

fn units(units: &[Unit]) -> Table {
    Table::of("Deadlines by the size of a unit", units)
        .column("unit", |unit| size(unit.content.bytes))
        .column("files", |unit| unit.content.files)
        .column("a vote's walks", |unit| unit.vote.trials)
        .column("vote within", |unit| unit.vote.deadline_seconds)
        .column("request within", |unit| deadline(&unit.request))
        .done()
}

pub fn verdicts(peers: &[PeerVerdict]) -> Table {
    Table::of("", peers)
        .column("peer", |peer| &peer.name)
        .column("verdict", |peer| peer.verdict.label())
        .column("reason", |peer| &peer.reason)
        .done()
}

/// Those that `--verbose` does not repeat.
pub fn of_the_answer(answer: &Answer, is_new: bool) -> Vec<Table> {
    let mut tables = Vec::new();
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
    let mut table = Table::of("What each peer is allowed", &peers)
        .column("peer", |peer| &peer.planned.name)
        .column("start", |peer| peer.planned.allowed.fixed_seconds)
        .column("walks", |peer| peer.planned.allowed.walking.time_for(walks));
    if let Some(content) = content {
        table = table.column("content", |peer| peer.planned.allowed.content.time_for(content));
    }
    table
        .column("in all", |peer| need(peer))
        .column("safety", |peer| peer.safety_factor)
        .column("seen", |peer| peer.independent_repetitions)
        .note(
            "The start is the loading of the table after a pause, and one stall. All hold the safety factor, which is a heuristic. The last column counts the separate measurements of the peer.",
        )
}

fn provers(provers: &[ForProver]) -> Table {
    Table::of("The same goal for each --prover", provers)
        .column("prover", |plan| plan.prover)
        .column("walks", |plan| plan.proof.trials)
        .column("deadline", |plan| plan.proof.deadline_seconds)
        .column("time shift", |plan| plan.time_shift)
        .done()
}

fn catalog(machines: &[CatalogCost]) -> Table {
    Table::of("What a proof costs each machine of the catalog", machines)
        .column("machine", |cost| cost.machine.name)
        .column("even if it cheats", |cost| cost.cheat_seconds)
        .column("pays the price", |cost| cost.is_stopped)
        .note("The speeds are derived from published figures. No walk was run on these machines.")
        .detail()
}

fn check(check: &Check) -> Table {
    let table = Table::facts("Real proofs on this machine")
        .fact("walks in each", check.trials)
        .fact("predicted time", check.predicted_seconds)
        .fact("median time", check.median_seconds)
        .fact("allowed time", check.allowed_seconds)
        .fact("late proofs", check.late)
        .fact("speed over the adversary's", Cell::times(check.gain_over_adversary));
    let Some(vote) = &check.vote else { return table };
    table
        .fact("a vote's content, in memory", vote.content_bytes)
        .fact("its time", vote.actual_seconds)
        .fact("its allowed time", vote.allowed_seconds)
}

pub fn behind_the_answer(case: &Case, answer: &Answer) -> Vec<Table> {
    let mut tables = vec![needs(case), provers(&answer.provers), catalog(&answer.catalog)];
    tables.extend(answer.check.as_ref().map(check));
    tables
}
