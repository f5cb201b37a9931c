//! Names for a chart's lines and points, which the style sheet shows on hovering or tapping.

use std::ops::Range;

use maud::html;

use crate::base::text::{printable, shortened};
use crate::report::chart::{Chart, Point, Series, Style};

/// The names always appear at the plot's top left, so that no finger or edge can hide them.
/// Points come after all lines, and so lie on top of them.
pub fn markup(chart: &Chart, across: Range<i32>, top: i32, pixel: impl Fn(&Point) -> (i32, i32)) -> String {
    let left = across.start + 6;
    let name = |series: &Series| shortened(&printable(&series.label), across.len() / 8);
    let is_line =
        |series: &&Series| series.points.len() > 1 && !matches!(series.style, Style::Dots | Style::Bars);
    let tips = html! {
        @for series in chart.series.iter().filter(is_line) {
            g .tip tabindex="-1" {
                polyline points={ @for (x, y) in series.points.iter().map(&pixel) { (x) "," (y) " " } } {}
                text x=(left) y=(top + 14) { (name(series)) }
            }
        }
        @for series in chart.series.iter().filter(|series| series.has_markers()) {
            @for point in &series.points {
                g .tip tabindex="-1" {
                    circle cx=(pixel(point).0) cy=(pixel(point).1) r="9" {}
                    text x=(left) y=(top + 14) {
                        (name(series))
                        tspan x=(left) dy="16" { (point.y) " at " (chart.x.scale.label(point.x)) }
                    }
                }
            }
        }
    };
    tips.into_string()
}
