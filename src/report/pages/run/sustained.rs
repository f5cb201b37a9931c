//! Sustained work by the wall clock, which is what a deadline meets.

use crate::base::estimate::{Estimate, median};
use crate::base::text::counted;
use crate::base::units::Seconds;
use crate::profile::sustained::{Repetition, Sustained};
use crate::report::chart::{Axis, Chart, Point, Scale, Series, Style};
use crate::report::document::Table;

struct Work {
    label: &'static str,
    samples: fn(&Repetition) -> &[f64],
}

const WORK: [Work; 5] = [
    Work { label: "serial", samples: |repetition| &repetition.idle_ns_per_step },
    Work { label: "interleaved", samples: |repetition| &repetition.interleaved_ns_per_step },
    Work { label: "all cores", samples: |repetition| &repetition.all_cores_ns_per_step },
    Work { label: "serial, loaded", samples: |repetition| &repetition.loaded_ns_per_step },
    Work { label: "interleaved, loaded", samples: |repetition| &repetition.loaded_interleaved_ns_per_step },
];
const NOTE: &str = "Preemption is left in. Work is loaded while the other CPUs saturate memory.";

/// The median, between the fastest and the slowest.
fn extent(samples: &[f64]) -> Option<Estimate> {
    let fastest = samples.iter().copied().reduce(f64::min)?;
    let slowest = samples.iter().copied().reduce(f64::max)?;
    Some(Estimate::between(median(samples)?, fastest, slowest))
}

pub fn table(sustained: &Sustained) -> Table {
    let repetitions = counted(sustained.repetitions.len(), "repetition");
    let title = format!("Sustained ns/step, in {repetitions} over {}", Seconds(sustained.watched_seconds));
    let of_all = |work: &Work| extent(&sustained.all(work.samples));
    Table::of(title, &WORK)
        .column("work", |work| work.label)
        .column("fastest", |work| of_all(work)?.low)
        .column("median", |work| Some(of_all(work)?.value))
        .column("slowest", |work| of_all(work)?.high)
        .note(NOTE)
}

pub fn chart(sustained: &Sustained) -> Chart {
    let (label, unit_seconds) = match sustained.watched_seconds {
        ..300.0 => ("seconds since the start", 1.0),
        ..10_800.0 => ("minutes since the start", 60.0),
        _ => ("hours since the start", 3600.0),
    };
    let mut series = Vec::new();
    for (colour, Work { label, samples }) in WORK.into_iter().enumerate() {
        let points = sustained.repetitions.iter().filter_map(|repetition| {
            Some(Point { x: repetition.at_seconds / unit_seconds, y: extent(samples(repetition))? })
        });
        series.push(Series::new(label, Style::Line, colour, points));
    }
    Chart {
        title: "Sustained speed against time".into(),
        caption: format!("Here a whisker runs from a repetition's fastest sample to its slowest. {NOTE}"),
        x: Axis { label, scale: Scale::Linear },
        y: Axis { label: "ns/step", scale: Scale::Log },
        series,
        marks: Vec::new(),
    }
}
