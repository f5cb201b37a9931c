//! A moment, read as people and `date` write it, and how long an answer took.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

use jiff::tz::{Offset, TimeZone};
use jiff::{Timestamp, ZonedDateTime};

use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::Seconds;

/// Clocks that keep network time differ by less than this.
pub const CLOCK_SKEW: Seconds = Seconds(2.0);

/// Each stands for several zones. PST is also Manila's.
const AMBIGUOUS_ZONES: [&str; 5] = ["CDT", "CST", "GST", "IST", "PST"];

/// The abbreviations that `date` prints for one offset only, and that the parser lacks or misreads.
const OTHER_ZONES: [(&str, &str); 14] = [
    ("ACDT", "+1030"),
    ("ACST", "+0930"),
    ("AEDT", "+1100"),
    ("AEST", "+1000"),
    ("AWST", "+0800"),
    ("ChST", "+1000"),
    ("HDT", "-0900"),
    ("HKT", "+0800"),
    ("IDT", "+0300"),
    ("PKT", "+0500"),
    ("SST", "-1100"),
    ("WIB", "+0700"),
    ("WIT", "+0900"),
    ("WITA", "+0800"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time(Timestamp);

impl Time {
    pub fn now() -> Self {
        Self(Timestamp::now())
    }

    pub fn of(time: SystemTime) -> Result<Self> {
        Timestamp::try_from(time).map(Self).map_err(|error| Error::new(error.to_string(), "check the clock"))
    }

    /// Negative if `earlier` is the later one.
    pub fn since(self, earlier: Self) -> Seconds {
        Seconds(self.0.duration_since(earlier.0).as_secs_f64())
    }
}

/// RFC 3339 in UTC, and by default to the microsecond, which most readers of it can take.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.*}", f.precision().unwrap_or(6), self.0)
    }
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        text.parse().map(Self).or_else(|_| read(text, &ZonedDateTime::now()))
    }
}

/// The abbreviation of the zone `here` has its local meaning, which is the one that `date` gives it.
fn read(text: &str, here: &ZonedDateTime) -> Result<Time> {
    const FIX: &str = "write it like 2026-12-21T18:30:00Z";
    let shown = excerpt(text.trim());
    let (own_zone, own_offset) = (here.strftime("%Z").to_string(), here.strftime("%z").to_string());
    let with_utc = |word: &str| {
        let mut zones = [(own_zone.as_str(), own_offset.as_str())].into_iter().chain(OTHER_ZONES);
        let word = zones.find(|(zone, _)| word.eq_ignore_ascii_case(zone)).map_or(word, |(_, offset)| offset);
        // The parser takes no bare offset after AM or PM.
        if word.starts_with(['+', '-']) { format!("UTC{word}") } else { word.into() }
    };
    let words: Vec<String> = text.split_whitespace().map(with_utc).collect();
    let is_ambiguous = |word: &String| AMBIGUOUS_ZONES.contains(&word.to_uppercase().as_str());
    ensure!(!words.iter().any(is_ambiguous), "'{shown}' names a zone with more than one meaning", "{FIX}");

    // The parser takes what the text leaves out from this, whose year and zone no real time has.
    let nowhere = Offset::from_seconds(1).map(TimeZone::fixed).expect("a second is a valid offset");
    let unstated = Timestamp::UNIX_EPOCH.to_zoned_datetime(nowhere);
    let parsed = parse_datetime::parse_datetime_at_date(unstated.clone(), words.join(" "));
    let is_stated = |time: &ZonedDateTime| {
        // With slashes, the day and the month could be either way round.
        let has_date = text.contains(&time.year().to_string()) && !text.contains('/');
        has_date && text.contains(':') && time.offset() != unstated.offset()
    };
    let time = parsed.ok().and_then(|time| time.into_zoned()).filter(is_stated);
    time.map(|time| Time(time.timestamp()))
        .ok_or_else(|| Error::new(format!("'{shown}' is not a date and a time with its zone"), FIX))
}

/// How long an answer took, and how long it was given.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Timing {
    /// From the issue of the nonce to the answer's arrival.
    #[serde(rename = "taken_seconds")]
    pub taken: Seconds,
    #[serde(rename = "deadline_seconds")]
    pub deadline: Seconds,
}

impl Timing {
    pub fn between(issued: Time, received: Time, deadline: Seconds) -> Result<Self> {
        let ahead = issued.since(received);
        ensure!(
            ahead <= CLOCK_SKEW,
            "the time of issue is {ahead} in the future of the time of arrival",
            "check their time zones and this machine's clock"
        );
        Ok(Self { taken: received.since(issued).max(Seconds(0.0)), deadline })
    }

    pub fn is_late(self) -> bool {
        self.taken > self.deadline
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_means_the_same_however_date_prints_it() {
        let utc: Time = "2026-12-01T18:30:00Z".parse().unwrap();
        for text in [
            "2026-12-01T20:30:00+0200",
            "2026-12-01T20:30:00,000+02:00",
            "2026-12-01 13:00:00-05:30",
            "2026-12-01t18:30:00z",
            "2026-12-01 20:30:00.0 +0200",
            "2026-12-01 18:30:00 UTC",
            "Tue, 01 Dec 2026 20:30:00 +0200",
            "Tue, 1 Dec 2026 10:30:00 -0800 (PST)",
            "Tue, 01 Dec 2026 18:30:00 GMT",
            "Tue Dec  1 18:30:00 UTC 2026",
            "Tue Dec  1 21:30:00 +03 2026",
            "Tue Dec  1 06:30:00 PM UTC 2026",
            "Tue 01 Dec 2026 06:30:00 PM UTC",
            "Tue  1 Dec 18:30:00 UTC 2026\n",
            "Tue Dec  1 19:30:00 CET 2026",
            "Wed Dec  2 03:30:00 JST 2026",
            "Wed Dec  2 07:30:00 NZDT 2026",
            "Wed 02 Dec 2026 05:30:00 AM AEDT",
            "Wed Dec  2 05:00:00 ACDT 2026",
            "Wed Dec  2 04:30:00 ChST 2026",
            "Tue Dec  1 02:30:00 PM AST 2026",
            "Tue Dec  1 07:30:00 SST 2026",
            "Tue Dec  1 09:30:00 PM +03 2026",
            "Tue 01 Dec 2026 09:30:00 PM +03",
        ] {
            assert_eq!(text.parse::<Time>().ok(), Some(utc), "{text}");
        }
        let exact = "2026-12-01T18:30:00.123456789Z";
        assert_eq!(format!("{:.9}", exact.parse::<Time>().unwrap()), exact);
    }

    #[test]
    fn an_abbreviation_with_several_meanings_has_this_machines_own_or_none() {
        let read_in = |zone, text| {
            let here = Timestamp::UNIX_EPOCH.to_zoned_datetime(TimeZone::posix(zone).unwrap());
            read(text, &here).ok().map(|time| format!("{time:.0}"))
        };
        for (zone, text) in [
            ("CST6", "Tue Dec  1 12:30:00 CST 2026"),
            ("CST-8", "Wed Dec  2 02:30:00 AM CST 2026"),
            ("IST-5:30", "Wed 02 Dec 2026 12:00:00 AM IST"),
            ("IST-2", "Tue  1 Dec 20:30:00 IST 2026"),
            ("PST8", "Tue Dec  1 10:30:00 PST 2026"),
            ("PST-8", "Wed Dec  2 02:30:00 PST 2026"),
        ] {
            assert_eq!(read_in(zone, text).as_deref(), Some("2026-12-01T18:30:00Z"), "{text}");
            assert_eq!(read_in("CET-1", text), None, "{text}");
        }
    }

    #[test]
    fn a_proof_is_late_only_after_the_deadline() {
        let at = |clock: &str| format!("2026-12-21T{clock}Z").parse::<Time>().unwrap();
        let timing = |received| Timing::between(at("18:30:00"), at(received), Seconds(10.0));
        assert!(!timing("18:30:10").unwrap().is_late());
        assert!(timing("18:30:10.1").unwrap().is_late());
        assert!(!timing("18:29:59").unwrap().is_late());
        assert!(timing("17:30:00").is_err());
    }

    #[test]
    fn no_part_of_a_time_is_guessed() {
        for text in [
            "2026-12-21T18:30:00",
            "2026-12-21",
            "",
            "é+00:00",
            "2026-12-21T18:30:00+26:00",
            "Mon Dec 21 18:30:00 2026",
            "Mon, 21 Dec 2026 18:30:00 XYZ",
            "now",
            "tomorrow",
            "yesterday 18:30 UTC",
            "18:30 UTC",
            "Dec 21 18:30 UTC",
            "2026-12-21 UTC",
            "01/12/2026 18:30 UTC",
            "01-12-26 18:30 UTC",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
