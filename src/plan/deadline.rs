//! Telling whether a proof has come in time.

use std::str::FromStr;
use std::time::{Duration, SystemTime};

use crate::base::error::{Error, Result};
use crate::base::text::excerpt;
use crate::base::units::Seconds;

/// Clocks that keep network time differ by less than this.
const CLOCK_SKEW: Duration = Duration::from_secs(2);

/// When a nonce was handed out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Issued(SystemTime);

/// `+02:00` as seconds.
fn offset_seconds(zone: &str) -> Option<u64> {
    let (hours, minutes) = zone.get(1..)?.split_once(':')?;
    let hours: u8 = hours.parse().ok().filter(|hours| *hours < 24)?;
    let minutes: u8 = minutes.parse().ok().filter(|minutes| *minutes < 60)?;
    Some(3600 * u64::from(hours) + 60 * u64::from(minutes))
}

/// humantime reads RFC 3339 only in UTC, and `date` prints the local zone and a decimal comma.
fn parse_time(text: &str) -> Option<SystemTime> {
    let text = text.trim().to_uppercase().replace(',', ".").replace(' ', "T");
    if text.ends_with('Z') {
        return humantime::parse_rfc3339(&text).ok();
    }
    let (local, zone) = text.split_at_checked(text.len().checked_sub("+00:00".len())?)?;
    let local = humantime::parse_rfc3339(&format!("{local}Z")).ok()?;
    let offset = Duration::from_secs(offset_seconds(zone)?);
    match zone.chars().next()? {
        '+' => local.checked_sub(offset),
        '-' => local.checked_add(offset),
        _ => None,
    }
}

impl FromStr for Issued {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse_time(text).map(Self).ok_or_else(|| {
            Error::new(
                format!("'{}' is not a time with its zone", excerpt(text)),
                "write it like 2026-12-21T18:30:00Z",
            )
        })
    }
}

impl Issued {
    /// Why a proof that is checked `now` is late, if it is.
    pub fn lateness(self, deadline: Seconds, now: SystemTime) -> Result<Option<String>> {
        let taken = match now.duration_since(self.0) {
            Ok(taken) => Seconds::from(taken),
            Err(ahead) if ahead.duration() <= CLOCK_SKEW => Seconds(0.0),
            Err(ahead) => {
                let cause = format!("--issued is {} in the future", Seconds::from(ahead.duration()));
                return Err(Error::new(cause, "check its time zone and this machine's clock"));
            }
        };
        if taken <= deadline {
            return Ok(None);
        }
        Ok(Some(format!("it is late: the nonce was issued {taken} ago, and the deadline is {deadline}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_means_the_same_in_every_zone_and_needs_one() {
        let utc: Issued = "2026-12-21T18:30:00.5Z".parse().unwrap();
        for text in ["2026-12-21T20:30:00,5+02:00", "2026-12-21 13:00:00.500-05:30", "2026-12-21t18:30:00.5z"]
        {
            assert_eq!(text.parse::<Issued>().unwrap(), utc, "{text}");
        }
        for text in ["2026-12-21T18:30:00", "2026-12-21", "", "é+00:00", "2026-12-21T18:30:00+25:00"] {
            assert!(text.parse::<Issued>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_proof_is_late_only_after_the_deadline() {
        let issued: Issued = "2026-12-21T18:30:00Z".parse().unwrap();
        let after =
            |seconds| issued.lateness(Seconds(10.0), issued.0 + Duration::from_secs(seconds)).unwrap();
        assert!(after(10).is_none() && after(11).is_some());
        assert!(issued.lateness(Seconds(10.0), issued.0 - Duration::from_secs(3600)).is_err());
    }
}
