//! A sweep: its points as tables, and as charts against whatever was varied.

use std::collections::BTreeSet;

use super::machine;
use super::run::charts::{MISSES, STEP_TIME, TABLE_SIZE};
use crate::base::estimate::Estimate;
use crate::base::text::counted;
use crate::measure::sweep::{Point, Swept};
use crate::profile::cost::Outcome;
use crate::profile::disturbance::Disturbance;
use crate::profile::misses::{MEMORY_BOUND, Sourced, must_miss};
use crate::report::cell::Cell;
use crate::report::chart::{self, Axis, Chart, Figure, Mark, Scale, Series, Style};
use crate::report::document::{Document, Rows, Table};

const TERMS: &str = "A walk is l steps, each a read of the table. A proof takes E = 2^e walks on average, so the E·l cost model \
expects that many misses of the last-level cache (LLC). Lanes are walks that one core interleaves.";

/// What can differ between points.
#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    Size,
    Length,
    Lanes,
    Effort,
    Scheme,
}

use Parameter::{Effort, Lanes, Length, Scheme, Size};

impl Parameter {
    fn label(self, point: &Point) -> String {
        match self {
            Size => point.table_bytes.to_string(),
            Length => format!("l = {}", point.length),
            Lanes if point.tuned => "tuned lanes".into(),
            Lanes => counted(point.lanes, "lane"),
            Effort => format!("e = {}", point.e.unwrap_or_default()),
            Scheme => point.scheme.map(|scheme| scheme.to_string()).unwrap_or_default(),
        }
    }

    fn values(self, points: &[&Point]) -> usize {
        BTreeSet::from_iter(points.iter().map(|point| self.label(point))).len()
    }

    fn axis(self) -> (Axis, fn(&Point) -> f64) {
        let axis = |label, scale| Axis { label, scale };
        match self {
            Size | Scheme => (TABLE_SIZE, |point| point.table_bytes.as_f64()),
            Length => (axis("steps in a walk (l)", Scale::Doubling), |point| point.length as f64),
            Lanes => (axis("lanes", Scale::Doubling), |point| point.lanes as f64),
            Effort => (axis("walks (E)", Scale::Exponent), |point| point.e.unwrap_or_default().into()),
        }
    }
}

pub fn document(swept: &Swept) -> Document {
    let mut walks: Vec<&Point> = swept.points.iter().collect();
    walks.dedup_by_key(|point| (point.table_bytes, point.length, point.lanes, point.tuned));
    let mut serial = walks.clone();
    serial.dedup_by_key(|point| (point.table_bytes, point.length));
    let proofs: Vec<&Point> = swept.points.iter().filter(|point| point.walks_per_proof.is_some()).collect();

    let sources =
        BTreeSet::from_iter(walks.iter().filter_map(|point| Some(point.llc_misses_per_walk?.source.label())));
    let misses = format!("LLC misses ({})", Vec::from_iter(sources).join(", "));
    let per_step =
        |point: &Point| Some(point.llc_misses_per_walk?.estimate().times(1.0 / point.length as f64));
    let of_proofs = [Size, Length, Lanes, Effort, Scheme];
    let time = Axis { label: "time per proof", scale: Scale::Seconds };
    let share = Axis { label: "misses over E·l", scale: Scale::Linear };
    let charts = [
        chart("Step time", STEP_TIME, &walks, &[Size, Length, Lanes], |point| Some(point.ns_per_step)),
        Chart {
            marks: vec![Mark::Y(MEMORY_BOUND, "memory-bound".into())],
            ..chart(&misses, MISSES, &serial, &[Size, Length], per_step)
        },
        chart("Time per proof", time, &proofs, &of_proofs, |point| point.seconds_per_proof),
        chart("LLC misses per proof", share, &proofs, &of_proofs, |point| {
            Some(over_model(point)?.estimate())
        }),
    ];
    let context = [machine::facts(&swept.machine), machine::conditions(&swept.observed.conditions)];
    Document {
        title: format!(
            "A sweep of {} on {}",
            counted(swept.points.len(), "point"),
            swept.machine.default_name()
        ),
        terms: TERMS,
        main_section: Some("points"),
        warnings: swept.observed.warnings.clone(),
        figures: charts.into_iter().map(Figure::Chart).collect(),
        ..Document::of(tables(&walks, &serial, &proofs).into_iter().chain(context.map(Table::detail)))
    }
    .with_findings(findings(swept))
}

fn over_model(point: &Point) -> Option<Sourced> {
    Some(point.llc_misses_per_proof?.times(1.0 / point.model_misses?))
}

fn findings(swept: &Swept) -> Vec<String> {
    let mut findings = Vec::from_iter(Disturbance::of(&swept.observed.conditions).map(Disturbance::caveat));
    let judged = |outcome| swept.points.iter().find(|point| point.memory_bound.verdict == outcome);
    if let Some(Point { table_bytes, memory_bound, .. }) = judged(Outcome::Open) {
        findings.push(format!("Whether {table_bytes} is memory-bound is open: {}.", memory_bound.reason));
    }
    if let (Some(point), Some(cache)) = (judged(Outcome::Holds), swept.machine.largest_cache())
        && !must_miss(point.table_bytes, cache)
    {
        findings.push(format!(
            "A table of {} missed, probably because this sweep got only part of the cache of {cache}. A prover with all of it needs {}.",
            point.table_bytes,
            swept.machine.recommended_table()
        ));
    }
    findings
}

/// A column for each parameter that varies. The others go into the title.
fn rows<'a>(title: &str, points: &'a [&'a Point], parameters: &[Parameter]) -> Rows<'a, &'a Point> {
    let is_shown = |parameter: &&Parameter| **parameter == Size || parameter.values(points) != 1;
    let (shown, shared): (Vec<&Parameter>, Vec<&Parameter>) = parameters.iter().partition(is_shown);
    let title =
        shared.iter().fold(title.into(), |title, shared| format!("{title}, {}", shared.label(points[0])));
    let mut rows = Table::of::<&Point>(title, points);
    for parameter in shown {
        rows = match parameter {
            Size => rows.column("table", |point| point.table_bytes),
            Length => rows.column("l", |point| point.length as u32),
            Lanes => rows.column("lanes", |point| {
                Cell::number(format!("{}{}", if point.tuned { "auto " } else { "" }, point.lanes))
            }),
            Effort => rows.column("e", |point| point.e),
            Scheme => rows.column("scheme", |point| Scheme.label(point)),
        };
    }
    rows
}

fn tables(walks: &[&Point], serial: &[&Point], proofs: &[&Point]) -> [Table; 3] {
    [
        rows("Misses per walk", serial, &[Size, Length])
            .column("L1", |point| point.l1_misses_per_walk)
            .column("LLC", |point| point.llc_misses_per_walk)
            .column("memory-bound", |point| point.memory_bound.verdict.label())
            .note(
                "Brackets hold 95% intervals. The walks are serial, and one miss for each step would make l.",
            ),
        rows("Time per step, with its share of the hashes", walks, &[Size, Length, Lanes])
            .column("ns/step", |point| point.ns_per_step)
            .done(),
        rows("Proofs", proofs, &[Size, Length, Lanes, Scheme, Effort])
            .column("time per proof", |point| point.seconds_per_proof.map(Cell::seconds))
            .column("LLC misses over E·l", |point| over_model(point))
            .note("An interleaved proof's misses are its walks times those of a serial walk."),
    ]
}

/// The parameter with the most values goes along the x axis. Any others that vary name the lines.
fn chart(
    title: &str,
    y: Axis,
    points: &[&Point],
    parameters: &[Parameter],
    figure: fn(&Point) -> Option<Estimate>,
) -> Chart {
    let numeric = parameters.iter().copied().filter(|parameter| *parameter != Scheme);
    let along = numeric.rev().max_by_key(|parameter| parameter.values(points)).unwrap_or(Size);
    let mut naming: Vec<Parameter> = parameters.iter().copied().filter(|other| *other != along).collect();
    if naming.iter().any(|parameter| parameter.values(points) > 1) {
        naming.retain(|parameter| parameter.values(points) > 1);
    }
    let (x, position) = along.axis();
    let mut series: Vec<Series> = Vec::new();
    for point in points {
        let Some(y) = figure(point) else { continue };
        let label = Vec::from_iter(naming.iter().map(|parameter| parameter.label(point))).join(", ");
        let place = chart::Point { x: position(point), y };
        match series.iter_mut().find(|line| line.label == label) {
            Some(line) => line.points.push(place),
            None => series.push(Series::new(label, Style::Line, series.len(), [place])),
        }
    }
    for line in &mut series {
        line.points.sort_by(|a, b| a.x.total_cmp(&b.x));
    }
    Chart {
        title: format!("{title} against {}", x.label),
        caption: String::new(),
        x,
        y,
        series,
        marks: Vec::new(),
    }
}
