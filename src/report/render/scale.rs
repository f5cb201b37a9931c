//! A chart's axis as plotters needs it. Its own logarithmic one can leave a short range without any tick.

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
    fn is_log(self) -> bool {
        matches!(self, Self::Log | Self::Doubling | Self::Bytes | Self::Seconds)
    }

    fn drawn(self, value: f64) -> f64 {
        if self.is_log() { value.log2() } else { value }
    }

    pub fn label(self, value: f64) -> String {
        match self {
            Self::Bytes => Bytes(value.round() as u64).to_string(),
            Self::Percent => format!("{}%", short(value * 100.0)),
            Self::Exponent => format!("2^{}", short(value.round())),
            Self::Seconds if value < 1.0 => {
                let unit = Seconds(value).fitting_unit();
                format!("{} {}", short(value / unit.size), unit.name)
            }
            Self::Seconds => format!("{} s", short(value)),
            Self::Log if value >= 1e6 => format!("{}M", short(value / 1e6)),
            _ => short(value),
        }
    }
}

/// Without zeros at the end of its decimals.
fn short(value: f64) -> String {
    let text = figure(value);
    let has_decimals = text.contains('.') && !text.contains('e');
    if has_decimals { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

impl FittedAxis {
    /// `None` where there is nothing to show.
    pub fn new(scale: Scale, values: &[f64], most_ticks: usize) -> Option<Self> {
        let drawn = values.iter().map(|value| scale.drawn(*value)).filter(|value| value.is_finite());
        let (least, most) = (drawn.clone().reduce(f64::min)?, drawn.reduce(f64::max)?);
        let padding = ((most - least) * 0.04).max(0.35);
        let span = match scale {
            Scale::Linear | Scale::Percent => 0.0..(most * 1.04).max(1e-6),
            _ => least - padding..most + padding,
        };
        Some(Self { scale, span, most_ticks })
    }

    /// Leaves room above the data for the labels of marks.
    pub fn with_headroom(self) -> Self {
        Self { span: self.span.start..self.span.end + 0.1 * (self.span.end - self.span.start), ..self }
    }

    fn ticks(&self) -> Vec<f64> {
        let whole = (self.span.start.ceil() as i32..=self.span.end.floor() as i32).map(f64::from);
        let ticks = match self.scale {
            Scale::Linear | Scale::Percent => RangedCoordf64::from(self.range()).key_points(self.most_ticks),
            Scale::Exponent => whole.collect(),
            Scale::Doubling | Scale::Bytes => whole.map(f64::exp2).collect(),
            Scale::Log | Scale::Seconds => [&[1.0, 1.5, 2.0, 3.0, 5.0, 7.0][..], &[1.0, 2.0, 5.0]]
                .into_iter()
                .map(|multiples| self.in_each_decade(multiples))
                .find(|ticks| ticks.len() <= self.most_ticks)
                .unwrap_or_else(|| self.in_each_decade(&[1.0])),
        };
        ticks.iter().copied().step_by(ticks.len().div_ceil(self.most_ticks).max(1)).collect()
    }

    fn in_each_decade(&self, multiples: &[f64]) -> Vec<f64> {
        let decade = |drawn: f64| (drawn * std::f64::consts::LOG10_2).floor() as i32;
        let decades = decade(self.span.start)..=decade(self.span.end);
        let ticks =
            decades.flat_map(|decade| multiples.iter().map(move |multiple| multiple * 10f64.powi(decade)));
        ticks.filter(|tick| self.range().contains(tick)).collect()
    }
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
        self.scale.label(*value)
    }
}
