//! Small pictures for a terminal, in block characters and on logarithmic scales.

use super::cell::Cell;
use crate::base::text::figure;
use crate::base::units::{Bytes, Seconds};
use crate::profile::SweepPoint;

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const ROWS: usize = 5;
const COLUMN: usize = 4;

#[derive(Clone, Copy)]
pub struct LogScale {
    least: f64,
    most: f64,
}

impl LogScale {
    pub fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        Self { least: values.clone().fold(f64::INFINITY, f64::min), most: values.fold(0.0, f64::max) }
    }

    /// From 0 to 1. Values that are all alike are not stretched to look different.
    fn share(self, value: f64) -> f64 {
        (1.0 - (self.most / value).ln() / (self.most / self.least).max(2.0).ln()).clamp(0.0, 1.0)
    }

    /// From 1, so that the least value still shows.
    fn height(self, value: f64, most: usize) -> usize {
        1 + (self.share(value) * (most - 1) as f64).round() as usize
    }
}

fn step(point: &SweepPoint) -> f64 {
    point.serial_ns_per_step.value
}

/// The serial step against the table's size, with a name under some sizes.
pub fn curve(sweep: &[SweepPoint], name_at: impl Fn(Bytes) -> String) -> Vec<String> {
    let scale = LogScale::of(sweep.iter().map(step));
    let line = |margin: &str, cell: &dyn Fn(&SweepPoint) -> String| {
        let cells = String::from_iter(sweep.iter().map(|point| format!("{:<COLUMN$}", cell(point))));
        format!("{margin:>7} {cells}").trim_end().to_string()
    };
    let row = |row: usize| {
        let margin = [(ROWS - 1, scale.most), (0, scale.least)]
            .iter()
            .find(|(at, _)| *at == row)
            .map(|(_, nanos)| format!("{} ns", figure(*nanos)));
        line(&margin.unwrap_or_default(), &|point| {
            EIGHTHS[scale.height(step(point), 8 * ROWS).saturating_sub(8 * row).min(8)]
                .to_string()
                .repeat(COLUMN - 1)
        })
    };
    // Every other size, as a label can fill its column.
    let size = |point: &SweepPoint| {
        if point.table_bytes.0.ilog2().is_multiple_of(2) {
            point.table_bytes.flag().replace("iB", "")
        } else {
            String::new()
        }
    };
    let labels = [line("table", &size), line("", &|point| name_at(point.table_bytes))];
    (0..ROWS).rev().map(row).chain(labels).filter(|line| !line.is_empty()).collect()
}

/// One character for each of the sizes.
pub fn sparkline(sweep: &[SweepPoint], sizes: &[Bytes], scale: LogScale) -> Cell {
    let at = |size: &Bytes| {
        sweep
            .iter()
            .find(|point| point.table_bytes == *size)
            .map_or('·', |point| EIGHTHS[scale.height(step(point), 8)])
    };
    Cell::ornament(String::from_iter(sizes.iter().map(at)))
}

pub fn times(bars: &[(&str, Seconds)]) -> Vec<String> {
    let (scale, width) = (
        LogScale::of(bars.iter().map(|(_, time)| time.0)),
        bars.iter().map(|(label, _)| label.len()).max().unwrap_or(0),
    );
    bars.iter()
        .map(|(label, time)| format!("{label:<width$}  {} {time}", "█".repeat(scale.height(time.0, 40))))
        .collect()
}
