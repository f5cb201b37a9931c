//! A chart's axis as plotters needs it: a range, ticks at round values, and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use crate::base::text::figure;
use crate::base::units::{Bytes, Seconds};
use crate::report::chart::Scale;

#[derive(Clone)]
pub struct FittedAxis {
    scale: Scale,
    /// In drawn terms: logarithms, where the scale is logarithmic.
    span: Range<f64>,
    most_ticks: usize,
}

impl Scale {
    /// Any value, where a tick's label is only for round ones.
    pub fn reading(self, value: f64) -> String {
        match self {
            Self::Bytes => Bytes(value.round() as u64).to_string(),
            Self::Seconds => Seconds(value).to_string(),
            Self::Doubling | Self::Whole | Self::Exponent => format!("{value:.0}"),
            _ => figure(value),
        }
    }

    fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::Doubling | Self::Bytes | Self::Seconds)
    }

    fn drawn(self, value: f64) -> f64 {
        if self.is_log() { value.log2() } else { value }
    }
}

impl FittedAxis {
    /// `None` where there is nothing to show.
    pub fn new(scale: Scale, values: impl Iterator<Item = f64>, most_ticks: usize) -> Option<Self> {
        let drawn = values.map(|value| scale.drawn(value)).filter(|value| value.is_finite());
        let (least, most) = drawn.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let span = match scale {
            Scale::Linear | Scale::Percent => 0.0..(most * 1.08).max(1e-6),
            _ => {
                let padding = ((most - least) * 0.04).max(if scale.is_log() { 0.35 } else { 0.6 });
                least - padding..most + padding
            }
        };
        Some(Self { scale, span, most_ticks })
    }

    /// Leaves room above the data for the labels of marks.
    pub fn with_headroom(self) -> Self {
        Self { span: self.span.start..self.span.end + 0.07 * (self.span.end - self.span.start), ..self }
    }

    fn ticks(&self) -> Vec<f64> {
        let Range { start, end } = self.span;
        let stride = ((end - start) / self.most_ticks as f64).ceil().max(1.0) as i32;
        let whole =
            (start.ceil() as i32..=end.floor() as i32).filter(|tick| tick % stride == 0).map(f64::from);
        match self.scale {
            Scale::Linear | Scale::Percent => RangedCoordf64::from(start..end).key_points(self.most_ticks),
            Scale::Whole if stride > 1 => RangedCoordf64::from(start..end).key_points(self.most_ticks),
            Scale::Whole | Scale::Exponent => whole.collect(),
            Scale::Doubling | Scale::Bytes => whole.map(f64::exp2).collect(),
            Scale::Log | Scale::Seconds => self.decade_ticks(),
        }
    }

    /// The finest round values that are few enough.
    fn decade_ticks(&self) -> Vec<f64> {
        for multiples in [&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0][..], &[1.0, 2.0, 5.0]] {
            let ticks = self.multiples_of_decades(multiples, 1);
            if ticks.len() <= self.most_ticks {
                return ticks;
            }
        }
        let mut coarser = (1..200).map(|stride| self.multiples_of_decades(&[1.0], stride));
        coarser.find(|ticks| ticks.len() <= self.most_ticks).unwrap_or_default()
    }

    fn multiples_of_decades(&self, multiples: &[f64], stride: usize) -> Vec<f64> {
        let range = self.range();
        let mut ticks = Vec::new();
        for decade in (range.start.log10().floor() as i32..=range.end.log10().ceil() as i32).step_by(stride) {
            ticks.extend(multiples.iter().map(|multiple| multiple * 10f64.powi(decade)));
        }
        ticks.retain(|tick| range.contains(tick));
        ticks
    }
}

/// Without zeros at the end of its decimals.
fn round(value: f64) -> String {
    let text = figure(value);
    if text.contains('.') && !text.contains('e') {
        text.trim_end_matches('0').trim_end_matches('.').into()
    } else {
        text
    }
}

fn raised(digit: char) -> Option<char> {
    "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize)
}

impl Ranged for FittedAxis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let share = (self.scale.drawn(*value) - self.span.start) / (self.span.end - self.span.start);
        first + (share.clamp(0.0, 1.0) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        if self.scale.is_log() { self.span.start.exp2()..self.span.end.exp2() } else { self.span.clone() }
    }
}

impl ValueFormatter<f64> for FittedAxis {
    fn format_ext(&self, value: &f64) -> String {
        match self.scale {
            Scale::Bytes => Bytes(value.round() as u64).to_string(),
            Scale::Percent => format!("{}%", round(value * 100.0)),
            Scale::Exponent => ['2'].into_iter().chain(round(*value).chars().filter_map(raised)).collect(),
            Scale::Seconds if *value < 1.0 => {
                let unit = Seconds(*value).fitting_unit();
                format!("{} {}", round(value / unit.size), unit.name)
            }
            Scale::Seconds => format!("{} s", round(*value)),
            Scale::Log if *value >= 1e6 => format!("{}M", round(value / 1e6)),
            Scale::Log if *value >= 1e4 => format!("{}k", round(value / 1e3)),
            _ => round(*value),
        }
    }
}
