//! The units of sizes and of latencies.

use std::str::FromStr;

use crate::base::error::{Error, Result};
use crate::base::text::excerpt;
use crate::base::units::Bytes;

/// A unit, as its size in bytes.
#[derive(Clone, Copy, Debug)]
pub struct SizeUnit(pub f64);

#[derive(Clone, Copy, Debug)]
pub enum LatencyUnit {
    /// The unit's length.
    Nanoseconds(f64),
    Cycles,
}

fn not_a_unit(text: &str, kind: &str, units: &str) -> Error {
    Error::new(format!("'{}' is not a unit of {kind}", excerpt(text)), format!("use {units}"))
}

impl FromStr for SizeUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let unit = Bytes::unit(text).ok_or_else(|| not_a_unit(text, "size", "B, KiB, MiB or GiB"))?;
        Ok(Self(unit.as_f64()))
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
            _ => return Err(not_a_unit(text, "time", "ps, ns, us, ms, s or cycles")),
        }))
    }
}

pub fn is_unit(word: &str) -> bool {
    word.parse::<SizeUnit>().is_ok() || word.parse::<LatencyUnit>().is_ok()
}
