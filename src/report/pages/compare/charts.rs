//! A comparison's charts, which must read well for one machine and for hundreds.

use crate::base::text::shortened;
use crate::compare::{Comparison, MachineRow};
use crate::fleet::residency::Residency;
use crate::model::estimate::Estimate;
use crate::profile::misses::MEMORY_BOUND;
use crate::profile::{Origin, SweepPoint};
use crate::report::chart::{Axis, Bar, Chart, Figure, Mark, Point, Ranking, Scale, Series, Style};
use crate::report::pages::run::charts::{MISSES, STEP_TIME, TABLE_SIZE, by_size};
use crate::report::render::svg::GREY;
use crate::walk::size::TableSize;

/// As many as there are colours to tell apart.
const MOST_NAMED: usize = 6;
/// More faint lines than this add weight to the page and nothing to the picture.
const MOST_DRAWN: usize = 500;

pub fn all(comparison: &Comparison) -> Vec<Figure> {
    let mut marks = vec![Mark::X(TableSize::PAPER.bytes().as_f64(), "paper".into())];
    marks.extend(
        (comparison.table_bytes != TableSize::PAPER.bytes())
            .then(|| Mark::X(comparison.table_bytes.as_f64(), "compared".into())),
    );
    let with = |mark: Mark| marks.iter().cloned().chain([mark]).collect();
    let crowd = if comparison.machines.len() > MOST_NAMED {
        " The fastest and the slowest at the compared size stand out. Hover or tap a line for its name."
    } else {
        ""
    };
    let ratios = Chart {
        title: "Slowest over fastest, against table size".into(),
        caption:
            "Serial steps. Each size counts the machines that cover it, so the set may shrink to the right."
                .into(),
        x: TABLE_SIZE,
        y: Axis { label: "ratio", scale: Scale::Linear },
        series: ratio_series(comparison),
        marks: with(Mark::Y(comparison.paper_ratio, format!("the paper's {}", comparison.paper_ratio))),
    };
    let times = Chart {
        title: "Serial step against table size".into(),
        caption: format!("One line per machine.{crowd}"),
        x: TABLE_SIZE,
        y: STEP_TIME,
        series: lines(&comparison.machines, |_| None, |point| Some(point.serial_ns_per_step)),
        marks: marks.clone(),
    };
    let misses = Chart {
        title: "LLC misses against table size".into(),
        caption: format!("Serial walks, each machine by its best source.{crowd}"),
        x: TABLE_SIZE,
        y: MISSES,
        series: lines(
            &comparison.machines,
            |machine| Some(machine.llc_misses_per_step?.source.label()),
            |point| Some(point.llc_misses_per_step?.estimate()),
        ),
        marks: with(Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string())),
    };
    [times, ratios, misses]
        .map(Figure::Chart)
        .into_iter()
        .chain([Figure::Ranking(ranking(comparison))])
        .collect()
}

fn ratio_series(comparison: &Comparison) -> Vec<Series> {
    let predicted = comparison.by_size.iter().any(|row| row.ratio.origin == Origin::Predicted);
    let (suffix, style) = if predicted { (", predicted", Style::Dashed) } else { ("", Style::Line) };
    let rows = || comparison.by_size.iter().map(|row| (row.table_bytes.as_f64(), row));
    let middle = rows().filter_map(|(size, row)| Some(Point::bare(size, row.percentile_ratio?)));
    vec![
        Series::new(
            format!("slowest over fastest{suffix}"),
            style,
            0,
            rows().map(|(size, row)| Point { x: size, y: row.ratio.estimate }),
        ),
        Series::new(format!("95th over 5th percentile{suffix}"), style, 2, middle),
    ]
}

fn lines(
    machines: &[MachineRow],
    source: fn(&MachineRow) -> Option<&'static str>,
    figure: fn(&SweepPoint) -> Option<Estimate>,
) -> Vec<Series> {
    // A machine keeps its colour in every chart, whichever others have the figure.
    let few = machines.len() <= MOST_NAMED;
    let has_figure = |machine: &MachineRow| machine.sweep.iter().any(|point| figure(point).is_some());
    let mut machines = Vec::from_iter(machines.iter().enumerate().filter(|(_, machine)| has_figure(machine)));
    machines.sort_by(|a, b| a.1.serial_ns_per_step.total_cmp(&b.1.serial_ns_per_step));
    let named = |(colour, machine): (usize, &MachineRow)| {
        let predicted = machine.origin == Origin::Predicted;
        let tag = source(machine)
            .or(predicted.then_some("predicted"))
            .map(|tag| format!(" ({tag})"))
            .unwrap_or_default();
        Series::new(
            shortened(&machine.name, 32) + &tag,
            if predicted { Style::Dashed } else { Style::Line },
            colour,
            by_size(&machine.sweep, figure),
        )
    };
    match &machines[..] {
        [fastest, between @ .., slowest] if !few => {
            let faint = |(_, machine): &(usize, &MachineRow)| {
                Series::new(&machine.name, Style::Faint, GREY, by_size(&machine.sweep, figure))
            };
            let crowd = between.iter().step_by(between.len().div_ceil(MOST_DRAWN).max(1)).map(faint);
            crowd.chain([fastest.1, slowest.1].into_iter().enumerate().map(named)).collect()
        }
        _ => machines.into_iter().map(named).collect(),
    }
}

fn ranking(comparison: &Comparison) -> Ranking {
    let bar = |machine: &MachineRow| Bar {
        name: machine.name.clone(),
        value: machine.intervals.serial_ns_per_step,
        predicted: machine.origin == Origin::Predicted,
        cached: machine.residency != Residency::Memory,
        flagged: machine.flagged,
    };
    Ranking {
        title: format!("Machines ranked at {}", comparison.table_bytes),
        caption:
            "Serial ns/step. Amber bars hold the table wholly or partly in cache. Hatched bars are predicted."
                .into(),
        bars: comparison.machines.iter().map(bar).collect(),
    }
}
