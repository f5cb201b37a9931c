//! One figure, both as people read it and as a spreadsheet takes it.

use crate::base::estimate::{Estimate, Interval};
use crate::base::text::{figure, grouped, percent};
use crate::base::units::{Bytes, Seconds, Walks};
use crate::profile::misses::{Source, Sourced};

#[derive(Clone, Debug)]
pub struct Cell {
    pub text: String,
    pub raw: Raw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Raw {
    Unknown,
    Text,
    /// A bar or a mark, which holds no data of its own.
    Ornament,
    Count(u64),
    Number(f64),
    Estimate(Estimate, Option<Source>),
}

impl Cell {
    fn new(text: impl ToString, raw: Raw) -> Self {
        Self { text: text.to_string(), raw }
    }

    pub fn is_number(&self) -> bool {
        !matches!(self.raw, Raw::Text | Raw::Ornament)
    }

    /// People see the mark before it, and a spreadsheet does not.
    pub fn marked(cell: impl Into<Self>, mark: &str) -> Self {
        let cell = cell.into();
        Self { text: format!("{mark}{}", cell.text), ..cell }
    }

    pub fn ornament(text: impl ToString) -> Self {
        Self::new(text, Raw::Ornament)
    }

    /// A terminal bar, in eighths of a character.
    pub fn bar(share: f64, width: usize) -> Self {
        let eighths = (share.clamp(0.0, 1.0) * width as f64 * 8.0).round() as usize;
        Self::ornament("█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8])
    }

    pub fn scientific(number: f64) -> Self {
        Self::new(format!("{number:.2e}"), Raw::Number(number))
    }

    pub fn share(share: f64) -> Self {
        Self::new(percent(share), Raw::Number(share))
    }

    pub fn times(factor: f64) -> Self {
        Self::new(format!("{}×", figure(factor)), Raw::Number(factor))
    }

    /// An estimate shown in another unit than it is stored in.
    fn scaled(estimate: Estimate, size: f64, unit: &str) -> Self {
        Self::new(format!("{}{unit}", estimate.times(1.0 / size)), Raw::Estimate(estimate, None))
    }

    pub fn shares(share: Estimate) -> Self {
        Self::scaled(share, 0.01, "%")
    }

    pub fn seconds(seconds: Estimate) -> Self {
        let unit = Seconds(seconds.value).fitting_unit();
        Self::scaled(seconds, unit.size, &format!(" {}", unit.name))
    }

    pub fn speed(bytes_per_second: Estimate) -> Self {
        Self::scaled(bytes_per_second, Bytes::mib(1).as_f64(), " MiB/s")
    }

    pub fn size(size: Sourced) -> Self {
        let unit = Bytes(size.value as u64).fitting_unit();
        let text =
            Self::scaled(size.estimate(), unit.size, &format!(" {} {}", unit.name, size.source.label())).text;
        Self::new(text, Raw::Estimate(size.estimate(), Some(size.source)))
    }

    /// For a column whose heading names the source. Misses near 0 need no more decimals than those near 1.
    pub fn under_source(figure: Sourced) -> Self {
        let text = match figure.estimate().bounds() {
            Some(Interval { low, high }) if figure.value < 2.0 => {
                format!("{:.3} ({low:.3}–{high:.3})", figure.value)
            }
            _ => figure.estimate().to_string(),
        };
        Self::new(text, Raw::Estimate(figure.estimate(), Some(figure.source)))
    }
}

impl From<Sourced> for Cell {
    fn from(figure: Sourced) -> Self {
        let cell = Self::under_source(figure);
        Self { text: format!("{} {}", cell.text, figure.source.label()), ..cell }
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(figure: Option<T>) -> Self {
        figure.map_or_else(|| Self::new("–", Raw::Unknown), Into::into)
    }
}

macro_rules! cells_from {
    ($($kind:ty => |$value:ident| $text:expr, $raw:expr;)*) => {$(
        impl From<$kind> for Cell {
            fn from($value: $kind) -> Self {
                Self::new($text, $raw)
            }
        }
    )*};
}

cells_from! {
    &str => |text| text, Raw::Text;
    &String => |text| text, Raw::Text;
    String => |text| text, Raw::Text;
    bool => |yes| if yes { "yes" } else { "no" }, Raw::Text;
    u32 => |count| count, Raw::Count(count.into());
    u64 => |count| grouped(count), Raw::Count(count);
    usize => |count| grouped(count as u64), Raw::Count(count as u64);
    f64 => |number| figure(number), Raw::Number(number);
    Bytes => |size| size, Raw::Count(size.0);
    Walks => |walks| grouped(walks.0), Raw::Count(walks.0);
    Seconds => |time| time, Raw::Number(time.0);
    Estimate => |estimate| estimate, Raw::Estimate(estimate, None);
}
