//! What a chart shows, apart from how it is drawn.

use crate::base::estimate::Estimate;

/// The last colour of the palette.
pub const GREY: usize = 6;
/// In units of x.
pub const BAR_WIDTH: f64 = 0.42;
/// More would lie on top of one another.
const MOST_MARKERS: usize = 40;

pub enum Figure {
    Chart(Chart),
    Ranking(Ranking),
}

pub struct Chart {
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
    pub marks: Vec<Mark>,
}

#[derive(Clone, Copy)]
pub struct Axis {
    pub label: &'static str,
    pub scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// From zero.
    Linear,
    Percent,
    /// Whole numbers b, labelled 2^b.
    Exponent,
    Log,
    /// Logarithmic, with ticks at powers of two.
    Doubling,
    Bytes,
    Seconds,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Line,
    /// For what is predicted or simulated.
    Dashed,
    /// One of a crowd, which stays out of the legend.
    Faint,
    /// One that stands out from a crowd, when no colour is left to name it by in the legend.
    Unnamed,
    Dots,
    Bars,
}

pub struct Series {
    pub label: String,
    pub style: Style,
    /// A place in the palette.
    pub colour: usize,
    pub points: Vec<Point>,
}

#[derive(Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub y: Estimate,
}

impl Point {
    pub fn bare(x: f64, y: f64) -> Self {
        Self { x, y: Estimate::bare(y) }
    }
}

impl Series {
    pub fn new(
        label: impl Into<String>,
        style: Style,
        colour: usize,
        points: impl IntoIterator<Item = Point>,
    ) -> Self {
        Self { label: label.into(), style, colour, points: points.into_iter().collect() }
    }

    pub fn is_in_legend(&self) -> bool {
        !self.points.is_empty() && !matches!(self.style, Style::Faint | Style::Unnamed)
    }

    /// Lines that cross or overlap are told apart by these, as well as by colour.
    pub fn has_markers(&self) -> bool {
        self.style == Style::Dots
            || matches!(self.style, Style::Line | Style::Dashed) && self.points.len() <= MOST_MARKERS
    }
}

/// A labelled line.
#[derive(Clone)]
pub enum Mark {
    X(f64, String),
    Y(f64, String),
}

/// Named bars of nanoseconds. It is laid out as text, so that it wraps on a phone and breaks across printed pages.
pub struct Ranking {
    pub title: String,
    pub caption: String,
    pub bars: Vec<Bar>,
}

impl Ranking {
    /// The value that fills a bar's track.
    pub fn longest(&self) -> f64 {
        self.bars.iter().map(|bar| bar.value.span().high).fold(0.0, f64::max)
    }
}

pub struct Bar {
    pub name: String,
    pub value: Estimate,
    pub predicted: bool,
    pub cached: bool,
}
