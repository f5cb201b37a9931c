//! One profile: the main job's answer.

pub mod charts;
mod memory;
mod storage;
mod summary;
mod sustained;
mod tables;

use crate::base::text::{figure, grouped};
use crate::base::units::Bytes;
use crate::fleet::residency::memory_bound_from;
use crate::machine::events::Quantity;
use crate::machine::{Machine, caches};
use crate::model::estimate::Estimate;
use crate::profile::cost::{Judgement, Outcome};
use crate::profile::misses::{Coverage, MEMORY_BOUND, Source};
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::challenge::DEFAULT_E;
use crate::report::cell::Cell;
use crate::report::document::{Column, Commands, Document};
use crate::walk::DEFAULT_LENGTH;
use crate::walk::size::TableSize;

pub const METHOD: [&str; 4] = [
    "A walk makes l dependent reads of a table T. Step times include each walk's two SHA-256 hashes, and every sample is of walks never made before.",
    "Serial is one walk at a time, as the paper assumes. Interleaved is many walks at once on one core, with prefetching.",
    "Misses come from hardware counters, from timing each read against a threshold calibrated on the spot, or from simulating the reported caches. Each figure names its source.",
    "Sizes are visited in rotation. A time is the median of its samples, and its interval comes from how five consecutive parts of the run differ, so that it allows for drift.",
];

pub fn document(profile: &Profile) -> Document {
    let credit = profile
        .prediction
        .as_ref()
        .and_then(|prediction| prediction.credit.as_ref())
        .map(|credit| format!("Data: {credit}"));
    let mut method = Vec::new();
    if profile.origin == Origin::Measured {
        method.extend(METHOD.map(String::from));
    }
    method.extend(credit);
    Document {
        title: title(profile),
        terms: super::WALK_TERMS,
        summary: Some(summary::of(profile)),
        findings: findings(profile),
        warnings: profile.warnings.clone(),
        figures: charts::all(profile),
        tables: tables::all(profile),
        method,
        commands: perf_stat(profile).into_iter().collect(),
    }
}

fn title(profile: &Profile) -> String {
    let cpu = profile.machine.as_ref().and_then(Machine::microarchitecture);
    let cpu = cpu.map(|name| format!("{name}, ")).unwrap_or_default();
    format!("Memory-bound proofs of effort on {} ({cpu}{})", profile.name, profile.origin_label())
}

/// Every profile's tables, each with a first column that says whose it is.
pub fn of_several(profiles: &[Profile]) -> Document {
    let mut document = Document::default();
    for profile in profiles {
        for mut table in tables::all(profile) {
            let cells = vec![Cell::from(&profile.name); table.length()];
            table.columns.insert(0, Column { key: "profile".into(), heading: "profile".into(), cells });
            document.tables.push(table);
        }
    }
    document
}

fn findings(profile: &Profile) -> Vec<String> {
    let at_t = profile.at(profile.table_bytes);

    let no_counters = profile
        .miss_sources
        .iter()
        .flat_map(|status| &status.sources)
        .find(|status| status.source == Source::Counters && !status.available);
    let findings = [
        at_t.map(|point| step(profile, point)),
        memory::standing_finding(profile),
        memory::parts_finding(profile),
        memory::remote_finding(profile),
        profile.sustained.as_ref().and_then(sustained::finding),
        size(profile),
        memory::shared_cache_finding(profile),
        at_t.and_then(speed_up),
        no_counters.map(|status| format!("Counters give no misses here: {}.", status.detail)),
    ];
    verdict(profile).into_iter().flatten().chain(findings.into_iter().flatten()).collect()
}

fn answer(profile: &Profile) -> String {
    if let Some(prediction) = &profile.prediction {
        let block = prediction.block.as_ref().map(|block| format!(" ({block})")).unwrap_or_default();
        let overhead = figure(prediction.step_overhead_ns);
        return format!(
            "Nothing here was measured. Steps are predicted as the latency in {}{block} plus {overhead} ns.",
            prediction.file
        );
    }
    let answer = match profile
        .verdicts
        .as_ref()
        .map(|verdicts| (verdicts.overall, verdicts.misses_per_step.verdict))
    {
        Some((Outcome::Holds, _)) => "the E·l cost model holds",
        Some((Outcome::Fails, Outcome::Fails)) => {
            "the function is not memory-bound, and the E·l cost model fails"
        }
        Some((Outcome::Fails, _)) => "the E·l cost model fails",
        Some((Outcome::Inconclusive, _)) => "the test of the E·l cost model is inconclusive",
        None => "the E·l cost model was not tested",
    };
    format!("With a table of {}, {answer}.", profile.table_bytes)
}

fn verdict(profile: &Profile) -> Option<Vec<String>> {
    let verdicts = profile.verdicts.as_ref()?;
    let mut lines = vec![
        claim("one miss per step", &verdicts.misses_per_step),
        claim("E walks per proof", &verdicts.walks_per_proof),
    ];
    if let Some(time) = &verdicts.proof_time {
        lines.push(claim("E·l steps' time per proof", time));
    }
    Some(lines)
}

fn claim(what: &str, judgement: &Judgement) -> String {
    let outcome = match judgement.verdict {
        Outcome::Holds => "holds",
        Outcome::Inconclusive => "is left open",
        Outcome::Fails => "fails",
    };
    format!("The claim of {what} {outcome}: {}.", judgement.reason)
}

/// Seconds, serially at T.
fn paper_proof(profile: &Profile) -> Option<Estimate> {
    let length = DEFAULT_LENGTH.steps();
    Some(profile.serial_step_at(length)?.times((length << DEFAULT_E) as f64 / 1e9))
}

fn step(profile: &Profile, point: &SweepPoint) -> String {
    let paper_proof =
        paper_proof(profile).map(|time| format!(", and the paper's proof {}", Cell::seconds(time).text));
    let time =
        format!("A serial step takes {} ns{}.", point.serial_ns_per_step, paper_proof.unwrap_or_default());
    let Some(length) = profile.walk_length() else { return time };
    let mut counts = Vec::new();
    for (quantity, per_step) in
        [(Quantity::LlcMisses, point.llc_misses_per_step), (Quantity::L1Misses, point.l1_misses_per_step)]
    {
        if let Some(per_step) = per_step {
            counts.push(format!(
                "{} {quantity} ({})",
                figure(per_step.value * length as f64),
                per_step.source.label()
            ));
        }
    }
    if counts.is_empty() {
        return time;
    }
    format!("{time} A walk of {} steps causes {}.", grouped(length), counts.join(" and "))
}

fn size(profile: &Profile) -> Option<String> {
    // No size would mend a degenerate table.
    if profile.coverage.is_some_and(Coverage::is_degenerate) {
        return None;
    }
    let last = profile.sweep.last()?;
    let source = last.llc_misses_per_step?.source.label();
    let mut text = match memory_bound_from(profile) {
        Some(size) => {
            let misses = profile.at(size).and_then(|point| point.llc_misses_per_step);
            let source = misses.map_or(source, |misses| misses.source.label());
            let by_rule = profile
                .machine
                .as_ref()
                .filter(|machine| machine.largest_cache().is_some())
                .map(Machine::recommended_table);
            let by_rule = by_rule
                .filter(|by_rule| *by_rule > size)
                .map(|by_rule| format!(", and {by_rule} to stay so with the whole cache to itself"));
            format!(
                "T must be at least {size} to be memory-bound ({MEMORY_BOUND} misses per step, {source}){}.",
                by_rule.unwrap_or_default()
            )
        }
        None => format!(
            "No table up to {} gives {MEMORY_BOUND} misses per step ({source}), so T must be larger.",
            last.table_bytes
        ),
    };
    if let Some(misses) = profile.at(TableSize::PAPER.bytes()).and_then(|point| point.llc_misses_per_step) {
        text += &format!(
            " The paper's {} gives {} misses per step ({}).",
            TableSize::PAPER,
            misses.estimate(),
            misses.source.label()
        );
    }
    if let (Some(effective), Some(machine)) = (profile.effective_cache_bytes, &profile.machine) {
        let reported = caches::summary(&machine.caches[machine.caches.len().saturating_sub(1)..]);
        let half = Cell::size(effective).text;
        text += &format!(
            " Half the reads miss at {}; the OS reports {reported}.",
            half.trim_end_matches(source).trim()
        );
    }
    Some(text)
}

fn speed_up(point: &SweepPoint) -> Option<String> {
    let interleaved = point.interleaved_ns_per_step?;
    let serial = point.serial_ns_per_step;
    let all_cores =
        point.all_cores_ns_per_step.map(|step| format!(", and {} times on all cores", serial.over(step)));
    Some(format!(
        "An interleaved generator ({}) is {} times as fast on one core{}.",
        point.interleaved_shape?,
        serial.over(interleaved),
        all_cores.unwrap_or_default()
    ))
}

/// A size worth pointing out.
struct Landmark {
    kind: LandmarkKind,
    size: Bytes,
    name: String,
}

#[derive(PartialEq)]
enum LandmarkKind {
    Cache,
    PaperTable,
    ChosenTable,
}

fn landmarks(profile: &Profile) -> Vec<Landmark> {
    let mut marks = Vec::new();
    for cache in profile.machine.iter().flat_map(|machine| &machine.caches) {
        if let Some(size) = cache.size_bytes {
            marks.push(Landmark { kind: LandmarkKind::Cache, size, name: format!("L{}", cache.level) });
        }
    }
    marks.push(Landmark {
        kind: LandmarkKind::PaperTable,
        size: TableSize::PAPER.bytes(),
        name: "paper".into(),
    });
    if profile.origin == Origin::Measured {
        marks.push(Landmark { kind: LandmarkKind::ChosenTable, size: profile.table_bytes, name: "T".into() });
    }
    marks
}

fn perf_stat(profile: &Profile) -> Option<Commands> {
    let cpu = profile.machine.as_ref()?.cpu;
    super::measure::perf_stat(
        profile.miss_sources.as_ref()?,
        profile.conditions.as_ref()?,
        profile.table_bytes,
        cpu,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::misses::Sourced;

    #[test]
    fn the_papers_proof_does_not_carry_the_hashes_of_another_l() {
        let mut profile =
            crate::profile::store::parse(include_str!("../../../../tests/data/profile-v1.json")).unwrap();
        let usual = paper_proof(&profile).unwrap().value;
        profile.conditions.as_mut().unwrap().walk_length = Some(1);
        for point in &mut profile.sweep {
            point.serial_ns_per_step = point.serial_ns_per_step.times(5.0);
        }
        crate::model::assert_close(paper_proof(&profile).unwrap().value / usual, 1.0, 0.25);
    }

    #[test]
    fn each_size_is_credited_to_its_own_source() {
        let point = |mib, misses: f64, source| SweepPoint {
            llc_misses_per_step: Some(Sourced::new(Estimate::between(misses, misses, misses), source)),
            ..SweepPoint::serial_only(Bytes::mib(mib), Estimate::bare(1.0))
        };
        let sweep = vec![
            point(16, 0.5, Source::Simulated),
            point(32, 0.9, Source::Timing),
            point(64, 1.0, Source::Counters),
        ];
        let text = size(&Profile::new("mixed".into(), Origin::Measured, Bytes::mib(64), sweep)).unwrap();
        assert!(text.contains("32 MiB to be memory-bound (0.85 misses per step, timing)"), "{text}");
        assert!(text.ends_with("misses per step (simulated)."), "{text}");
    }
}
