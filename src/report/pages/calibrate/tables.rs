//! The tables of a plan.

use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::calibrate::answer::Answer;
use crate::calibrate::case::Case;
use crate::calibrate::lateness::PeerVerdict;
use crate::report::cell::Cell;
use crate::report::document::Table;

/// Decimal, as each unit is a tenth of the one before.
fn size(bytes: Bytes) -> Cell {
    let power = bytes.0.max(1).ilog(1000).min(5);
    let unit = ["B", "kB", "MB", "GB", "TB", "PB"][power as usize];
    Cell::number(format!("{} {unit}", figure(bytes.as_f64() / 1000f64.powi(power as i32))))
}

pub fn verdicts(title: &str, peers: &[PeerVerdict]) -> Table {
    Table::of(title, peers)
        .column("peer", |peer| &peer.name)
        .column("needs", |peer| peer.needs_seconds)
        .column("verdict", |peer| peer.verdict.label())
        .column("reason", |peer| &peer.reason)
        .done()
}

pub fn all(case: &Case, answer: &Answer) -> Vec<Table> {
    let units = Table::of("Deadlines by the size of a unit", &answer.units)
        .column("unit", |unit| size(unit.content.bytes))
        .column("files", |unit| unit.content.files)
        .column("a vote's walks", |unit| unit.vote.trials)
        .column("vote within", |unit| unit.vote.deadline_seconds)
        .column("request within", |unit| unit.request.deadline_seconds)
        .done();
    let peers = verdicts("Each peer against the deadline", &answer.peers);
    // The first screen of a saved plan has its peers in place of the units.
    if case.saved.is_some() {
        return vec![units, peers];
    }
    let provers = Table::of("The same goal for each --prover", &answer.provers)
        .column("prover", |plan| plan.prover)
        .column("walks", |plan| plan.proof.trials)
        .column("deadline", |plan| plan.proof.deadline_seconds)
        .column("time shift", |plan| plan.time_shift);
    vec![units.opening(), peers, provers.done()]
}
