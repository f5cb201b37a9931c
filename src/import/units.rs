//! The units of sizes and of latencies.

use std::str::FromStr;

use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::{Bytes, split_unit};

/// A unit, as its size in bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeUnit(pub f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LatencyUnit {
    /// The unit's length.
    Nanoseconds(f64),
    Cycles,
}

#[derive(Clone, Copy, Debug)]
pub struct Clock {
    pub gigahertz: f64,
}

impl FromStr for Clock {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let spelled = split_unit(text.trim());
        let number: f64 = spelled.number.trim().replace(',', ".").parse().unwrap_or(0.0);
        let gigahertz = match spelled.unit.to_lowercase().as_str() {
            "ghz" => number,
            "mhz" => number / 1000.0,
            _ => 0.0,
        };
        let shown = excerpt(text);
        ensure!(
            (1e-3..100.0).contains(&gigahertz),
            "'{shown}' is not a CPU's clock rate",
            "write it like 3.2GHz"
        );
        Ok(Self { gigahertz })
    }
}

impl FromStr for SizeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unit = Bytes::unit(text).map(|unit| Self(unit.as_f64()));
        unit.ok_or_else(|| {
            Error::new(format!("'{}' is not a unit of size", excerpt(text)), "use B, KiB, MiB or GiB")
        })
    }
}

impl FromStr for LatencyUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::Nanoseconds(match text.trim().to_lowercase().as_str() {
            "cycle" | "cycles" | "cyc" | "clocks" | "clk" => return Ok(Self::Cycles),
            "ps" | "picoseconds" => 1e-3,
            "ns" | "nsec" | "nsecs" | "nanos" | "nanosecond" | "nanoseconds" => 1.0,
            "us" | "µs" | "μs" | "usec" | "usecs" | "micros" | "microsecond" | "microseconds" => 1e3,
            "ms" | "msec" | "milliseconds" => 1e6,
            "s" | "sec" | "seconds" => 1e9,
            _ => {
                return Err(Error::new(
                    format!("'{}' is not a unit of time", excerpt(text)),
                    "use ps, ns, us, ms, s or cycles",
                ));
            }
        }))
    }
}

pub fn is_unit(word: &str) -> bool {
    word.parse::<SizeUnit>().is_ok() || word.parse::<LatencyUnit>().is_ok()
}
