//! Sustained work, and how its speed moved while the machine was watched.

use crate::base::text::{counted, figure};
use crate::base::units::Seconds;
use crate::model::estimate::{Estimate, median};
use crate::profile::sustained::{Repetition, Sustained};
use crate::report::chart::{Axis, Chart, Point, Scale, Series, Style};
use crate::report::document::Table;

struct Kind {
    label: &'static str,
    colour: usize,
    stretches: fn(&Repetition) -> &[f64],
}

const KINDS: [Kind; 5] = [
    Kind { label: "serial, idle", colour: 0, stretches: |look| &look.idle_ns_per_step },
    Kind { label: "serial, loaded", colour: 3, stretches: |look| &look.loaded_ns_per_step },
    Kind { label: "interleaved", colour: 1, stretches: |look| &look.interleaved_ns_per_step },
    Kind { label: "all cores", colour: 2, stretches: |look| &look.all_cores_ns_per_step },
    Kind { label: "interleaved, loaded", colour: 4, stretches: |look| &look.loaded_interleaved_ns_per_step },
];

/// The median, between the fastest and the slowest.
fn extent(stretches: &[f64]) -> Option<Estimate> {
    let end = |pick| stretches.iter().copied().reduce(pick);
    Some(Estimate::between(median(stretches)?, end(f64::min as fn(f64, f64) -> f64)?, end(f64::max)?))
}

pub fn finding(sustained: &Sustained) -> Option<String> {
    let idle = extent(&sustained.all(KINDS[0].stretches))?;
    let loaded = match median(&sustained.all(KINDS[1].stretches)) {
        Some(loaded) => format!(
            "With {} saturating memory, the median is {} times the idle one.",
            counted(sustained.load_threads, "other CPU"),
            figure(loaded / idle.value)
        ),
        None => "No loaded figure was taken: that needs a second CPU, and a table beyond the cache.".into(),
    };
    Some(format!(
        "Watched for {}, sustained serial work ran at {} to {} ns/step. {loaded}",
        Seconds(sustained.watched_seconds),
        figure(idle.span().low),
        figure(idle.span().high)
    ))
}

pub fn table(sustained: &Sustained) -> Table {
    let rows = KINDS.map(|kind| (kind.label, sustained.all(kind.stretches)));
    let look_means = |kind: &Kind| {
        Vec::from_iter(sustained.repetitions.iter().filter_map(|look| median((kind.stretches)(look))))
    };
    let typical =
        |label: &str| Estimate::of_timings(&look_means(KINDS.iter().find(|kind| kind.label == label)?));
    Table::of(
        "sustained",
        format!("Sustained ns/step at {}, by the wall clock", sustained.table_bytes),
        &rows,
    )
    .column("work", "work", |(label, _)| *label)
    .column("stretches", "stretches", |(_, all)| all.len())
    .column("fastest_ns_per_step", "fastest", |(_, all)| extent(all)?.low)
    .column("ns_per_step", "median", |(label, _)| typical(label))
    .column("slowest_ns_per_step", "slowest", |(_, all)| extent(all)?.high)
    .note(format!(
        "{} over {}, {} of them on a freshly allocated table. Preemption is left in.",
        counted(sustained.repetitions.len(), "look"),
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
    let series = |kind: Kind| {
        let point = |look: &Repetition| {
            Some(Point { x: look.at_seconds / unit_seconds, y: extent((kind.stretches)(look))? })
        };
        Series::new(kind.label, Style::Line, kind.colour, sustained.repetitions.iter().filter_map(point))
    };
    Chart {
        title: "Sustained speed against time".into(),
        caption: "Each point is one look. Here a whisker runs from its fastest stretch to its slowest."
            .into(),
        x: Axis { label, scale: Scale::Linear },
        y: Axis { label: "ns/step", scale: Scale::Log },
        series: KINDS.map(series).into(),
        marks: Vec::new(),
    }
}
