//! A profile's charts.

use super::sustained;
use crate::base::estimate::Estimate;
use crate::machine::events::Quantity;
use crate::profile::misses::{MEMORY_BOUND, Source, from_source};
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::report::chart::{Axis, Chart, Figure, Mark, Point, Scale, Series, Style};
use crate::walk::interleaved::Prefetch;
use crate::walk::size::TableSize;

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
    let mut charts = vec![misses(profile), proofs(profile)];
    if profile.disturbance().is_none() {
        charts.extend([times(profile), lanes(profile)]);
        charts.extend(profile.sustained.as_ref().map(sustained::chart));
    }
    charts.into_iter().map(Figure::Chart).collect()
}

fn landmarks(profile: &Profile) -> Vec<Mark> {
    let mut marks = Vec::new();
    for cache in profile.machine.iter().flat_map(|machine| &machine.caches) {
        marks.extend(cache.size_bytes.map(|size| Mark::X(size.as_f64(), format!("L{}", cache.level))));
    }
    marks.push(Mark::X(TableSize::PAPER.bytes().as_f64(), "paper".into()));
    if profile.origin == Origin::Measured {
        marks.push(Mark::X(profile.table_bytes.as_f64(), "T".into()));
    }
    marks
}

fn misses(profile: &Profile) -> Chart {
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
    Chart {
        title: "Misses against table size".into(),
        caption: format!(
            "From {MEMORY_BOUND} LLC misses per step, a table is memory-bound. A simulated walk has the caches to itself. Vertical lines mark the reported caches, the paper's table and the chosen T."
        ),
        x: TABLE_SIZE,
        y: MISSES,
        series,
        marks: [landmarks(profile), vec![Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string())]].concat(),
    }
}

fn proofs(profile: &Profile) -> Chart {
    let mut series = Vec::new();
    for (scheme, colour, nudge) in [(SchemeKind::Mbound, 0, 0.97), (SchemeKind::Range, 1, 1.03)] {
        let cells = profile.cost_model.iter().filter(|cell| cell.scheme == scheme);
        let counted = Vec::from_iter(cells.filter_map(|cell| Some((cell.model_misses, cell.llc_misses?))));
        let Some((_, first)) = counted.first() else { continue };
        let points = counted
            .iter()
            .map(|(steps, misses)| Point { x: steps * nudge, y: misses.estimate().times(1.0 / steps) });
        series.push(Series::new(format!("{scheme}, {}", first.source.label()), Style::Dots, colour, points));
    }
    Chart {
        title: "LLC misses per proof, as a share of E·l".into(),
        caption: "Each point is the mean of real proofs at one E and l. The schemes are nudged apart.".into(),
        x: Axis { label: "E·l", scale: Scale::Log },
        y: Axis { label: "share of E·l", scale: Scale::Percent },
        series,
        marks: vec![Mark::Y(1.0, "model".into())],
    }
}

fn times(profile: &Profile) -> Chart {
    let style = if profile.origin == Origin::Measured { Style::Line } else { Style::Dashed };
    let line = |(colour, prover): (usize, Generator)| {
        Series::new(prover.name(), style, colour, by_size(&profile.sweep, |point| point.step(prover)))
    };
    Chart {
        title: format!("Step time against table size ({})", profile.origin_label()),
        caption: "The step grows as the table outgrows each cache. Both axes are logarithmic.".into(),
        x: TABLE_SIZE,
        y: STEP_TIME,
        series: Generator::ALL.into_iter().enumerate().map(line).collect(),
        marks: landmarks(profile),
    }
}

fn lanes(profile: &Profile) -> Chart {
    let line = |label, colour, prefetch| {
        let points =
            profile.lanes.iter().filter(|point| point.config.lanes == 1 || point.config.prefetch == prefetch);
        let points = points.map(|point| Point { x: point.config.lanes as f64, y: point.ns_per_step });
        Series::new(label, Style::Line, colour, points)
    };
    let floor =
        profile.limits.map(|limits| Mark::Y(limits.throughput_ns.value, "a bare prefetched read".into()));
    Chart {
        title: "Step time against lanes".into(),
        caption: format!("Walks in flight on one core, with a table of {}.", profile.table_bytes),
        x: Axis { label: "lanes", scale: Scale::Doubling },
        y: STEP_TIME,
        series: vec![line("prefetch to L1", 0, Prefetch::L1), line("prefetch to L2", 1, Prefetch::Outer)],
        marks: floor.into_iter().collect(),
    }
}
