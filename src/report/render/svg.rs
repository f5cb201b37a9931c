//! Charts as SVG, drawn by plotters, which escapes their text.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use textwrap::core::display_width;

use super::GENERATOR;
use super::scale::FittedAxis;
use super::tips::{self, Tip};
use crate::base::text::{percent, printable, shortened};
use crate::report::chart::{Chart, Mark, Point, Scale, Series, Style};

pub const WIDE: (u32, u32) = (860, 380);
pub const NARROW: (u32, u32) = (360, 300);

/// Okabe and Ito's colours, which stay apart under colour blindness, and a grey.
const PALETTE: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(110, 118, 128),
];
pub const GREY: usize = 6;
const INK: RGBColor = RGBColor(50, 58, 70);
/// More would lie on top of one another.
const MOST_POINTS_NAMED: usize = 40;

const LINE_HEIGHT: i32 = 17;
/// No font is loaded, so widths are reckoned from this.
const CHARACTER_WIDTH: i32 = 7;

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

/// `None` where the chart has no points.
pub fn draw(chart: &Chart, size: (u32, u32)) -> Option<String> {
    let mut svg = String::new();
    let tips = draw_on(&SVGBackend::with_string(&mut svg, size).into_drawing_area(), chart)?;
    svg.insert_str(svg.rfind("</svg>")?, &tips);
    Some(svg)
}

/// A file of its own, with titles, for one chart or several.
pub fn standalone(charts: &[Chart]) -> String {
    const TITLE_HEIGHT: u32 = 34;
    let (mut svg, size) = (String::new(), (WIDE.0, (WIDE.1 + TITLE_HEIGHT) * charts.len() as u32));
    {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        for (chart, area) in
            root.fill(&WHITE).iter().flat_map(|()| charts.iter().zip(root.split_evenly((charts.len(), 1))))
        {
            let (title, body) = area.split_vertically(TITLE_HEIGHT);
            title
                .draw_text(&printable(&chart.title), &font(20), (12, 10))
                .ok()
                .and_then(|()| draw_on(&body, chart));
        }
    }
    format!("<!-- {GENERATOR} -->\n{svg}")
}

/// Returns the markup of its tips.
fn draw_on(area: &Area, chart: &Chart) -> Option<String> {
    let points = || chart.series.iter().flat_map(|series| &series.points);
    points().next()?;
    let marks = |on_x| {
        chart.marks.iter().filter_map(move |mark| match (mark, on_x) {
            (Mark::X(at, _), true) | (Mark::Y(at, _), false) => Some(*at),
            _ => None,
        })
    };
    let x = FittedAxis::new(
        chart.x.scale,
        points().map(|point| point.x).chain(marks(true)),
        area.dim_in_pixel().0 as usize / 78,
    )?;
    let y = FittedAxis::new(
        chart.y.scale,
        points().flat_map(|point| [point.y.span().low, point.y.span().high]).chain(marks(false)),
        8,
    )?;
    let y = if marks(true).next().is_some() { y.with_headroom() } else { y };
    let top = draw_legend(area, chart)?;
    let mut plot = ChartBuilder::on(area)
        .margin_top(top)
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
    chart.series.iter().try_for_each(|series| draw_series(&mut plot, series))?;
    draw_marks(area, &plot, &chart.marks)?;
    let corner = plot.backend_coord(&(plot.x_range().start, plot.y_range().end));
    Some(tips::markup(
        &tips_of(&plot, chart),
        corner,
        ((area.dim_in_pixel().0 as i32 - corner.0) / 8) as usize,
    ))
}

/// Points come after all lines, and so lie on top of them.
fn tips_of(plot: &Plot, chart: &Chart) -> Vec<Tip> {
    let pixel = |point: &Point| plot.backend_coord(&(point.x, point.y.value));
    let with =
        |styles: &'static [Style]| chart.series.iter().filter(move |series| styles.contains(&series.style));
    let lines = with(&[Style::Line, Style::Curve, Style::Dashed, Style::Faint])
        .filter(|series| series.points.len() > 1)
        .map(|series| Tip {
            name: series.label.clone(),
            reading: String::new(),
            pixels: series.points.iter().map(pixel).collect(),
        });
    let points = with(&[Style::Line, Style::Dashed, Style::Dots])
        .filter(|series| series.points.len() <= MOST_POINTS_NAMED)
        .flat_map(|series| {
            series.points.iter().map(|point| {
                let y = if chart.y.scale == Scale::Percent {
                    percent(point.y.value)
                } else {
                    point.y.to_string()
                };
                Tip {
                    name: series.label.clone(),
                    reading: format!("{y} at {}", chart.x.scale.reading(point.x)),
                    pixels: vec![pixel(point)],
                }
            })
        });
    lines.chain(points).collect()
}

fn dashes(area: &Area, ends: [(i32, i32); 2], style: ShapeStyle) -> Drawn {
    area.draw(&DashedPathElement::new(ends, 5, 4, style)).ok()
}

/// Returns the height that it took.
fn draw_legend(area: &Area, chart: &Chart) -> Option<i32> {
    let (width, mut x, mut y) = (area.dim_in_pixel().0 as i32, 8, 10);
    for series in
        chart.series.iter().filter(|series| series.style != Style::Faint && !series.points.is_empty())
    {
        let label = shortened(&printable(&series.label), ((width - 40) / CHARACTER_WIDTH).min(60) as usize);
        if x > 8 && x + 26 + width_of(&label) > width {
            (x, y) = (8, y + LINE_HEIGHT);
        }
        let (ink, ends) = (colour(series), [(x, y), (x + 20, y)]);
        match series.style {
            Style::Bars(..) => {
                area.draw(&Rectangle::new([(x + 5, y - 5), (x + 15, y + 5)], ink.mix(0.75).filled())).ok()
            }
            Style::Dots => area.draw(&Circle::new((x + 10, y), 4, ink.filled())).ok(),
            Style::Dashed => dashes(area, ends, ink.stroke_width(2)),
            _ => area.draw(&PathElement::new(ends, ink.stroke_width(2))).ok(),
        }?;
        area.draw_text(&label, &font(15).pos(Pos::new(HPos::Left, VPos::Center)), (x + 25, y)).ok()?;
        x += 34 + width_of(&label);
    }
    Some(y + LINE_HEIGHT)
}

fn draw_series(plot: &mut Plot, series: &Series) -> Drawn {
    let (ink, floor) = (colour(series), plot.y_range().start);
    let values: Vec<(f64, f64)> = series.points.iter().map(|point| (point.x, point.y.value)).collect();
    let dots = |size: i32| values.iter().map(move |point| Circle::new(*point, size, ink.filled()));
    let mut whisker_offset = 0.0;
    match series.style {
        Style::Line | Style::Curve => plot.draw_series(LineSeries::new(values.clone(), ink.stroke_width(2))),
        Style::Dashed => plot.draw_series(DashedLineSeries::new(values.clone(), 6, 4, ink.stroke_width(2))),
        Style::Faint => plot.draw_series(LineSeries::new(values.clone(), ink.mix(0.25))),
        Style::Dots => plot.draw_series(dots(3)),
        Style::Bars(from, to) => {
            whisker_offset = from.midpoint(to);
            let bar = |&(x, y): &(f64, f64)| {
                Rectangle::new([(x + from, y), (x + to, floor)], ink.mix(0.75).filled())
            };
            plot.draw_series(values.iter().map(bar))
        }
    }
    .ok()?;
    if series.style == Style::Line {
        plot.draw_series(dots(2)).ok()?;
    }
    let intervals = series
        .points
        .iter()
        .filter(|_| series.style != Style::Faint)
        .filter_map(|point| Some((point.x + whisker_offset, point.y.bounds()?)));
    plot.draw_series(intervals.map(|(x, y)| PathElement::new([(x, y.low), (x, y.high)], ink))).ok().map(drop)
}

fn draw_marks(area: &Area, plot: &Plot, marks: &[Mark]) -> Drawn {
    let (x_range, y_range, base) = (plot.x_range(), plot.y_range(), area.get_base_pixel());
    let pixel = |x: f64, y: f64| {
        let (x, y) = plot.backend_coord(&(x, y));
        (x - base.0, y - base.1)
    };
    let ((left, top), (right, bottom)) =
        (pixel(x_range.start, y_range.end), pixel(x_range.end, y_range.start));
    // Labels that would overlap go one under another.
    let mut taken: Vec<(i32, i32, i32)> = Vec::new();
    for mark in marks {
        let (ends, label, corner) = match mark {
            Mark::X(at, label) => {
                let (x, width) = (pixel(*at, y_range.end).0, width_of(label));
                let from = if x + 3 + width > right { x - 3 - width } else { x + 3 };
                let is_free = |row: &i32| {
                    !taken.iter().any(|other| other.0 == *row && other.1 < from + width && from < other.2)
                };
                let row = (0..).find(is_free)?;
                taken.push((row, from, from + width));
                let anchor = if from < x { (x - 3, HPos::Right) } else { (from, HPos::Left) };
                ([(x, top), (x, bottom)], label, (anchor, top + 13 * (row + 1)))
            }
            Mark::Y(at, label) => {
                let y = pixel(x_range.start, *at).1;
                ([(left, y), (right, y)], label, ((left + 4, HPos::Left), y - 1))
            }
            Mark::Plateau { from_x, to_x, y, label } => {
                let start = pixel(*from_x, *y);
                let end = pixel(*to_x, *y);
                ([start, end], label, ((start.0 + 2, HPos::Left), start.1 - 7))
            }
        };
        dashes(area, ends, PALETTE[GREY].into())?;
        let ((x, side), y) = corner;
        area.draw_text(&printable(label), &font(14).pos(Pos::new(side, VPos::Bottom)), (x, y)).ok()?;
    }
    Some(())
}
