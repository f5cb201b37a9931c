//! One figure, as people read it.

use crate::base::estimate::{Estimate, Interval};
use crate::base::text::{figure, grouped, percent};
use crate::base::units::{Bytes, Seconds, Walks};
use crate::profile::misses::Sourced;

#[derive(Clone, Debug)]
pub struct Cell {
    pub text: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unknown,
    Text,
    Number,
}

impl Cell {
    /// A figure, which stands to the right and is never folded.
    pub fn number(text: impl ToString) -> Self {
        Self { text: text.to_string(), kind: Kind::Number }
    }

    fn words(text: impl ToString) -> Self {
        Self { text: text.to_string(), kind: Kind::Text }
    }

    pub fn is_number(&self) -> bool {
        self.kind != Kind::Text
    }

    /// A terminal bar, in eighths of a character.
    pub fn bar(share: f64, width: usize) -> Self {
        let eighths = (share.clamp(0.0, 1.0) * width as f64 * 8.0).round() as usize;
        Self::words("█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8])
    }

    pub fn scientific(number: f64) -> Self {
        Self::number(format!("{number:.2e}"))
    }

    pub fn share(share: f64) -> Self {
        Self::number(percent(share))
    }

    pub fn times(factor: f64) -> Self {
        Self::number(format!("{}×", figure(factor)))
    }

    /// An estimate shown in another unit than it is stored in.
    fn scaled(estimate: Estimate, size: f64, unit: &str) -> Self {
        Self::number(format!("{}{unit}", estimate.times(1.0 / size)))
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
        Self::scaled(size.estimate(), unit.size, &format!(" {} ({})", unit.name, size.source.label()))
    }

    /// For a column whose heading names the source. Misses near 0 need no more decimals than those near 1.
    pub fn under_source(figure: Sourced) -> Self {
        match figure.estimate().bounds() {
            _ if figure.value >= 2.0 => figure.estimate().into(),
            Some(Interval { low, high }) => Self::number(format!("{:.3} ({low:.3}–{high:.3})", figure.value)),
            None => Self::number(format!("{:.3}", figure.value)),
        }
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
        figure.map_or_else(|| Self { text: "–".into(), kind: Kind::Unknown }, Into::into)
    }
}

macro_rules! cells_from {
    ($($kind:ty => |$value:ident| $cell:expr;)*) => {$(
        impl From<$kind> for Cell {
            fn from($value: $kind) -> Self {
                $cell
            }
        }
    )*};
}

cells_from! {
    &str => |text| Cell::words(text);
    &String => |text| Cell::words(text);
    String => |text| Cell::words(text);
    bool => |yes| Cell::words(if yes { "yes" } else { "no" });
    u32 => |count| Cell::number(count);
    u64 => |count| Cell::number(grouped(count));
    usize => |count| Cell::number(grouped(count as u64));
    f64 => |number| Cell::number(figure(number));
    Bytes => |size| Cell::number(size);
    Walks => |walks| Cell::number(grouped(walks.0));
    Seconds => |time| Cell::number(time);
    Estimate => |estimate| Cell::number(estimate);
}
