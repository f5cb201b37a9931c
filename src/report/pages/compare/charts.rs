//! A comparison's charts, which must read well for one machine and for hundreds.

use std::collections::BTreeSet;

use super::summary::LONGEST_NAME;
use crate::base::estimate::Estimate;
use crate::base::text::shortened_apart;
use crate::fleet::compare::Comparison;
use crate::fleet::compare::row::MachineRow;
use crate::fleet::residency::Residency;
use crate::fleet::{Member, PAPER_RATIO};
use crate::profile::misses::MEMORY_BOUND;
use crate::profile::{Origin, SweepPoint};
use crate::proof::generate::Generator;
use crate::report::chart::{Axis, Bar, Chart, Figure, GREY, Mark, Point, Ranking, Scale, Series, Style};
use crate::report::pages::run::charts::{MISSES, STEP_TIME, TABLE_SIZE, by_size};
use crate::walk::size::TableSize;

/// As many lines as a legend can name, each with its own pair of colour and marker.
const MOST_NAMED: usize = 12;
/// More faint lines than this add weight to the page and nothing to the picture.
const MOST_DRAWN: usize = 500;

pub fn all(comparison: &Comparison, ranked: &[MachineRow], place: &str) -> Vec<Figure> {
    let named = standing_out(ranked);
    let lines = |figure| lines(&comparison.machines, &named, figure);
    let chart = |what: &str, caption: &str, y, series, level: Option<f64>| {
        let mut marks = vec![Mark::X(TableSize::PAPER.bytes().as_f64(), "the paper's table".into())];
        marks.extend(level.map(|level| Mark::Y(level, level.to_string())));
        let title = format!("{what} against table size");
        Figure::Chart(Chart { title, caption: caption.into(), x: TABLE_SIZE, y, series, marks })
    };
    let sources: BTreeSet<&str> =
        ranked.iter().filter_map(|row| Some(row.llc_misses_per_walk?.source.label())).collect();
    vec![
        Figure::Ranking(ranking(ranked, place)),
        chart(
            "Serial step",
            "A machine's line rises as the table outgrows each cache, and levels off in RAM. On the page, hover or tap a line for its name.",
            STEP_TIME,
            lines(|_, point| Some(point.serial_ns_per_step)),
            None,
        ),
        chart(
            "Slowest over fastest",
            "Serial steps, beside the paper's limit. The ratio peaks where the table fits the caches of some machines and not of others. Each size counts the machines that cover it.",
            Axis { label: "ratio", scale: Scale::Linear },
            ratios(comparison),
            Some(PAPER_RATIO),
        ),
        chart(
            "Interleaved step",
            "Many walks at once on one core.",
            STEP_TIME,
            lines(|member, point| member.todays_step(point, Generator::Interleaved)),
            None,
        ),
        chart(
            &format!("LLC misses ({})", Vec::from_iter(sources).join(" or ")),
            "The share of serial steps that miss the last-level cache (LLC), each machine by its best source. A table is memory-bound above the level line.",
            MISSES,
            lines(|_, point| Some(point.llc_misses_per_step?.estimate())),
            Some(MEMORY_BOUND),
        ),
    ]
}

fn ratios(comparison: &Comparison) -> Vec<Series> {
    let predicted = comparison.by_size.iter().any(|row| row.ratio.origin == Origin::Predicted);
    let (suffix, style) = if predicted { (", predicted", Style::Dashed) } else { ("", Style::Line) };
    let rows = comparison.by_size.iter().map(|row| (row.table_bytes.as_f64(), &row.ratio));
    let middle = rows.clone().filter_map(|(x, ratio)| Some(Point::bare(x, ratio.percentile_ratio?)));
    let whole = rows.map(|(x, ratio)| Point { x, y: ratio.estimate });
    vec![
        Series::new(format!("slowest over fastest{suffix}"), style, 0, whole),
        Series::new(format!("95th over 5th percentile{suffix}"), style, 2, middle),
    ]
}

/// The machines that get a colour and a name. In a crowd, they are the fastest and the slowest with either
/// prover, and the measured ones among predicted ones.
fn standing_out<'a>(machines: &'a [MachineRow]) -> Vec<&'a MachineRow<'a>> {
    if machines.len() <= MOST_NAMED {
        return machines.iter().collect();
    }
    let steps: [fn(&MachineRow) -> Option<f64>; 2] =
        [|machine| Some(machine.serial_ns_per_step), |machine| machine.interleaved_ns_per_step];
    let mut wanted = Vec::new();
    for step in steps {
        let timed = machines.iter().filter_map(|machine| Some((step(machine)?, machine)));
        let ends =
            [timed.clone().min_by(|a, b| a.0.total_cmp(&b.0)), timed.max_by(|a, b| a.0.total_cmp(&b.0))];
        wanted.extend(ends.into_iter().flatten().map(|(_, machine)| machine));
    }
    if machines.iter().any(|machine| machine.origin == Origin::Predicted) {
        wanted.extend(machines.iter().filter(|machine| machine.origin == Origin::Measured));
    }
    let mut seen = BTreeSet::new();
    wanted.into_iter().filter(|machine| seen.insert(machine.name)).take(MOST_NAMED).collect()
}

fn lines(
    machines: &[MachineRow],
    named: &[&MachineRow],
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
        series.push(match machine.origin {
            Origin::Predicted => {
                Series::new(format!("{name} (predicted)"), Style::Dashed, colour, points(machine))
            }
            Origin::Measured => Series::new(name, Style::Line, colour, points(machine)),
        });
    }
    series
}

fn ranking(ranked: &[MachineRow], place: &str) -> Ranking {
    let bar = |machine: &MachineRow| Bar {
        name: machine
            .microarchitecture
            .map_or(machine.name.into(), |cpu| format!("{} ({cpu})", machine.name)),
        value: machine.intervals.serial_ns_per_step,
        predicted: machine.origin == Origin::Predicted,
        cached: machine.residency != Residency::Memory,
    };
    let bars: Vec<Bar> = ranked.iter().map(bar).collect();
    let mut caption =
        String::from("The time of one step of a serial walk, in nanoseconds. Shorter is faster.");
    if bars.iter().any(|bar| bar.cached) {
        caption += " Amber bars hold the table wholly or partly in cache.";
    }
    Ranking { title: format!("Machines ranked {place}"), caption, bars }
}
