//! A sweep: its points as tables, and as charts against whatever was varied.

use std::collections::BTreeSet;

use super::machine;
use super::run::charts::{MISSES, STEP_TIME, TABLE_SIZE};
use crate::base::estimate::Estimate;
use crate::base::text::{counted, some_of};
use crate::base::units::Bytes;
use crate::calibrate::walk_time::SHORT_WALK;
use crate::measure::sweep::result::{Point, Swept};
use crate::profile::cost::Outcome;
use crate::profile::misses::{MEMORY_BOUND, Sourced, must_miss};
use crate::profile::upset::Upset;
use crate::proof::challenge::SchemeKind;
use crate::report::cell::Cell;
use crate::report::chart::{self, Axis, Chart, Figure, Mark, Scale, Series, Style};
use crate::report::document::{Document, Rows, Table};

const TERMS: &str = "A walk is l steps, each a read of the table. A proof takes E = 2^e walks on average, so the E·l cost model \
expects that many misses of the last-level cache (LLC). Lanes are walks that one core interleaves.";

const METHOD: [&str; 3] = [
    "Each point is sampled once in each of 10 rounds, on walks never made before. A step's time includes its share of the walk's two hashes.",
    "Misses are those of serial walks at any lanes, as no source sees the misses of prefetched lines. Those of an interleaved proof are its real walks times that count.",
    "Each serial proof that is timed is followed by another whose reads are watched, where misses are timed or simulated. The mean walks are of both.",
];

/// What can differ between points.
#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Size,
    Length,
    Lanes,
    Scheme,
}

impl Parameter {
    fn label(self, point: &Point) -> String {
        match self {
            Self::Size => point.table_bytes.to_string(),
            Self::Length => format!("l = {}", point.length),
            Self::Lanes if point.tuned => "tuned lanes".into(),
            Self::Lanes => counted(point.lanes, "lane"),
            Self::Scheme => point.scheme.map(|scheme| scheme.to_string()).unwrap_or_default(),
        }
    }

    fn varies(self, points: &[&Point]) -> bool {
        points.iter().any(|point| self.label(point) != self.label(points[0]))
    }

    fn axis(self) -> Axis {
        match self {
            Self::Size | Self::Scheme => TABLE_SIZE,
            Self::Length => Axis { label: "steps in a walk (l)", scale: Scale::Doubling },
            Self::Lanes => Axis { label: "lanes", scale: Scale::Doubling },
        }
    }

    fn position(self, point: &Point) -> f64 {
        match self {
            Self::Size | Self::Scheme => point.table_bytes.as_f64(),
            Self::Length => point.length as f64,
            Self::Lanes => point.lanes as f64,
        }
    }
}

pub fn document(swept: &Swept) -> Document {
    let all: Vec<&Point> = swept.points.iter().collect();
    let mut walks = all.clone();
    walks.dedup_by_key(|point| (point.table_bytes, point.length, point.lanes, point.tuned));
    let proofs: Vec<&Point> = swept.points.iter().filter(|point| point.walks_per_proof.is_some()).collect();
    let mut tables = vec![of_walks(&walks)];
    tables.extend(of_proofs(&proofs));
    tables
        .extend([machine::facts(&swept.machine), machine::conditions(&swept.conditions)].map(Table::detail));
    let mut charts = charts_of_walks(&walks);
    charts.extend(charts_of_proofs(&proofs));
    Document {
        title: format!("A sweep of {} on {}", counted(all.len(), "point"), swept.machine.default_name()),
        terms: TERMS,
        main_section: Some("points"),
        warnings: swept.warnings.clone(),
        figures: charts.into_iter().map(Figure::Chart).collect(),
        tables,
        method: METHOD.map(String::from).into(),
        ..Document::default()
    }
    .with_findings(findings(swept, &walks, &proofs))
}

fn findings(swept: &Swept, walks: &[&Point], proofs: &[&Point]) -> Vec<String> {
    let mut findings = Vec::new();
    if !swept.conditions.complete {
        findings.push(format!(
            "The sweep was interrupted after {}, so points or their proofs may be missing.",
            counted(swept.conditions.rounds, "whole round")
        ));
    }
    let sizes: BTreeSet<Bytes> = walks.iter().map(|point| point.table_bytes).collect();
    for (outcome, words) in
        [(Outcome::Holds, "holds"), (Outcome::Inconclusive, "is left open"), (Outcome::Fails, "fails")]
    {
        let at = |size: Bytes| walks.iter().filter(move |point| point.table_bytes == size);
        let is_it = |size: &&Bytes| {
            let verdicts: BTreeSet<Outcome> = at(**size).map(|point| point.memory_bound.verdict).collect();
            if verdicts.len() == 1 { verdicts.contains(&outcome) } else { outcome == Outcome::Inconclusive }
        };
        let matching: Vec<Bytes> = sizes.iter().filter(is_it).copied().collect();
        let Some(&first) = matching.first() else { continue };
        let mut text = format!(
            "The claim of one miss per step, which needs {MEMORY_BOUND} or more, {words} at {}.",
            sizes_text(&matching, &sizes)
        );
        if let Some(open) = at(first).find(|point| point.memory_bound.verdict == Outcome::Inconclusive) {
            text += &format!(" At {first}: {}.", open.memory_bound.reason);
        }
        findings.push(text);
    }
    let cache = swept.machine.largest_cache().unwrap_or(Bytes(0));
    let is_luck = |point: &&&Point| {
        point.memory_bound.verdict == Outcome::Holds && !must_miss(point.table_bytes, cache)
    };
    if let Some(point) = walks.iter().find(is_luck) {
        findings.push(format!(
            "A table of {} missed, probably because this sweep got only part of the cache of {cache}. A prover with all of it needs {}.",
            point.table_bytes,
            swept.machine.recommended_table()
        ));
    }
    if proofs.iter().any(|point| point.scheme == Some(SchemeKind::Mbound)) {
        findings.push("MBound's walks vary by chance, so only more --proofs narrow its intervals.".into());
    }
    if proofs.iter().any(|point| point.lanes > 1) {
        findings.push(
            "An interleaved proof's misses are not counted: they are its walks times those of serial walks that were sampled beside it, and may differ from the table of walks."
                .into(),
        );
    }
    let overshoots = |point: &&Point| {
        let walks = point.e.map_or(0, |e| 1u64 << e);
        point.scheme == Some(SchemeKind::Mbound) && point.lanes > 1 && 10 * point.lanes as u64 > walks
    };
    if proofs.iter().any(overshoots) {
        findings.push(
            "Lanes finish their batch after MBound's hit, so with a small E they make more walks than E."
                .into(),
        );
    }
    if walks.iter().any(|point| point.length < SHORT_WALK) {
        findings.push(format!(
            "Under l = {SHORT_WALK}, much of a step's time is its share of the walk's two hashes."
        ));
    }
    if proofs.iter().any(|point| point.seconds_per_proof.is_some_and(|time| time.bounds().is_none())) {
        findings.push(
            "A time without brackets is of too few proofs for an interval, so give more --proofs.".into(),
        );
    }
    findings.extend(Upset::of(&swept.conditions).map(Upset::caveat));
    findings.extend(swept.miss_sources.without_counters().map(|why| format!("No counters: {why}.")));
    findings
}

/// As a span, where they are all of the sweep's sizes within it.
fn sizes_text(chosen: &[Bytes], all: &BTreeSet<Bytes>) -> String {
    match chosen {
        [first, _, .., last] if all.range(first..=last).count() == chosen.len() => {
            format!("{first} to {last}")
        }
        _ => some_of(&chosen.iter().map(Bytes::to_string).collect::<Vec<_>>()),
    }
}

/// An l or a number of lanes that all the points share goes into the title.
fn by_parameters<'a>(title: &str, points: &'a [&'a Point]) -> Rows<'a, &'a Point> {
    let shows_length = Parameter::Length.varies(points);
    let shows_lanes = Parameter::Lanes.varies(points) || points.iter().any(|point| point.tuned);
    let mut title = title.to_string();
    for (parameter, is_shown) in [(Parameter::Length, shows_length), (Parameter::Lanes, shows_lanes)] {
        if let (Some(first), false) = (points.first(), is_shown) {
            title += &format!(", {}", parameter.label(first));
        }
    }
    let mut rows = Table::of(title, points).column("table", |point| point.table_bytes);
    if shows_length {
        rows = rows.column("l", |point| point.length as u32);
    }
    if shows_lanes {
        rows = rows.column("lanes", |point| {
            Cell::number(format!("{}{}", if point.tuned { "auto " } else { "" }, point.lanes))
        });
    }
    rows
}

/// The heading names the source, unless the points have several.
fn with_misses<'a>(
    rows: Rows<'a, &'a Point>,
    heading: &str,
    points: &[&Point],
    misses: fn(&Point) -> Option<Sourced>,
) -> Rows<'a, &'a Point> {
    let sources: BTreeSet<_> = points.iter().filter_map(|point| Some(misses(point)?.source)).collect();
    match Vec::from_iter(sources)[..] {
        [only] => {
            rows.column(format!("{heading}, {}", only.label()), |point| misses(point).map(Cell::under_source))
        }
        _ => rows.column(heading, |point| misses(point)),
    }
}

fn of_walks(points: &[&Point]) -> Table {
    let rows = by_parameters("Walks", points)
        .column("ns/step", |point| point.ns_per_step)
        .column("time per walk", |point| Cell::seconds(point.seconds_per_walk));
    let rows = with_misses(rows, "L1 misses per walk", points, |point| point.l1_misses_per_walk);
    with_misses(rows, "LLC misses per walk", points, |point| point.llc_misses_per_walk).note(
        "Brackets hold 95% intervals. Misses are those of serial walks. One for each step would make l.",
    )
}

fn by_effort<'a>(title: &str, points: &'a [&'a Point]) -> Rows<'a, &'a Point> {
    by_parameters(title, points)
        .column("scheme", |point| point.scheme.map(|scheme| scheme.to_string()))
        .column("e", |point| point.e)
}

fn of_proofs(points: &[&Point]) -> [Table; 3] {
    let times = by_effort("Proofs", points)
        .column("proofs", |point| point.proofs)
        .column("time per proof", |point| point.seconds_per_proof.map(Cell::seconds))
        .column("E·l", |point| point.model_misses);
    let misses = by_effort("Misses of those proofs", points).column("over E·l", |point| {
        Some(Cell::under_source(point.llc_misses_per_proof?.times(1.0 / point.model_misses?)))
    });
    let misses = with_misses(misses, "LLC misses per proof", points, |point| point.llc_misses_per_proof);
    let others =
        by_effort("Walks and checks of those proofs", points).column("walks", |point| point.walks_per_proof);
    let others =
        with_misses(others, "LLC misses to check an index", points, |point| point.llc_misses_per_check);
    [times.done(), misses.done(), others.done().detail()]
}

/// One line for each combination of the parameters that vary, of these.
fn lines(
    points: &[&Point],
    named_by: &[Parameter],
    figure: impl Fn(&Point) -> Option<(f64, Estimate)>,
) -> Vec<Series> {
    let varying: Vec<Parameter> =
        named_by.iter().copied().filter(|parameter| parameter.varies(points)).collect();
    let shown = if varying.is_empty() { named_by } else { &varying };
    let mut lines: Vec<Series> = Vec::new();
    for point in points {
        let Some((x, y)) = figure(point) else { continue };
        let label = shown.iter().map(|parameter| parameter.label(point)).collect::<Vec<_>>().join(", ");
        match lines.iter_mut().find(|line| line.label == label) {
            Some(line) => line.points.push(chart::Point { x, y }),
            None => lines.push(Series::new(label, Style::Line, lines.len(), [chart::Point { x, y }])),
        }
    }
    for line in &mut lines {
        line.points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
    lines
}

/// The parameter with the most values goes along the x axis, and the others name the lines.
fn split(points: &[&Point], parameters: &[Parameter]) -> (Parameter, Vec<Parameter>) {
    let values =
        |parameter: &Parameter| BTreeSet::from_iter(points.iter().map(|point| parameter.label(point))).len();
    let x = parameters.iter().copied().rev().max_by_key(values).unwrap_or(Parameter::Size);
    (x, parameters.iter().copied().filter(|parameter| *parameter != x).collect())
}

fn charts_of_walks(points: &[&Point]) -> Vec<Chart> {
    let (x, others) = split(points, &[Parameter::Size, Parameter::Length, Parameter::Lanes]);
    let times = Chart {
        title: format!("Step time against {}", x.axis().label),
        caption: "Both axes are logarithmic.".into(),
        x: x.axis(),
        y: STEP_TIME,
        series: lines(points, &others, |point| Some((x.position(point), point.ns_per_step))),
        marks: Vec::new(),
    };
    let mut serial = points.to_vec();
    serial.dedup_by_key(|point| (point.table_bytes, point.length));
    let (x, others) = split(&serial, &[Parameter::Size, Parameter::Length]);
    let sources: BTreeSet<&str> =
        serial.iter().filter_map(|point| Some(point.llc_misses_per_walk?.source.label())).collect();
    let misses = Chart {
        title: format!("LLC misses ({}) against {}", Vec::from_iter(sources).join(", "), x.axis().label),
        caption: format!("Serial walks. From {MEMORY_BOUND} per step, a table counts as memory-bound."),
        x: x.axis(),
        y: MISSES,
        series: lines(&serial, &others, |point| {
            Some((x.position(point), point.llc_misses_per_walk?.estimate().times(1.0 / point.length as f64)))
        }),
        marks: vec![Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string())],
    };
    vec![times, misses]
}

fn charts_of_proofs(points: &[&Point]) -> Vec<Chart> {
    let others = [Parameter::Size, Parameter::Length, Parameter::Lanes];
    // With one e, each line against E·l would be a single point.
    let has_one_e = points.iter().all(|point| point.e == points[0].e);
    let along = Some(split(points, &others).0).filter(|along| has_one_e && along.varies(points));
    let mut named_by = vec![Parameter::Scheme];
    named_by.extend(others.into_iter().filter(|parameter| Some(*parameter) != along));
    let x = along.map_or(Axis { label: "E·l", scale: Scale::Log }, Parameter::axis);
    let position = |point: &Point| along.map(|along| along.position(point)).or(point.model_misses);
    let misses = lines(points, &named_by, |point| {
        let model = point.model_misses?;
        Some((position(point)?, point.llc_misses_per_proof?.estimate().times(1.0 / model)))
    });
    vec![
        Chart {
            title: "LLC misses per proof, over E·l".into(),
            caption: "Real proofs, of which the model expects 1. Lanes overshoot MBound's hit, and an interleaved proof's misses are its walks times a serial walk's.".into(),
            x,
            y: Axis { label: "misses over E·l", scale: Scale::Linear },
            series: misses,
            marks: vec![Mark::Y(1.0, "the model".into())],
        },
        Chart {
            title: format!("Time per proof against {}", x.label),
            caption: "Real proofs. Both axes are logarithmic.".into(),
            x,
            y: Axis { label: "time per proof", scale: Scale::Seconds },
            series: lines(points, &named_by, |point| Some((position(point)?, point.seconds_per_proof?))),
            marks: Vec::new(),
        },
    ]
}
