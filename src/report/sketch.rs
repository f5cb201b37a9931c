//! The serial step against the table's size, in block characters for a terminal.

use crate::base::text::figure;
use crate::profile::Profile;

const EIGHTHS: [char; 9] = [' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const ROWS: usize = 5;
/// What 80 columns leave beside the captions.
const WIDTH: usize = 68;

/// Each bar's height in eighths of a row, from 1 so that the least still shows.
/// Steps that are all alike are not stretched to look different.
fn heights(steps: &[f64]) -> Vec<usize> {
    let most = steps.iter().copied().fold(0.0, f64::max);
    let spread = steps.iter().map(|step| most / step).fold(2.0, f64::max);
    let height = |step: &f64| (1.0 - (most / step).log(spread)) * (8 * ROWS - 1) as f64;
    steps.iter().map(|step| 1 + height(step).round() as usize).collect()
}

/// Appends a label at a column, or as soon after it as there is room.
fn write_at(line: &mut String, column: usize, label: &str) {
    *line = format!("{line:<column$}{label} ");
}

pub fn curve(profile: &Profile) -> Vec<String> {
    let steps = Vec::from_iter(profile.sweep.iter().map(|point| point.serial_ns_per_step.value));
    let column = (WIDTH / steps.len().max(1)).clamp(3, 4);
    let mut lines = vec!["Time per step against table size, on logarithmic scales".to_string()];
    for row in (0..ROWS).rev() {
        let bar =
            |height: usize| EIGHTHS[height.saturating_sub(8 * row).min(8)].to_string().repeat(column - 1);
        let bars = Vec::from_iter(heights(&steps).into_iter().map(bar));
        lines.push(format!("{:7} {}", "", bars.join(" ")).trim_end().into());
    }
    let [mut times, mut sizes, mut caches] = [const { String::new() }; 3];
    for (at, point) in profile.sweep.iter().enumerate() {
        let size = point.table_bytes;
        // Every other size, as a label can fill its column.
        if size.0.ilog2().is_multiple_of(2) {
            write_at(&mut times, at * column, &figure(steps[at]));
            write_at(&mut sizes, at * column, &size.flag().replace("iB", ""));
        }
        for cache in profile.machine.iter().flat_map(|machine| &machine.caches) {
            if cache.size_bytes.is_some_and(|cache| (size.0..2 * size.0).contains(&cache.0)) {
                write_at(&mut caches, at * column, &format!("L{}", cache.level));
            }
        }
    }
    for (caption, labels) in [("ns", times), ("table", sizes), ("fits in", caches)] {
        if !labels.is_empty() {
            lines.push(format!("{caption:>7} {}", labels.trim_end()));
        }
    }
    lines
}
