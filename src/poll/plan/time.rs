//! A moment, read as people and `date` write it. It always needs its zone.

use std::fmt;
use std::str::FromStr;
use std::time::SystemTime;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{Timestamp, fmt::strtime};

use crate::base::error::{Error, Result};
use crate::base::text::excerpt;
use crate::base::units::Seconds;

/// How `date` orders a day in its English locales, and in mail. The zone, the weekday and commas are taken out first.
const LAYOUTS: [&str; 8] = [
    "%b %d %T %Y",
    "%b %d %I:%M:%S %p %Y",
    "%d %b %T %Y",
    "%d %b %Y %T",
    "%d %b %Y %R",
    "%d %b %Y %I:%M:%S %p",
    "%F %T%.f",
    "%FT%T%.f",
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
        let text = text.trim();
        if let Ok(time) = text.parse() {
            return Ok(Self(time));
        }
        let unreadable = |fault: &str| {
            Error::new(format!("'{}' {fault}", excerpt(text)), "write it like 2026-12-21T18:30:00Z")
        };
        let (clock, zone) =
            clock_and_zone(text).ok_or_else(|| unreadable("is not a possible time with its zone"))?;
        match moments(clock, zone).as_slice() {
            [time] => Ok(Self(*time)),
            [] => Err(unreadable("names a zone that is not known for that day")),
            _ => Err(unreadable("names a zone that has more than one meaning")),
        }
    }
}

fn is_zone(word: &str) -> bool {
    // Guam's is ChST, and no month or day ends in a capital.
    let is_abbreviation = word.chars().all(|c| c.is_ascii_alphabetic())
        && word.ends_with(|c: char| c.is_ascii_uppercase())
        && !["AM", "PM"].contains(&word);
    is_abbreviation || word.starts_with(['+', '-']) || word.contains('/')
}

fn clock_and_zone(text: &str) -> Option<(DateTime, &str)> {
    let mut words: Vec<&str> = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
    if strtime::parse("%a", words.first()?).is_ok() {
        words.remove(0);
    }
    // Mail and Go add the abbreviation to the offset, which says more.
    let zone = *words.iter().find(|word| is_zone(word))?;
    words.retain(|word| !is_zone(word) && !word.starts_with('('));
    let rest = words.join(" ");
    let clock = LAYOUTS.iter().find_map(|layout| DateTime::strptime(layout, &rest).ok())?;
    Some((clock, zone))
}

/// Each moment at which a clock in that zone could show this.
fn moments(clock: DateTime, zone: &str) -> Vec<Timestamp> {
    let offset = if ["UTC", "UT", "GMT"].contains(&zone) { "Z" } else { zone };
    if let Ok(time) = format!("{clock}{offset}").parse() {
        return vec![time];
    }
    if zone.contains('/') {
        return TimeZone::get(zone).map_or(Vec::new(), |place| readings(clock, &place));
    }
    // CST is three zones. This machine's own is the one that its `date` means.
    let own = abbreviated(clock, zone, [TimeZone::system()]);
    if !own.is_empty() {
        return own;
    }
    abbreviated(clock, zone, jiff::tz::db().available().filter_map(|name| TimeZone::get(name.as_str()).ok()))
}

/// There are two in the hour that clocks go back.
fn readings(clock: DateTime, place: &TimeZone) -> Vec<Timestamp> {
    let reading = place.to_ambiguous_timestamp(clock);
    let mut times: Vec<Timestamp> = [reading.earlier(), reading.later()].into_iter().flatten().collect();
    times.dedup();
    times
}

fn abbreviated(clock: DateTime, zone: &str, places: impl IntoIterator<Item = TimeZone>) -> Vec<Timestamp> {
    let mut times = Vec::new();
    for place in places {
        for time in readings(clock, &place) {
            if place.to_offset_info(time).abbreviation() == zone && !times.contains(&time) {
                times.push(time);
            }
        }
    }
    times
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
        ] {
            assert_eq!(text.parse::<Time>().ok(), Some(utc), "{text}");
        }
        if TimeZone::get("Europe/Paris").is_ok() {
            for text in [
                "Tue Dec  1 19:30:00 CET 2026",
                "2026-12-01 19:30:00 Europe/Paris",
                "Wed Dec  2 04:30:00 ChST 2026",
            ] {
                assert_eq!(text.parse::<Time>().ok(), Some(utc), "{text}");
            }
        }
    }

    #[test]
    fn a_zone_is_never_guessed() {
        for text in [
            "2026-12-21T18:30:00",
            "2026-12-21",
            "",
            "é+00:00",
            "2026-12-21T18:30:00+26:00",
            "Mon Dec 21 18:30:00 2026",
            "Mon, 21 Dec 2026 18:30:00 XYZ",
        ] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }
}
