//! Small pictures for a terminal, in block characters and on logarithmic scales.

use super::cell::Cell;
use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::profile::SweepPoint;
use crate::profile::levels::Level;

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const ROWS: usize = 5;
const WIDEST_COLUMN: usize = 4;
/// What 80 columns leave beside the captions.
const PICTURE_WIDTH: usize = 68;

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

/// The serial step against the table's size, with a name under some sizes and the time of each plateau.
pub fn curve(sweep: &[SweepPoint], levels: &[Level], name_at: impl Fn(Bytes) -> String) -> Vec<String> {
    let scale = LogScale::of(sweep.iter().map(step));
    let column = (PICTURE_WIDTH / sweep.len().max(1)).clamp(3, WIDEST_COLUMN);
    let mut lines = Vec::new();
    for row in (0..ROWS).rev() {
        let mut bars = String::new();
        for point in sweep {
            let eighths = scale.height(step(point), 8 * ROWS).saturating_sub(8 * row).min(8);
            bars += &EIGHTHS[eighths].to_string().repeat(column - 1);
            bars.push(' ');
        }
        lines.push(captioned("", &bars));
    }
    let mut plateaus = String::new();
    let mut sizes = String::new();
    let mut names = String::new();
    for (at, point) in sweep.iter().enumerate() {
        let size = point.table_bytes;
        if let Some(level) = levels.iter().find(|level| level.from_bytes == size) {
            write_at(&mut plateaus, at * column, &figure(level.ns_per_step.value));
        }
        // Every other size, as a label can fill its column.
        if size.0.ilog2().is_multiple_of(2) {
            write_at(&mut sizes, at * column, &size.flag().replace("iB", ""));
        }
        write_at(&mut names, at * column, &name_at(size));
    }
    for (caption, labels) in [("ns/step", plateaus), ("table", sizes), ("", names)] {
        if !labels.trim().is_empty() {
            lines.push(captioned(caption, &labels));
        }
    }
    lines
}

fn captioned(caption: &str, row: &str) -> String {
    format!("{caption:>7} {row}").trim_end().to_string()
}

/// Appends a label at a column, or as soon after it as there is room.
fn write_at(line: &mut String, column: usize, label: &str) {
    if !label.is_empty() {
        *line = format!("{line:<column$}{label} ");
    }
}

/// One character for each of the sizes.
pub fn sparkline(sweep: &[SweepPoint], sizes: &[Bytes], scale: LogScale) -> Cell {
    let mut line = String::new();
    for size in sizes {
        line.push(match sweep.iter().find(|point| point.table_bytes == *size) {
            Some(point) => EIGHTHS[scale.height(step(point), 8)],
            None => '·',
        });
    }
    Cell::from(line)
}
