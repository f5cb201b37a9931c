//! A chart as SVG, drawn by plotters, which escapes their text.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use textwrap::core::display_width;

use super::scale::FittedAxis;
use super::tips;
use crate::base::text::{printable, shortened};
use crate::report::chart::{BAR_WIDTH, Chart, GREY, Mark, Series, Style};

pub const WIDE: (u32, u32) = (860, 380);
pub const NARROW: (u32, u32) = (360, 300);

/// Okabe and Ito's colours, which stay apart under colour blindness, and a grey.
const PALETTE: [RGBColor; GREY + 1] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 118, 128),
];
const INK: RGBColor = RGBColor(50, 58, 70);

/// Room for a label like `256 MiB`.
const PIXELS_PER_X_TICK: usize = 78;
const Y_TICKS: usize = 8;
const LINE_HEIGHT: i32 = 17;
/// No font is loaded, so widths are reckoned from this.
pub const CHARACTER_WIDTH: i32 = 7;

type Pixel = (i32, i32);
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<FittedAxis, FittedAxis>>;
/// Drawing into a string cannot fail, so only "nothing to draw" is told apart.
type Drawn = Option<()>;

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK)
}

fn width_of(text: &str) -> i32 {
    display_width(text) as i32 * CHARACTER_WIDTH
}

fn colour(series: &Series) -> RGBColor {
    PALETTE[series.colour % PALETTE.len()]
}

/// `None` where the chart has no points. Its tips show only under the page's style sheet.
pub fn draw(chart: &Chart, size: (u32, u32), with_tips: bool) -> Option<String> {
    let mut svg = String::new();
    let tips = draw_on(&SVGBackend::with_string(&mut svg, size).into_drawing_area(), chart)?;
    if with_tips {
        svg.insert_str(svg.rfind("</svg>")?, &tips);
    }
    Some(svg)
}

fn fitted_axes(chart: &Chart, x_ticks: usize) -> Option<(FittedAxis, FittedAxis)> {
    let points = || chart.series.iter().flat_map(|series| &series.points);
    points().next()?;
    let mut xs: Vec<f64> = points().map(|point| point.x).collect();
    let mut ys: Vec<f64> = points().flat_map(|point| [point.y.span().low, point.y.span().high]).collect();
    for mark in &chart.marks {
        match mark {
            Mark::X(at, _) => xs.push(*at),
            Mark::Y(at, _) => ys.push(*at),
        }
    }
    let y = FittedAxis::new(chart.y.scale, &ys, Y_TICKS)?.with_headroom();
    Some((FittedAxis::new(chart.x.scale, &xs, x_ticks)?, y))
}

/// Returns the markup of its tips.
fn draw_on(area: &Area, chart: &Chart) -> Option<String> {
    let width = area.dim_in_pixel().0;
    let (x, y) = fitted_axes(chart, width as usize / PIXELS_PER_X_TICK)?;
    let mut plot = ChartBuilder::on(area)
        .margin_top(draw_legend(area, chart)?)
        .margin_right(16)
        .margin_left(3)
        .margin_bottom(8)
        .x_label_area_size(42)
        .y_label_area_size(58)
        .build_cartesian_2d(x, y)
        .ok()?;
    let mut mesh = plot.configure_mesh();
    mesh.bold_line_style(RGBColor(232, 235, 239)).axis_style(PALETTE[GREY]).label_style(font(15));
    mesh.x_desc(chart.x.label).y_desc(chart.y.label).draw().ok()?;
    for series in &chart.series {
        draw_series(area, &mut plot, series)?;
    }
    draw_marks(area, &plot, &chart.marks)?;
    let (xs, ys) = plot.plotting_area().get_pixel_range();
    Some(tips::markup(chart, xs, ys.start, |point| plot.backend_coord(&(point.x, point.y.value))))
}

/// It stands above the plot, where it hides no line. Returns the height that it took.
fn draw_legend(area: &Area, chart: &Chart) -> Option<i32> {
    let width = area.dim_in_pixel().0 as i32;
    let (mut x, mut y) = (8, 10);
    for series in chart.series.iter().filter(|series| series.is_in_legend()) {
        let label = shortened(&printable(&series.label), ((width - 40) / CHARACTER_WIDTH).min(60) as usize);
        if x > 8 && x + 26 + width_of(&label) > width {
            (x, y) = (8, y + LINE_HEIGHT);
        }
        draw_line(area, series, vec![(x, y), (x + 20, y)])?;
        if series.has_markers() {
            draw_marker(area, series, (x + 10, y))?;
        }
        area.draw_text(&label, &font(15).pos(Pos::new(HPos::Left, VPos::Center)), (x + 25, y)).ok()?;
        x += 34 + width_of(&label);
    }
    Some(y + LINE_HEIGHT)
}

fn draw_line(area: &Area, series: &Series, pixels: Vec<Pixel>) -> Drawn {
    let ink = colour(series);
    match series.style {
        Style::Line | Style::Unnamed => area.draw(&PathElement::new(pixels, ink.stroke_width(2))),
        Style::Dashed => area.draw(&DashedPathElement::new(pixels, 6, 4, ink.stroke_width(2))),
        Style::Faint => area.draw(&PathElement::new(pixels, ink.mix(0.25))),
        Style::Bars => area.draw(&PathElement::new(pixels, ink.mix(0.75).stroke_width(10))),
        Style::Dots => Ok(()),
    }
    .ok()
}

/// With 7 colours and 6 shapes, 42 lines each have a pair of their own.
fn draw_marker(area: &Area, series: &Series, at: Pixel) -> Drawn {
    let corners = match series.colour % 6 {
        0 => vec![(-1, -3), (1, -3), (3, -1), (3, 1), (1, 3), (-1, 3), (-3, 1), (-3, -1)],
        1 => vec![(-3, -3), (3, -3), (3, 3), (-3, 3)],
        2 => vec![(0, -5), (5, 4), (-5, 4)],
        3 => vec![(0, -5), (5, 0), (0, 5), (-5, 0)],
        4 => vec![(0, 5), (5, -4), (-5, -4)],
        _ => vec![(0, -2), (5, -5), (2, 0), (5, 5), (0, 2), (-5, 5), (-2, 0), (-5, -5)],
    };
    area.draw(&(EmptyElement::at(at) + Polygon::new(corners, colour(series).filled()))).ok()
}

fn draw_series(area: &Area, plot: &mut Plot, series: &Series) -> Drawn {
    let ink = colour(series);
    let values = series.points.iter().map(|point| (point.x, point.y.value));
    let pixels: Vec<Pixel> = values.clone().map(|point| plot.backend_coord(&point)).collect();
    if series.style == Style::Bars {
        let corners = values.map(|(x, y)| [(x - BAR_WIDTH / 2.0, y), (x + BAR_WIDTH / 2.0, 0.0)]);
        plot.draw_series(corners.map(|corners| Rectangle::new(corners, ink.mix(0.75).filled()))).ok()?;
    } else if !pixels.is_empty() {
        draw_line(area, series, pixels.clone())?;
    }
    if series.has_markers() {
        pixels.into_iter().try_for_each(|pixel| draw_marker(area, series, pixel))?;
    }
    let points = series.points.iter().filter(|_| series.style != Style::Faint);
    let intervals = points.filter_map(|point| Some((point.x, point.y.bounds()?)));
    plot.draw_series(intervals.map(|(x, y)| PathElement::new([(x, y.low), (x, y.high)], ink))).ok().map(drop)
}

/// Labels above the plot that would overlap go one under another.
fn draw_marks(area: &Area, plot: &Plot, marks: &[Mark]) -> Drawn {
    let (xs, ys) = plot.plotting_area().get_pixel_range();
    let mut taken: Vec<(i32, Range<i32>)> = Vec::new();
    for mark in marks {
        let (ends, label, corner) = match mark {
            Mark::X(at, label) => {
                let x = plot.backend_coord(&(*at, 1.0)).0;
                let width = width_of(label);
                let from = if x + 3 + width > xs.end { x - 3 - width } else { x + 3 };
                let overlapped =
                    taken.iter().filter(|(_, other)| other.start < from + width && from < other.end);
                let row = 1 + overlapped.map(|(row, _)| *row).max().unwrap_or(0);
                taken.push((row, from..from + width));
                ([(x, ys.start), (x, ys.end)], label, (from, ys.start + 13 * row))
            }
            Mark::Y(at, label) => {
                let y = plot.backend_coord(&(1.0, *at)).1;
                ([(xs.start, y), (xs.end, y)], label, (xs.start + 4, y - 1))
            }
        };
        area.draw(&DashedPathElement::new(ends, 5, 4, PALETTE[GREY])).ok()?;
        area.draw_text(&printable(label), &font(14).pos(Pos::new(HPos::Left, VPos::Bottom)), corner).ok()?;
    }
    Some(())
}
