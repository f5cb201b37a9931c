//! Sustained work, and how its speed moved while the machine was measured.

use crate::base::estimate::{Estimate, median};
use crate::base::text::{counted, figure};
use crate::base::units::Seconds;
use crate::profile::sustained::{Repetition, Sustained};
use crate::report::chart::{Axis, Chart, Point, Scale, Series, Style};
use crate::report::document::Table;

struct Kind {
    label: &'static str,
    colour: usize,
    samples: fn(&Repetition) -> &[f64],
}

const KINDS: [Kind; 5] = [
    Kind { label: "serial, idle", colour: 0, samples: |repetition| &repetition.idle_ns_per_step },
    Kind { label: "serial, loaded", colour: 3, samples: |repetition| &repetition.loaded_ns_per_step },
    Kind { label: "interleaved", colour: 1, samples: |repetition| &repetition.interleaved_ns_per_step },
    Kind { label: "all cores", colour: 2, samples: |repetition| &repetition.all_cores_ns_per_step },
    Kind {
        label: "interleaved, loaded",
        colour: 4,
        samples: |repetition| &repetition.loaded_interleaved_ns_per_step,
    },
];

/// The median, between the fastest and the slowest.
fn extent(samples: &[f64]) -> Option<Estimate> {
    let fastest = samples.iter().copied().reduce(f64::min)?;
    let slowest = samples.iter().copied().reduce(f64::max)?;
    Some(Estimate::between(median(samples)?, fastest, slowest))
}

/// From each repetition's median.
fn typical(sustained: &Sustained, kind: &Kind) -> Option<Estimate> {
    let medians: Vec<f64> =
        sustained.repetitions.iter().filter_map(|repetition| median((kind.samples)(repetition))).collect();
    Estimate::of_timings(&medians)
}

pub fn finding(sustained: &Sustained) -> Option<String> {
    let idle = extent(&sustained.all(KINDS[0].samples))?;
    let loaded = match typical(sustained, &KINDS[1]).zip(typical(sustained, &KINDS[0])) {
        Some((loaded, idle)) => format!(
            "With {} saturating memory, a step takes {} times as long as when idle.",
            counted(sustained.load_threads, "other CPU"),
            loaded.over(idle)
        ),
        None => "No loaded figure was taken: that needs a second CPU, and a table beyond the cache.".into(),
    };
    Some(format!(
        "Over {}, sustained serial work ran at {} to {} ns/step. {loaded}",
        Seconds(sustained.watched_seconds),
        figure(idle.span().low),
        figure(idle.span().high)
    ))
}

pub fn table(sustained: &Sustained) -> Table {
    Table::of(format!("Sustained ns/step at {}, by the wall clock", sustained.table_bytes), &KINDS)
        .column("work", |kind| kind.label)
        .column("samples", |kind| sustained.all(kind.samples).len())
        .column("fastest", |kind| extent(&sustained.all(kind.samples))?.low)
        .column("median", |kind| typical(sustained, kind))
        .column("slowest", |kind| extent(&sustained.all(kind.samples))?.high)
        .note(format!(
            "{} over {}, {} of them on a freshly allocated table. Preemption is left in.",
            counted(sustained.repetitions.len(), "repetition"),
            Seconds(sustained.watched_seconds),
            sustained.allocations()
        ))
}

pub fn chart(sustained: &Sustained) -> Chart {
    let (label, unit_seconds) = match sustained.watched_seconds {
        ..300.0 => ("seconds since the start", 1.0),
        ..10_800.0 => ("minutes since the start", 60.0),
        _ => ("hours since the start", 3600.0),
    };
    let mut series = Vec::new();
    for kind in KINDS {
        let mut points = Vec::new();
        for repetition in &sustained.repetitions {
            if let Some(y) = extent((kind.samples)(repetition)) {
                points.push(Point { x: repetition.at_seconds / unit_seconds, y });
            }
        }
        series.push(Series::new(kind.label, Style::Line, kind.colour, points));
    }
    Chart {
        title: "Sustained speed against time".into(),
        caption: "Each point is one repetition. Here a whisker runs from its fastest sample to its slowest."
            .into(),
        x: Axis { label, scale: Scale::Linear },
        y: Axis { label: "ns/step", scale: Scale::Log },
        series,
        marks: Vec::new(),
    }
}
