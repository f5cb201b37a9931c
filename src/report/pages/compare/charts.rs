//! A comparison's charts, which must read well for one machine and for hundreds.

use std::collections::HashSet;

use super::Ranked;
use super::summary::LONGEST_NAME;
use crate::base::estimate::Estimate;
use crate::base::text::shortened_apart;
use crate::fleet::Member;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::row::MachineRow;
use crate::fleet::residency::Residency;
use crate::profile::misses::MEMORY_BOUND;
use crate::profile::{Origin, SweepPoint};
use crate::proof::generate::Generator;
use crate::report::chart::{Axis, Bar, Chart, Figure, Mark, Point, Ranking, Scale, Series, Style};
use crate::report::pages::run::charts::{MISSES, STEP_TIME, TABLE_SIZE, by_size};
use crate::report::render::svg::GREY;
use crate::walk::size::TableSize;

/// As many lines as a legend can name, each with its own pair of colour and marker.
const MOST_NAMED: usize = 12;
/// More faint lines than this add weight to the page and nothing to the picture.
const MOST_DRAWN: usize = 500;

pub fn all(comparison: &Comparison, ranked: &Ranked) -> Vec<Figure> {
    let named = standing_out(ranked.machines);
    let lines = |source, figure| lines(&comparison.machines, &named, source, figure);
    let mut marks = vec![Mark::X(TableSize::PAPER.bytes().as_f64(), "the paper's table".into())];
    if comparison.table_bytes != TableSize::PAPER.bytes() && !comparison.answer.in_own_memory {
        marks.push(Mark::X(comparison.table_bytes.as_f64(), "compared".into()));
    }
    let crowd = if comparison.machines.len() > MOST_NAMED {
        " The fastest and the slowest, with either prover, stand out, as do measured machines among predicted ones. On the page, hover or tap a line for its name."
    } else {
        ""
    };
    let ratios = Chart {
        title: "Slowest over fastest, against table size".into(),
        caption:
            "Serial steps. The ratio peaks where the table fits the caches of some machines and not of others. Each size counts the machines that cover it."
                .into(),
        x: TABLE_SIZE,
        y: Axis { label: "ratio", scale: Scale::Linear },
        series: ratio_series(comparison),
        marks: [
            marks.clone(),
            vec![Mark::Y(comparison.paper_ratio, format!("the paper's {}", comparison.paper_ratio))],
        ]
        .concat(),
    };
    let times = Chart {
        title: "Serial step against table size".into(),
        caption: format!(
            "One line per machine. It rises as the table outgrows each cache, and levels off in RAM.{crowd}"
        ),
        x: TABLE_SIZE,
        y: STEP_TIME,
        series: lines(|_| None, |_, point| Some(point.serial_ns_per_step)),
        marks: marks.clone(),
    };
    let interleaved = Chart {
        title: "Interleaved step against table size".into(),
        caption: format!("Many walks at once on one core.{crowd}"),
        x: TABLE_SIZE,
        y: STEP_TIME,
        series: lines(|_| None, |member, point| member.todays_step(point, Generator::Interleaved)),
        marks: marks.clone(),
    };
    let misses = Chart {
        title: "LLC misses against table size".into(),
        caption: format!(
            "The share of serial steps that miss the last-level cache (LLC), each machine by its best source.{crowd}"
        ),
        x: TABLE_SIZE,
        y: MISSES,
        series: lines(
            |machine| Some(machine.llc_misses_per_step?.source.label()),
            |_, point| Some(point.llc_misses_per_step?.estimate()),
        ),
        marks: [marks, vec![Mark::Y(MEMORY_BOUND, MEMORY_BOUND.to_string())]].concat(),
    };
    let charts = [times, ratios, interleaved, misses].map(Figure::Chart);
    [Figure::Ranking(ranking(ranked))].into_iter().chain(charts).collect()
}

fn ratio_series(comparison: &Comparison) -> Vec<Series> {
    let predicted = comparison.by_size.iter().any(|row| row.ratio.origin == Origin::Predicted);
    let (suffix, style) = if predicted { (", predicted", Style::Dashed) } else { ("", Style::Line) };
    let rows = comparison.by_size.iter().map(|row| (row.table_bytes.as_f64(), row));
    let middle = rows.clone().filter_map(|(size, row)| Some(Point::bare(size, row.ratio.percentile_ratio?)));
    vec![
        Series::new(
            format!("slowest over fastest{suffix}"),
            style,
            0,
            rows.map(|(size, row)| Point { x: size, y: row.ratio.estimate }),
        ),
        Series::new(format!("95th over 5th percentile{suffix}"), style, 2, middle),
    ]
}

/// The machines that get a colour and a name, in the order of their colours. It is the same in every chart.
fn standing_out<'a>(machines: &'a [MachineRow]) -> Vec<&'a MachineRow<'a>> {
    let mut sorted: Vec<&MachineRow> = machines.iter().collect();
    sorted.sort_by(|a, b| a.serial_ns_per_step.total_cmp(&b.serial_ns_per_step));
    let [fastest, ref between @ .., slowest] = sorted[..] else { return sorted };
    if sorted.len() <= MOST_NAMED {
        return sorted;
    }
    let mut named = vec![fastest, slowest];
    let steps = || machines.iter().filter_map(|machine| machine.interleaved_ns_per_step);
    let extremes = [steps().reduce(f64::min), steps().reduce(f64::max)];
    for step in extremes.into_iter().filter(Option::is_some) {
        named.extend(machines.iter().find(|machine| machine.interleaved_ns_per_step == step));
    }
    if machines.iter().any(|machine| machine.origin == Origin::Predicted) {
        named.extend(between.iter().filter(|machine| machine.origin == Origin::Measured));
    }
    let mut seen = HashSet::new();
    named.retain(|machine| seen.insert(machine.name));
    named.truncate(MOST_NAMED);
    named
}

fn lines(
    machines: &[MachineRow],
    named: &[&MachineRow],
    source: fn(&MachineRow) -> Option<&'static str>,
    figure: fn(&Member, &SweepPoint) -> Option<Estimate>,
) -> Vec<Series> {
    let points = |row: &MachineRow| by_size(&row.member.profile.sweep, |point| figure(row.member, point));
    let mut series = Vec::new();
    let has_predicted = machines.iter().any(|machine| machine.origin == Origin::Predicted);
    let (measured, crowd): (Vec<_>, Vec<_>) = machines
        .iter()
        .filter(|machine| named.iter().all(|other| other.name != machine.name))
        .partition(|machine| has_predicted && machine.origin == Origin::Measured);
    for (group, style) in [(crowd, Style::Faint), (measured, Style::Unnamed)] {
        for machine in group.iter().step_by(group.len().div_ceil(MOST_DRAWN).max(1)) {
            series.push(Series::new(machine.name, style, GREY, points(machine)));
        }
    }
    // Grey is the crowd's.
    let colours = (0..).filter(|colour| colour % (GREY + 1) != GREY);
    let names = shortened_apart(&Vec::from_iter(named.iter().map(|machine| machine.name)), LONGEST_NAME);
    for (colour, (machine, name)) in colours.zip(named.iter().zip(names)) {
        let (tag, style) = match machine.origin {
            Origin::Predicted => (Some("predicted"), Style::Dashed),
            Origin::Measured => (source(machine).or(machine.microarchitecture), Style::Line),
        };
        let tag = tag.map(|tag| format!(" ({tag})")).unwrap_or_default();
        series.push(Series::new(format!("{name}{tag}"), style, colour, points(machine)));
    }
    series.retain(|series| !series.points.is_empty());
    series
}

fn bar(machine: &MachineRow) -> Bar {
    let cpu = machine.microarchitecture.map(|cpu| format!(" ({cpu})")).unwrap_or_default();
    Bar {
        name: format!("{}{cpu}", machine.name),
        value: machine.intervals.serial_ns_per_step,
        predicted: machine.origin == Origin::Predicted,
        cached: machine.residency != Residency::Memory,
    }
}

fn ranking(ranked: &Ranked) -> Ranking {
    let bars: Vec<Bar> = ranked.machines.iter().map(bar).collect();
    let mut caption =
        String::from("The time of one step of a serial walk, in nanoseconds. Shorter is faster.");
    if bars.iter().any(|bar| bar.cached) {
        caption += " Amber bars hold the table wholly or partly in cache.";
    }
    if bars.iter().any(|bar| bar.predicted) {
        caption += " Hatched or pale bars are predicted from published latencies.";
    }
    Ranking { title: format!("Machines ranked {}", ranked.place), caption, unit: "ns", bars }
}
