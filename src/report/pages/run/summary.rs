//! A profile on one screen.

use super::{answer, landmarks, memory, paper_proof, sustained};
use crate::base::units::Bytes;
use crate::fleet::residency::memory_bound_from;
use crate::profile::{Origin, Profile};

use crate::report::sketch;
use crate::report::summary::{KeyFigure, Statement, Summary};
use crate::walk::size::TableSize;

pub fn of(profile: &Profile) -> Summary {
    let verdicts = profile.verdicts.as_ref();
    let claim = |(claim, judgement): super::tables::Claim| Statement::new(judgement.verdict, claim);
    let name_at = |size: Bytes| {
        let here = landmarks(profile)
            .into_iter()
            .rfind(|mark| (size.0..2 * size.0).contains(&mark.size.0) && mark.name.len() < 4);
        here.map(|mark| mark.name).unwrap_or_default()
    };
    let notes = [
        verdicts
            .and_then(|verdicts| {
                super::tables::claims(verdicts)
                    .into_iter()
                    .find(|(_, judgement)| judgement.verdict > crate::profile::cost::Outcome::Holds)
            })
            .map(|(claim, judgement)| format!("On {claim}: {}.", judgement.reason)),
        memory::parts_finding(profile),
        memory::remote_finding(profile),
        profile.sustained.as_ref().and_then(sustained::finding),
    ];
    Summary {
        verdict: Statement::new(verdicts.map(|verdicts| verdicts.overall), answer(profile)),
        claims: verdicts.iter().flat_map(|verdicts| super::tables::claims(verdicts)).map(claim).collect(),
        figures: figures(profile),
        picture: sketch::curve(&profile.sweep, name_at),
        table: None,
        notes: notes.into_iter().flatten().collect(),
        next: None,
    }
}

fn figures(profile: &Profile) -> Vec<KeyFigure> {
    let Some(point) = profile.at(profile.table_bytes) else { return Vec::new() };
    let (serial, origin) = (point.serial_ns_per_step, profile.origin_label());
    let source = if origin == "measured" { "" } else { origin };
    let papers = profile
        .at(TableSize::PAPER.bytes())
        .filter(|papers| profile.origin == Origin::Predicted && papers.table_bytes != point.table_bytes);
    let lanes = point.interleaved_shape.map(|config| format!("{} lanes", config.lanes)).unwrap_or_default();
    let reported = profile.machine.as_ref().and_then(|machine| machine.largest_cache());
    let figures = [
        Some(KeyFigure::estimate(format!("serial step at {}", point.table_bytes), serial, " ns", source)),
        papers.map(|papers| {
            KeyFigure::estimate("at the paper's 16 MiB", papers.serial_ns_per_step, " ns", source)
        }),
        point.llc_misses_per_step.map(|misses| {
            KeyFigure::estimate("LLC misses per step", misses.estimate(), "", misses.source.label())
        }),
        point
            .interleaved_ns_per_step
            .map(|step| KeyFigure::estimate("speed-up by interleaving", serial.over(step), "×", &lanes)),
        paper_proof(profile).map(|time| KeyFigure::seconds("the paper's proof, serially", time, source)),
        Some(KeyFigure::new(
            "memory-bound from",
            memory_bound_from(profile).map_or("not reached".into(), |size| size.to_string()),
            reported.map_or("by the curve's shape".into(), |size| format!("the largest cache has {size}")),
        )),
    ];
    figures.into_iter().flatten().collect()
}
