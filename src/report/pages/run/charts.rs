//! A profile's charts.

use super::landmarks;
use crate::machine::events::Quantity;
use crate::model::estimate::Estimate;
use crate::profile::misses::{MEMORY_BOUND, Source, from_source};
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::challenge::SchemeKind;
use crate::report::chart::{Axis, Chart, Figure, Mark, Point, Scale, Series, Style};
use crate::report::render::svg::GREY;
use crate::walk::interleaved::Prefetch;

pub const TABLE_SIZE: Axis = Axis { label: "table size", scale: Scale::Bytes };
pub const STEP_TIME: Axis = Axis { label: "ns/step", scale: Scale::Log };
pub const MISSES: Axis = Axis { label: "misses per step", scale: Scale::Linear };

pub fn by_size(sweep: &[SweepPoint], figure: impl Fn(&SweepPoint) -> Option<Estimate>) -> Vec<Point> {
    sweep
        .iter()
        .filter_map(|point| Some(Point { x: point.table_bytes.as_f64(), y: figure(point)? }))
        .collect()
}

pub fn all(profile: &Profile) -> Vec<Figure> {
    let marks: Vec<Mark> =
        landmarks(profile).into_iter().map(|mark| Mark::X(mark.size.as_f64(), mark.name)).collect();
    [times(profile, marks.clone()), misses(profile, marks)]
        .into_iter()
        .chain(profile.sustained.as_ref().map(super::sustained::chart))
        .chain([costs(profile), lanes(profile)])
        .map(Figure::Chart)
        .collect()
}

fn times(profile: &Profile, marks: Vec<Mark>) -> Chart {
    let (label, style) = if profile.origin == Origin::Measured {
        ("serial", Style::Line)
    } else {
        ("serial, predicted", Style::Dashed)
    };
    Chart {
        title: "Step time against table size".into(),
        caption: "Vertical lines mark the reported caches, the paper's 16 MiB and the chosen T. Both axes are logarithmic.".into(),
        x: TABLE_SIZE,
        y: STEP_TIME,
        series: vec![
            Series::new(label, style, 0, by_size(&profile.sweep, |point| Some(point.serial_ns_per_step))),
            Series::new("interleaved", Style::Line, 1, by_size(&profile.sweep, |point| point.interleaved_ns_per_step)),
            Series::new("all cores", Style::Line, 2, by_size(&profile.sweep, |point| point.all_cores_ns_per_step)),
        ],
        marks,
    }
}

fn misses(profile: &Profile, mut marks: Vec<Mark>) -> Chart {
    let series = |quantity, name: &str, source: Source, colour| {
        let points =
            by_size(&profile.sweep, |point| Some(from_source(&point.counts, quantity, source)?.estimate()));
        Series::new(
            format!("{name}, {}", source.label()),
            if source == Source::Simulated { Style::Dashed } else { Style::Line },
            colour,
            points,
        )
    };
    let llc = Source::ALL
        .into_iter()
        .zip([2, 0, 5])
        .map(|(source, colour)| series(Quantity::LlcMisses, "LLC", source, colour));
    let l1 = [(Source::Counters, 1), (Source::Simulated, 4)]
        .map(|(source, colour)| series(Quantity::L1Misses, "L1", source, colour));
    marks.push(Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string()));
    Chart {
        title: "Misses against table size".into(),
        caption: format!(
            "Serial walks. From {MEMORY_BOUND} LLC misses per step, the walk counts as memory-bound. The simulation has the whole cache to itself."
        ),
        x: TABLE_SIZE,
        y: MISSES,
        series: llc.chain(l1).collect(),
        marks,
    }
}

fn costs(profile: &Profile) -> Chart {
    let source =
        profile.cost_model.iter().find_map(|cell| cell.llc_misses).map(|misses| misses.source.label());
    let measured = |scheme: SchemeKind, colour, nudge: f64| {
        let cells = profile.cost_model.iter().filter(|cell| cell.scheme == scheme);
        let points = cells.filter_map(|cell| {
            Some(Point {
                x: cell.model_misses * nudge,
                y: cell.llc_misses?.estimate().times(1.0 / cell.model_misses),
            })
        });
        Series::new(format!("{scheme}, {}", source.unwrap_or_default()), Style::Dots, colour, points)
    };
    Chart {
        title: "Measured misses against E·l".into(),
        caption: "Each point is the mean of many real proofs at one e and l, as a share of the model's E·l. The schemes are nudged apart.".into(),
        x: Axis { label: "E·l", scale: Scale::Log },
        y: Axis { label: "LLC misses over E·l", scale: Scale::Linear },
        series: vec![measured(SchemeKind::Mbound, 0, 0.97), measured(SchemeKind::Range, 1, 1.03)],
        marks: vec![Mark::Y(1.0, "model".into())],
    }
}

fn lanes(profile: &Profile) -> Chart {
    let curve = |label, prefetch, colour| {
        let points =
            profile.lanes.iter().filter(|point| point.config.lanes == 1 || point.config.prefetch == prefetch);
        Series::new(
            label,
            Style::Line,
            colour,
            points.map(|point| Point { x: point.config.lanes as f64, y: point.ns_per_step }),
        )
    };
    let ends = profile.lanes.first().into_iter().chain(profile.lanes.last());
    let floor = ends
        .filter_map(|end| Some(Point::bare(end.config.lanes as f64, profile.limits?.throughput_ns.value)));
    Chart {
        title: "Step time against lanes".into(),
        caption: format!(
            "Walks in flight on one core, with a table of {}. The floor is a bare prefetched read.",
            profile.table_bytes
        ),
        x: Axis { label: "lanes", scale: Scale::Doubling },
        y: STEP_TIME,
        series: vec![
            curve("prefetch to L1", Prefetch::L1, 0),
            curve("prefetch to L2", Prefetch::Outer, 1),
            Series::new("floor", Style::Dashed, GREY, floor),
        ],
        marks: Vec::new(),
    }
}
