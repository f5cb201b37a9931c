//! Charts as SVG, drawn by plotters, which escapes their text.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use textwrap::core::display_width;

use super::GENERATOR;
use super::scale::FittedAxis;
use super::tips::{self, Tip};
use crate::base::text::{percent, printable, shortened, shortened_apart};
use crate::report::chart::{Chart, Figure, Mark, Point, Ranking, Scale, Series, Style};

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
const AMBER: usize = 4;
pub const GREY: usize = 6;
const INK: RGBColor = RGBColor(50, 58, 70);
/// More would lie on top of one another.
const MOST_POINTS_NAMED: usize = 40;

/// Room for a label like `256 MiB`.
const PIXELS_PER_X_TICK: usize = 78;
const Y_TICKS: usize = 8;
const TITLE_HEIGHT: u32 = 34;
const BAR_HEIGHT: u32 = 20;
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

/// A file of its own, for all the figures that have something to show. The title and the notes stand above them.
pub fn standalone(title: &str, notes: &[String], figures: &[Figure]) -> String {
    let shown: Vec<&Figure> = figures.iter().filter(|figure| height(figure) > 0).collect();
    let heading: Vec<String> =
        [title].into_iter().chain(notes.iter().map(String::as_str)).flat_map(lines).collect();
    let whole_height = text_height(&heading) + shown.iter().map(|figure| whole_height(figure)).sum::<u32>();
    let mut svg = String::new();
    draw_all(
        SVGBackend::with_string(&mut svg, (WIDE.0, whole_height.max(1))).into_drawing_area(),
        &heading,
        &shown,
    );
    format!("<!-- {GENERATOR} -->\n{svg}")
}

fn lines(text: &str) -> Vec<String> {
    let text = printable(text);
    let options = textwrap::Options::new((WIDE.0 as i32 / CHARACTER_WIDTH) as usize);
    let lines = textwrap::wrap(&text, options.word_splitter(textwrap::WordSplitter::NoHyphenation));
    lines.into_iter().filter(|line| !line.is_empty()).map(String::from).collect()
}

fn text_height(lines: &[String]) -> u32 {
    if lines.is_empty() { 0 } else { (lines.len() as u32 + 1) * LINE_HEIGHT as u32 }
}

fn draw_lines(area: &Area, lines: &[String]) -> Drawn {
    for (row, line) in (0..).zip(lines) {
        area.draw_text(line, &font(15), (12, LINE_HEIGHT / 2 + row * LINE_HEIGHT)).ok()?;
    }
    Some(())
}

fn caption(figure: &Figure) -> Vec<String> {
    let (Figure::Chart(Chart { caption, .. }) | Figure::Ranking(Ranking { caption, .. })) = figure;
    lines(caption)
}

fn whole_height(figure: &Figure) -> u32 {
    TITLE_HEIGHT + height(figure) + text_height(&caption(figure))
}

fn height(figure: &Figure) -> u32 {
    match figure {
        Figure::Chart(chart) if chart.series.iter().all(|series| series.points.is_empty()) => 0,
        Figure::Chart(_) => WIDE.1,
        Figure::Ranking(ranking) => (ranking.bars.len() as u32 + 2) * BAR_HEIGHT,
    }
}

fn draw_all(root: Area, heading: &[String], figures: &[&Figure]) -> Drawn {
    root.fill(&WHITE).ok()?;
    draw_lines(&root, heading)?;
    let mut rest = root.split_vertically(text_height(heading)).1;
    for figure in figures {
        let (own, below) = rest.split_vertically(whole_height(figure));
        let (top, body) = own.split_vertically(TITLE_HEIGHT);
        let (body, bottom) = body.split_vertically(height(figure));
        draw_lines(&bottom, &caption(figure))?;
        let (Figure::Chart(Chart { title, .. }) | Figure::Ranking(Ranking { title, .. })) = figure;
        top.draw_text(&printable(title), &font(20), (12, 10)).ok()?;
        // One that cannot be drawn leaves a gap, and costs none of the others.
        match figure {
            Figure::Chart(chart) => draw_on(&body, chart).map(drop),
            Figure::Ranking(ranking) => draw_ranking(&body, ranking),
        };
        rest = below;
    }
    Some(())
}

/// Each bar has its name on the left, and its value in words on the right.
fn draw_ranking(area: &Area, ranking: &Ranking) -> Drawn {
    const NAME_CHARACTERS: usize = 40;
    const TRACK: Range<i32> = 300..620;
    let longest = ranking.bars.iter().map(|bar| bar.value.span().high).fold(0.0, f64::max);
    let x_of = |value: f64| TRACK.start + (value / longest * TRACK.len() as f64) as i32;
    let text = font(15).pos(Pos::new(HPos::Left, VPos::Center));
    let names: Vec<&str> = ranking.bars.iter().map(|bar| bar.name.as_str()).collect();
    for (row, (bar, name)) in (0..).zip(ranking.bars.iter().zip(shortened_apart(&names, NAME_CHARACTERS))) {
        let y = (2 * row + 1) * BAR_HEIGHT as i32 / 2;
        area.draw_text(&printable(&name), &text, (12, y)).ok()?;
        let ink = PALETTE[if bar.cached { AMBER } else { 0 }].mix(if bar.predicted { 0.45 } else { 1.0 });
        area.draw(&Rectangle::new([(TRACK.start, y - 6), (x_of(bar.value.value), y + 6)], ink.filled()))
            .ok()?;
        let span = bar.value.span();
        area.draw(&PathElement::new([(x_of(span.low), y), (x_of(span.high), y)], INK)).ok()?;
        let marks = [(bar.predicted, ", predicted"), (bar.cached, ", cached")];
        let marks: String = marks.iter().filter(|(applies, _)| *applies).map(|(_, mark)| *mark).collect();
        area.draw_text(&format!("{} {}{marks}", bar.value, ranking.unit), &text, (TRACK.end + 8, y)).ok()?;
    }
    Some(())
}

/// The corners of a line's marker. With 7 colours and 6 shapes, 42 lines each have a pair of their own.
fn marker(series: &Series) -> Vec<(i32, i32)> {
    match series.colour % 6 {
        0 => vec![(-1, -3), (1, -3), (3, -1), (3, 1), (1, 3), (-1, 3), (-3, 1), (-3, -1)],
        1 => vec![(-3, -3), (3, -3), (3, 3), (-3, 3)],
        2 => vec![(0, -5), (5, 4), (-5, 4)],
        3 => vec![(0, -5), (5, 0), (0, 5), (-5, 0)],
        4 => vec![(0, 5), (5, -4), (-5, -4)],
        _ => vec![(0, -2), (5, -5), (2, 0), (5, 5), (0, 2), (-5, 5), (-2, 0), (-5, -5)],
    }
}

/// `None` where the chart has no points.
fn fitted_axes(chart: &Chart, x_ticks: usize) -> Option<(FittedAxis, FittedAxis)> {
    let mut xs = Vec::new();
    let mut ys = Vec::new();
    for point in chart.series.iter().flat_map(|series| &series.points) {
        xs.push(point.x);
        ys.extend([point.y.span().low, point.y.span().high]);
    }
    if xs.is_empty() {
        return None;
    }
    for mark in &chart.marks {
        match mark {
            Mark::X(at, _) => xs.push(*at),
            Mark::Y(at, _) => ys.push(*at),
            Mark::Plateau { .. } => {}
        }
    }
    let mut y = FittedAxis::new(chart.y.scale, ys.into_iter(), Y_TICKS)?;
    if chart.marks.iter().any(|mark| matches!(mark, Mark::X(..))) {
        y = y.with_headroom();
    }
    Some((FittedAxis::new(chart.x.scale, xs.into_iter(), x_ticks)?, y))
}

/// Returns the markup of its tips.
fn draw_on(area: &Area, chart: &Chart) -> Option<String> {
    let (x, y) = fitted_axes(chart, area.dim_in_pixel().0 as usize / PIXELS_PER_X_TICK)?;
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
    for series in &chart.series {
        draw_series(&mut plot, series)?;
    }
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
    let mut lines = Vec::new();
    let mut points = Vec::new();
    for series in &chart.series {
        let name = &series.label;
        let pixels: Vec<(i32, i32)> =
            series.points.iter().map(|point| plot.backend_coord(&(point.x, point.y.value))).collect();
        if matches!(series.style, Style::Line | Style::Dashed | Style::Dots)
            && pixels.len() <= MOST_POINTS_NAMED
        {
            for (point, pixel) in series.points.iter().zip(&pixels) {
                points.push(Tip { name: name.clone(), reading: reading(chart, point), pixels: vec![*pixel] });
            }
        }
        if !matches!(series.style, Style::Dots | Style::Bars(..)) && pixels.len() > 1 {
            lines.push(Tip { name: name.clone(), reading: String::new(), pixels });
        }
    }
    lines.extend(points);
    lines
}

fn reading(chart: &Chart, point: &Point) -> String {
    let y = if chart.y.scale == Scale::Percent { percent(point.y.value) } else { point.y.to_string() };
    format!("{y} at {}", chart.x.scale.reading(point.x))
}

fn dashes(area: &Area, ends: [(i32, i32); 2], style: ShapeStyle) -> Drawn {
    area.draw(&DashedPathElement::new(ends, 5, 4, style)).ok()
}

/// Returns the height that it took.
fn draw_legend(area: &Area, chart: &Chart) -> Option<i32> {
    let width = area.dim_in_pixel().0 as i32;
    let mut x = 8;
    let mut y = 10;
    for series in &chart.series {
        if matches!(series.style, Style::Faint | Style::Unnamed) || series.points.is_empty() {
            continue;
        }
        let label = shortened(&printable(&series.label), ((width - 40) / CHARACTER_WIDTH).min(60) as usize);
        if x > 8 && x + 26 + width_of(&label) > width {
            x = 8;
            y += LINE_HEIGHT;
        }
        let ink = colour(series);
        let ends = [(x, y), (x + 20, y)];
        match series.style {
            Style::Bars(..) => {
                area.draw(&Rectangle::new([(x + 5, y - 5), (x + 15, y + 5)], ink.mix(0.75).filled())).ok()
            }
            Style::Dots => area.draw(&Circle::new((x + 10, y), 4, ink.filled())).ok(),
            Style::Dashed => dashes(area, ends, ink.stroke_width(2)),
            _ => area.draw(&PathElement::new(ends, ink.stroke_width(2))).ok(),
        }?;
        if has_markers(series) {
            area.draw(&(EmptyElement::at((x + 10, y)) + Polygon::new(marker(series), ink.filled()))).ok()?;
        }
        area.draw_text(&label, &font(15).pos(Pos::new(HPos::Left, VPos::Center)), (x + 25, y)).ok()?;
        x += 34 + width_of(&label);
    }
    Some(y + LINE_HEIGHT)
}

/// Lines that cross or overlap are told apart by these, as well as by colour.
fn has_markers(series: &Series) -> bool {
    matches!(series.style, Style::Line | Style::Dashed) && series.points.len() <= MOST_POINTS_NAMED
}

fn draw_series(plot: &mut Plot, series: &Series) -> Drawn {
    let ink = colour(series);
    let floor = plot.y_range().start;
    let values: Vec<(f64, f64)> = series.points.iter().map(|point| (point.x, point.y.value)).collect();
    let mut whisker_offset = 0.0;
    match series.style {
        Style::Line | Style::Curve | Style::Unnamed => {
            plot.draw_series(LineSeries::new(values.clone(), ink.stroke_width(2)))
        }
        Style::Dashed => plot.draw_series(DashedLineSeries::new(values.clone(), 6, 4, ink.stroke_width(2))),
        Style::Faint => plot.draw_series(LineSeries::new(values.clone(), ink.mix(0.25))),
        Style::Dots => plot.draw_series(values.iter().map(|point| Circle::new(*point, 3, ink.filled()))),
        Style::Bars(from, to) => {
            whisker_offset = from.midpoint(to);
            plot.draw_series(
                values
                    .iter()
                    .map(|&(x, y)| Rectangle::new([(x + from, y), (x + to, floor)], ink.mix(0.75).filled())),
            )
        }
    }
    .ok()?;
    if has_markers(series) {
        let markers =
            values.iter().map(|point| EmptyElement::at(*point) + Polygon::new(marker(series), ink.filled()));
        plot.draw_series(markers).ok()?;
    }
    if series.style == Style::Faint {
        return Some(());
    }
    let intervals =
        series.points.iter().filter_map(|point| Some((point.x + whisker_offset, point.y.bounds()?)));
    plot.draw_series(intervals.map(|(x, y)| PathElement::new([(x, y.low), (x, y.high)], ink))).ok().map(drop)
}

/// Where a point of the plot is within the area.
fn pixel(area: &Area, plot: &Plot, x: f64, y: f64) -> (i32, i32) {
    let (x, y) = plot.backend_coord(&(x, y));
    let (left, top) = area.get_base_pixel();
    (x - left, y - top)
}

/// The labels above the plot. Those that would overlap go one under another.
#[derive(Default)]
struct LabelRows(Vec<(i32, Range<i32>)>);

impl LabelRows {
    /// Returns the row that the label gets.
    fn place(&mut self, label: Range<i32>) -> i32 {
        let mut row = 0;
        while self
            .0
            .iter()
            .any(|(taken, other)| *taken == row && other.start < label.end && label.start < other.end)
        {
            row += 1;
        }
        self.0.push((row, label));
        row
    }
}

fn draw_marks(area: &Area, plot: &Plot, marks: &[Mark]) -> Drawn {
    let x_range = plot.x_range();
    let y_range = plot.y_range();
    let (left, top) = pixel(area, plot, x_range.start, y_range.end);
    let (right, bottom) = pixel(area, plot, x_range.end, y_range.start);
    let mut rows = LabelRows::default();
    for mark in marks {
        let (ends, label, corner) = match mark {
            Mark::X(at, label) => {
                let x = pixel(area, plot, *at, y_range.end).0;
                let width = width_of(label);
                let from = if x + 3 + width > right { x - 3 - width } else { x + 3 };
                let row = rows.place(from..from + width);
                let anchor = if from < x { (x - 3, HPos::Right) } else { (from, HPos::Left) };
                ([(x, top), (x, bottom)], label, (anchor, top + 13 * (row + 1)))
            }
            Mark::Y(at, label) => {
                let y = pixel(area, plot, x_range.start, *at).1;
                ([(left, y), (right, y)], label, ((left + 4, HPos::Left), y - 1))
            }
            Mark::Plateau { from_x, to_x, y, label } => {
                let start = pixel(area, plot, *from_x, *y);
                let end = pixel(area, plot, *to_x, *y);
                ([start, end], label, ((start.0 + 2, HPos::Left), start.1 - 7))
            }
        };
        dashes(area, ends, PALETTE[GREY].into())?;
        let ((x, side), y) = corner;
        area.draw_text(&printable(label), &font(14).pos(Pos::new(side, VPos::Bottom)), (x, y)).ok()?;
    }
    Some(())
}
