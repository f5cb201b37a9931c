//! What a chart shows, apart from how it is drawn.

use crate::base::estimate::Estimate;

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
    /// Whole numbers, over the data's own range.
    Whole,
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
    /// A line without dots, for a formula.
    Curve,
    /// For what is predicted or simulated.
    Dashed,
    /// One of a crowd, which stays out of the legend.
    Faint,
    /// One that stands out from a crowd, when no colour is left to name it by in the legend.
    Unnamed,
    Dots,
    /// Bars from and to these offsets from each x.
    Bars(f64, f64),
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
}

/// A labelled line.
#[derive(Clone)]
pub enum Mark {
    X(f64, String),
    Y(f64, String),
    /// A level part of a curve.
    Plateau {
        from_x: f64,
        to_x: f64,
        y: f64,
        label: String,
    },
}

/// Named bars. It is laid out as text, so that it wraps on a phone and breaks across printed pages.
pub struct Ranking {
    pub title: String,
    pub caption: String,
    pub unit: &'static str,
    pub bars: Vec<Bar>,
}

pub struct Bar {
    pub name: String,
    pub value: Estimate,
    pub predicted: bool,
    pub cached: bool,
}
