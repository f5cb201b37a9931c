//! Quantities with their units, read as people type them.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::error::{Error, Result, ensure};
use super::text::{excerpt, figure, grouped};

/// A size in bytes.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(transparent)]
pub struct Bytes(pub u64);

/// A unit to show a quantity in, and its size in bytes or seconds.
#[derive(Clone, Copy)]
pub struct Unit {
    pub name: &'static str,
    pub size: f64,
}

const SIZE_UNITS: [&str; 6] = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

impl Bytes {
    pub const fn kib(count: u64) -> Self {
        Self(count << 10)
    }

    pub const fn mib(count: u64) -> Self {
        Self(count << 20)
    }

    /// The size of a unit however it is spelled. `M`, `mb` and `MiB` are all binary.
    pub fn unit(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        let prefix = ["bytes", "byte", "b"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(&name);
        let power = match prefix {
            "" if !name.is_empty() => 0,
            "k" | "ki" | "kilo" | "kibi" => 1,
            "m" | "mi" | "mega" | "mebi" => 2,
            "g" | "gi" | "giga" | "gibi" => 3,
            "t" | "ti" | "tera" | "tebi" => 4,
            "p" | "pi" => 5,
            _ => return None,
        };
        Some(Self(1 << (10 * power)))
    }

    /// The size of some content, or of a second's reading. Disks are sold and rated in decimal, so here
    /// `kB`, `MB`, `GB` and `TB` are powers of 1000. `MiB` and a bare `M` stay binary, as `du` has them.
    pub fn of_content(text: &str) -> Result<Self> {
        Self::parse(text, |name| {
            let binary = Self::unit(name)?;
            let name = name.to_ascii_lowercase();
            let is_decimal = matches!(name.as_bytes(), [_, b'b', ..])
                || ["kilo", "mega", "giga", "tera"].iter().any(|prefix| name.starts_with(prefix));
            Some(if is_decimal { Self(1000u64.pow(binary.0.ilog(1024))) } else { binary })
        })
    }

    fn parse(text: &str, size_of_unit: impl Fn(&str) -> Option<Self>) -> Result<Self> {
        let Spelled { number, unit } = split_unit(text);
        let unit = if unit.is_empty() { Some(Self(1)) } else { size_of_unit(unit) };
        let bytes = number.parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit.as_f64());
        bytes
            .filter(|bytes| (0.0..=2f64.powi(60)).contains(bytes))
            .map(|bytes| Self(bytes.round() as u64))
            .ok_or_else(|| {
                Error::new(format!("'{}' is not a size", excerpt(text)), "write it like 64KiB, 16MiB or 1GiB")
            })
    }

    pub fn fitting_unit(self) -> Unit {
        let power = (self.0.max(1).ilog2() as usize / 10).min(SIZE_UNITS.len() - 1);
        Unit { name: SIZE_UNITS[power], size: 1024f64.powi(power as i32) }
    }

    /// As one shell word: `16MiB`.
    pub fn flag(self) -> String {
        self.to_string().replace(' ', "")
    }

    pub fn as_f64(self) -> f64 {
        self.0 as f64
    }
}

/// A quantity as it is written: `16` and `MiB`.
pub struct Spelled<'a> {
    pub number: &'a str,
    pub unit: &'a str,
}

pub fn split_unit(text: &str) -> Spelled<'_> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    Spelled { number: number.trim(), unit: &text.trim()[number.len()..] }
}

impl FromStr for Bytes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, Self::unit)
    }
}

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Unit { name, size } = self.fitting_unit();
        let unit = size as u64;
        match self.0 % unit {
            0 => write!(f, "{} {name}", self.0 / unit),
            _ => write!(f, "{} {name}", figure(self.as_f64() / unit as f64)),
        }
    }
}

/// A number of walks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(transparent)]
pub struct Walks(pub u64);

impl Walks {
    pub fn as_f64(self) -> f64 {
        self.0 as f64
    }
}

impl fmt::Display for Walks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} walk{}", grouped(self.0), if self.0 == 1 { "" } else { "s" })
    }
}

/// A time in seconds, from nanoseconds to years.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Seconds(pub f64);

impl Seconds {
    pub fn from_nanos(nanos: f64) -> Self {
        Self(nanos / 1e9)
    }

    pub fn fitting_unit(self) -> Unit {
        // Each unit, its length, and the time from which it reads best.
        const UNITS: [(&str, f64, f64); 8] = [
            ("years", 31_557_600.0, 63_115_200.0),
            ("days", 86_400.0, 172_800.0),
            ("h", 3600.0, 7200.0),
            ("min", 60.0, 120.0),
            ("s", 1.0, 1.0),
            ("ms", 1e-3, 1e-3),
            ("µs", 1e-6, 1e-6),
            ("ns", 1e-9, f64::MIN_POSITIVE),
        ];
        let &(name, size, _) = UNITS.iter().find(|(.., from)| self.0 >= *from).unwrap_or(&UNITS[4]);
        Unit { name, size }
    }

    pub fn times(self, factor: f64) -> Self {
        Self(self.0 * factor)
    }

    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }
}

impl std::ops::Add for Seconds {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl From<Duration> for Seconds {
    fn from(duration: Duration) -> Self {
        Self(duration.as_secs_f64())
    }
}

impl FromStr for Seconds {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        // Lower case, as humantime would take `10M` for ten months.
        let lower = text.to_lowercase();
        let Spelled { number, unit } = split_unit(&lower);
        // humantime refuses a fraction that it cannot hold exactly, so of one number it gets only the unit.
        let (count, span) = match number.parse::<f64>() {
            Ok(count) => (count, format!("1{}", if unit.is_empty() { "s" } else { unit })),
            Err(_) => (1.0, lower),
        };
        let seconds = humantime::parse_duration(&span).map(|span| Self::from(span).times(count));
        seconds.ok().filter(|seconds| (0.0..1e15).contains(&seconds.0)).ok_or_else(|| {
            Error::new(format!("'{}' is not a duration", excerpt(text)), "write it like 90s, 10min or 1.5h")
        })
    }
}

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Unit { name, size } = self.fitting_unit();
        write!(f, "{} {name}", figure(self.0 / size))
    }
}

/// A speed of reading or hashing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct BytesPerSecond(pub f64);

impl BytesPerSecond {
    pub fn time_for(self, size: Bytes) -> Seconds {
        Seconds(size.as_f64() / self.0)
    }
}

impl FromStr for BytesPerSecond {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = Bytes::of_content(text.trim().to_lowercase().trim_end_matches("/s")).ok();
        size.filter(|size| size.0 > 0)
            .map(|size| Self(size.as_f64()))
            .ok_or_else(|| Error::new(format!("'{}' is not a speed", excerpt(text)), "write it like 150MB/s"))
    }
}

/// A prover's speed, over all its cores.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct StepsPerSecond(pub f64);

impl FromStr for StepsPerSecond {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let Spelled { number, unit } = split_unit(lower.trim_end_matches("/s").trim_end_matches("steps"));
        let scale = ["", "k", "m", "g", "t"]
            .iter()
            .position(|prefix| *prefix == unit)
            .map(|power| 1e3f64.powi(power as i32));
        let rate = number.parse::<f64>().ok().zip(scale).map(|(number, scale)| number * scale);
        rate.filter(|rate| (1.0..=1e18).contains(rate)).map(Self).ok_or_else(|| {
            Error::new(
                format!("'{}' is not a rate in steps per second", excerpt(text)),
                "write it like 5e9 or 5G, from 1 to 1e18",
            )
        })
    }
}

/// A probability or share strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Rate(pub f64);

impl Rate {
    pub fn new(rate: f64) -> Result<Self> {
        ensure!(rate > 0.0 && rate < 1.0, "{rate} is not between 0 and 1", "write it like 0.01, 1% or 1e-6");
        Ok(Self(rate))
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (number, scale) = text.trim().strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
        let number: f64 = number.trim().parse().map_err(|_| {
            Error::new(format!("'{}' is not a rate", excerpt(text)), "write it like 0.01, 1% or 1e-6")
        })?;
        Self::new(number / scale)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_as_people_type_them() {
        for text in ["16MiB", "16 MiB", "16M", "16mb", " 16384k ", "16777216", "0.015625GiB", "16 megabytes"]
        {
            assert_eq!(text.parse::<Bytes>().unwrap(), Bytes::mib(16), "{text}");
        }
        for text in ["", "MiB", "-1M", "16 parsecs", "nan", "inf", "1e30", "1,5M", "１６M"] {
            assert!(text.parse::<Bytes>().is_err(), "{text}");
        }
    }

    #[test]
    fn content_and_speeds_are_decimal_unless_they_say_otherwise() {
        for (text, bytes) in [
            ("7", 7),
            ("7 bytes", 7),
            ("2kB", 2000),
            ("2 KB", 2000),
            ("150mb", 150_000_000),
            ("150 MBytes", 150_000_000),
            ("500 gigabytes", 500_000_000_000),
            ("1.5TB", 1_500_000_000_000),
            ("2KiB", 2048),
            ("3 mebibytes", 3 << 20),
            ("500G", 500 << 30),
        ] {
            assert_eq!(Bytes::of_content(text).unwrap(), Bytes(bytes), "{text}");
            assert_eq!(format!("{text}/s").parse::<BytesPerSecond>().unwrap().0, bytes as f64, "{text}");
        }
    }

    #[test]
    fn durations_and_rates_read_as_people_type_them() {
        for (text, seconds) in [
            ("90s", 90.0),
            ("10min", 600.0),
            ("1.5h", 5400.0),
            ("2", 2.0),
            ("10 M", 600.0),
            ("1h 30min", 5400.0),
            ("1000 years", 31_557_600_000.0),
            ("12.345678912345678s", 12.345678912345678),
            ("0.33333333333333333 h", 1200.0),
        ] {
            assert_eq!(text.parse::<Seconds>().unwrap(), Seconds(seconds), "{text}");
        }
        assert!("-1s".parse::<Seconds>().is_err() && "nan".parse::<Seconds>().is_err());
        assert_eq!("1%".parse::<Rate>().unwrap(), Rate(0.01));
        assert_eq!("2 KiB/s".parse::<BytesPerSecond>().unwrap(), BytesPerSecond(2048.0));
        for text in ["5e9", "5G", "5000 M steps/s", "5000000000/s"] {
            assert_eq!(text.parse::<StepsPerSecond>().unwrap(), StepsPerSecond(5e9), "{text}");
        }
        assert!("0".parse::<BytesPerSecond>().is_err() && "inf".parse::<StepsPerSecond>().is_err());
        assert!(["0", "1", "nan", "-0.1", "100%"].iter().all(|text| text.parse::<Rate>().is_err()));
    }

    #[test]
    fn quantities_print_in_a_fitting_unit() {
        assert_eq!(Bytes::kib(1280).to_string(), "1.25 MiB");
        assert_eq!(Bytes(0).to_string(), "0 B");
        assert_eq!(Seconds(0.000_35).to_string(), "350 µs");
        assert_eq!(Seconds(600.0).to_string(), "10.0 min");
        assert_eq!(Walks(32768).to_string(), "32,768 walks");
    }
}
