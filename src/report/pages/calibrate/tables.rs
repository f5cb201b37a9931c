//! The tables of a plan.

use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::calibrate::answer::Answer;
use crate::calibrate::case::Case;
use crate::calibrate::evidence::Evidence;
use crate::calibrate::lateness::PeerVerdict;
use crate::report::cell::Cell;
use crate::report::document::Table;

/// In the units in which it was most likely given.
fn size(bytes: Bytes) -> Cell {
    if bytes.0 == 0 || !bytes.0.is_multiple_of(1000) {
        return bytes.into();
    }
    let power = bytes.0.ilog(1000).min(5);
    let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
    Cell::number(format!("{} {unit}", figure(bytes.as_f64() / 1000f64.powi(power as i32))))
}

pub fn verdicts(title: &str, peers: &[PeerVerdict]) -> Table {
    Table::of(title, peers)
        .column("peer", |peer| &peer.name)
        .column("verdict", |peer| peer.verdict.label())
        .column("reason", |peer| &peer.reason)
        .done()
}

/// The peers that have figures, from the one that needs the longest.
pub fn by_need<'c>(case: &'c Case) -> Vec<&'c Evidence> {
    let walks = case.plan.model().walks_allowed(case.plan.proof.scheme);
    let need = |peer: &Evidence| peer.planned.allowed.need(walks, case.plan.purpose.goal.content()).0;
    let mut peers: Vec<&Evidence> = case.evidence.iter().collect();
    peers.sort_by(|a, b| need(b).total_cmp(&need(a)));
    peers
}

fn needs(case: &Case) -> Table {
    let walks = case.plan.model().walks_allowed(case.plan.proof.scheme);
    let (content, peers) = (case.plan.purpose.goal.content(), by_need(case));
    let mut table = Table::of("What each peer is allowed", &peers)
        .column("peer", |peer| &peer.planned.name)
        .column("start", |peer| peer.planned.allowed.fixed_seconds)
        .column("walks", |peer| peer.planned.allowed.walking.time_for(walks));
    if let Some(content) = content {
        table = table.column("content", |peer| peer.planned.allowed.content.time_for(content));
    }
    table
        .column("in all", |peer| peer.planned.allowed.need(walks, content))
        .column("safety", |peer| peer.safety_factor)
        .column("seen", |peer| peer.independent_repetitions)
        .note(
            "The start is the loading of the table after a pause, and one stall. All hold the safety factor, which is a heuristic. The last column counts the separate measurements of the peer.",
        )
}

pub fn all(case: &Case, answer: &Answer) -> Vec<Table> {
    let units = Table::of("Deadlines by the size of a unit", &answer.units)
        .column("unit", |unit| size(unit.content.bytes))
        .column("files", |unit| unit.content.files)
        .column("a vote's walks", |unit| unit.vote.trials)
        .column("vote within", |unit| unit.vote.deadline_seconds)
        .column("request within", |unit| unit.request.deadline_seconds)
        .done();
    // The first screen of a saved plan has its peers in place of the units.
    if case.saved.is_some() {
        return vec![units, verdicts("Each peer against the deadline", &answer.peers), needs(case)];
    }
    let provers = Table::of("The same goal for each --prover", &answer.provers)
        .column("prover", |plan| plan.prover)
        .column("walks", |plan| plan.proof.trials)
        .column("deadline", |plan| plan.proof.deadline_seconds)
        .column("time shift", |plan| plan.time_shift);
    vec![units.opening(), needs(case), provers.done()]
}
