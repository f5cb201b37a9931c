//! A profile's charts.

use super::landmarks;
use crate::base::estimate::Estimate;
use crate::base::text::figure;
use crate::machine::events::Quantity;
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
    [misses(profile, marks.clone()), proof_misses(profile), costs(profile), times(profile, marks)]
        .into_iter()
        .chain(profile.sustained.as_ref().map(super::sustained::chart))
        .chain([lanes(profile)])
        .map(Figure::Chart)
        .collect()
}

fn times(profile: &Profile, mut marks: Vec<Mark>) -> Chart {
    for level in super::memory::supported_levels(profile) {
        let y = level.ns_per_step.value;
        marks.push(Mark::Plateau {
            from_x: level.from_bytes.as_f64(),
            to_x: level.up_to_bytes.as_f64(),
            y,
            label: format!("{} ns", figure(y)),
        });
    }
    let (label, style) = if profile.origin == Origin::Measured {
        ("serial", Style::Line)
    } else {
        ("serial, predicted", Style::Dashed)
    };
    Chart {
        title: "Step time against table size".into(),
        caption: "Vertical lines mark the reported caches, the paper's 16 MiB and the chosen T. Each plateau of the serial step is labelled with its time. Both axes are logarithmic.".into(),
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
    let mut series = Vec::new();
    for (quantity, name, source, colour) in [
        (Quantity::LlcMisses, "LLC", Source::Counters, 2),
        (Quantity::LlcMisses, "LLC", Source::Timing, 0),
        (Quantity::LlcMisses, "LLC", Source::Simulated, 5),
        (Quantity::L1Misses, "L1", Source::Counters, 1),
        (Quantity::L1Misses, "L1", Source::Simulated, 4),
    ] {
        let points =
            by_size(&profile.sweep, |point| Some(from_source(&point.counts, quantity, source)?.estimate()));
        let style = if source == Source::Simulated { Style::Dashed } else { Style::Line };
        series.push(Series::new(format!("{name}, {}", source.label()), style, colour, points));
    }
    series.extend(ideal_misses(profile));
    marks.push(Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string()));
    Chart {
        title: "Misses against table size".into(),
        caption: format!(
            "Serial walks. From {MEMORY_BOUND} LLC misses per step, the walk counts as memory-bound. 1 − C/T is what random reads would miss if they had the whole last-level cache C to themselves."
        ),
        x: TABLE_SIZE,
        y: MISSES,
        series,
        marks,
    }
}

/// 1 − C/T, drawn finely enough to look smooth.
fn ideal_misses(profile: &Profile) -> Option<Series> {
    let cache = profile.machine.as_ref()?.largest_cache()?.as_f64();
    let largest = profile.sweep.last()?.table_bytes.as_f64();
    let mut points = Vec::new();
    let mut size = cache;
    while size <= largest * 1.001 && profile.sweep.iter().any(|point| !point.counts.is_empty()) {
        points.push(Point::bare(size, 1.0 - cache / size));
        size *= 2f64.powf(0.25);
    }
    Some(Series::new("1 − C/T", Style::Curve, GREY, points))
}

/// A dot for each effort of each scheme. `y` is given a proof's misses and E·l.
fn proof_dots(profile: &Profile, y: fn(Estimate, f64) -> Estimate) -> Vec<Series> {
    let mut all = Vec::new();
    for (scheme, colour, nudge) in [(SchemeKind::Mbound, 0, 0.97), (SchemeKind::Range, 1, 1.03)] {
        let mut points = Vec::new();
        let mut source = "";
        for cell in profile.cost_model.iter().filter(|cell| cell.scheme == scheme) {
            if let Some(misses) = cell.llc_misses {
                points
                    .push(Point { x: cell.model_misses * nudge, y: y(misses.estimate(), cell.model_misses) });
                source = misses.source.label();
            }
        }
        all.push(Series::new(format!("{scheme}, {source}"), Style::Dots, colour, points));
    }
    all
}

fn proof_misses(profile: &Profile) -> Chart {
    // A logarithmic axis has no place for none.
    let mut series = proof_dots(profile, |misses, _| misses.map(|count| count.max(1.0)));
    let mut efforts: Vec<f64> = profile
        .cost_model
        .iter()
        .filter(|cell| cell.llc_misses.is_some())
        .map(|cell| cell.model_misses)
        .collect();
    efforts.sort_by(f64::total_cmp);
    series.push(Series::new(
        "E·l",
        Style::Curve,
        GREY,
        efforts.into_iter().map(|effort| Point::bare(effort, effort)),
    ));
    Chart {
title: "Counted misses against E·l".into(),
caption: "Each point is the mean of real proofs at one e and l. The model puts them on the line. The schemes are nudged apart.".into(),
x: Axis { label: "E·l", scale: Scale::Log },
y: Axis { label: "LLC misses per proof", scale: Scale::Log },
series,
marks: Vec::new(),
}
}

fn costs(profile: &Profile) -> Chart {
    Chart {
        title: "Counted misses as a share of E·l".into(),
        caption: "The same proofs, on a scale that shows how far they are from the model.".into(),
        x: Axis { label: "E·l", scale: Scale::Log },
        y: Axis { label: "LLC misses over E·l", scale: Scale::Linear },
        series: proof_dots(profile, |misses, model| misses.times(1.0 / model)),
        marks: vec![Mark::Y(1.0, "model".into())],
    }
}

fn by_lanes(profile: &Profile, prefetch: Prefetch) -> impl Iterator<Item = Point> {
    let points = profile
        .lanes
        .iter()
        .filter(move |point| point.config.lanes == 1 || point.config.prefetch == prefetch);
    points.map(|point| Point { x: point.config.lanes as f64, y: point.ns_per_step })
}

fn lanes(profile: &Profile) -> Chart {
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
            Series::new("prefetch to L1", Style::Line, 0, by_lanes(profile, Prefetch::L1)),
            Series::new("prefetch to L2", Style::Line, 1, by_lanes(profile, Prefetch::Outer)),
            Series::new("floor", Style::Dashed, GREY, floor),
        ],
        marks: Vec::new(),
    }
}
