//! Names for a chart's lines and points, which the style sheet shows on hovering or tapping.

use maud::html;

use crate::base::text::{printable, shortened};

pub struct Tip {
    pub name: String,
    /// A point's coordinates. A line has none.
    pub reading: String,
    pub pixels: Vec<(i32, i32)>,
}

/// `corner` is where the names appear: always there, so that no finger or edge can hide them.
pub fn markup(tips: &[Tip], (left, top): (i32, i32), most_characters: usize) -> String {
    let groups = html! {
        @for Tip { name, reading, pixels } in tips {
            g .tip tabindex="-1" {
                @match pixels[..] {
                    [(x, y)] => circle cx=(x) cy=(y) r="9" {},
                    _ => polyline points=(Vec::from_iter(pixels.iter().map(|(x, y)| format!("{x},{y}"))).join(" ")) {},
                }
                text x=(left + 6) y=(top + 14) {
                    (shortened(&printable(name), most_characters))
                    @if !reading.is_empty() { tspan x=(left + 6) dy="16" { (reading) } }
                }
            }
        }
    };
    groups.into_string()
}
