//! Reading a proof or a vote, and telling when it arrived.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::base::error::{Error, Result, ensure};
use crate::base::input;
use crate::base::units::Bytes;
use crate::poll::plan::time::{CLOCK_SKEW, Time};

#[derive(clap::Args)]
#[command(next_help_heading = "Challenge")]
pub struct TimeArgs {
    /// With --plan and --nonce: when the nonce was handed out, like 2026-12-21T18:30:00Z
    #[arg(long, value_name = "TIME", requires = "plan", conflicts_with = "challenge")]
    pub issued: Option<Time>,
    /// When the answer arrived, as any time with a zone [default: its file's ctime, or now for a pipe]
    #[arg(long, value_name = "TIME", requires = "plan")]
    pub received: Option<Time>,
}

/// What is known of when an answer came.
#[derive(Clone, Copy)]
pub struct Arrival {
    /// When this process had it.
    seen: Time,
    /// Its file's status-change time. Unlike the time of modification, a sender cannot set that.
    pub changed: Option<Time>,
}

impl Arrival {
    /// A file that is older than its challenge has its times from another clock, and they tell nothing.
    pub fn after(self, issued: Time) -> Time {
        let changed = self.changed.filter(|changed| issued.since(*changed) <= CLOCK_SKEW);
        changed.map_or(self.seen, |changed| changed.min(self.seen))
    }
}

#[cfg(unix)]
fn status_change(file: &File) -> Option<Time> {
    use std::os::unix::fs::MetadataExt;
    use std::time::{Duration, UNIX_EPOCH};
    let found = file.metadata().ok().filter(|found| found.is_file())?;
    let since_1970 = Duration::new(found.ctime().try_into().ok()?, found.ctime_nsec().try_into().ok()?);
    Time::of(UNIX_EPOCH.checked_add(since_1970)?).ok()
}

/// Windows lets a writer set every time of a file.
#[cfg(not(unix))]
fn status_change(_: &File) -> Option<Time> {
    None
}

/// `-` is stdin. `parse` must refuse a stream of over `limit` bytes itself.
pub fn receive<T>(
    path: &Path,
    limit: Bytes,
    parse: impl FnOnce(&mut dyn Read) -> Result<T>,
) -> Result<(T, Arrival)> {
    let label = input::label(path);
    let file = if input::is_dash(path) { input::stdin() } else { File::open(path) };
    let mut file = file.map_err(|error| Error::io("read", path, &error))?;
    ensure!(
        file.metadata().ok().is_none_or(|found| found.len() <= limit.0),
        "{label} is larger than {limit}, the limit for this answer",
        "check that it is the right file"
    );
    let answer = parse(&mut file).map_err(|error| error.about(label))?;
    // Both times are taken last, so that an answer that was still being written gains nothing.
    Ok((answer, Arrival { changed: status_change(&file), seen: Time::now() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_files_time_counts_only_between_the_issue_and_now() {
        let at = |clock: &str| format!("2026-12-21T{clock}:00Z").parse::<Time>().unwrap();
        for (changed, arrived) in
            [(Some("10:05"), "10:05"), (None, "12:00"), (Some("09:00"), "12:00"), (Some("13:00"), "12:00")]
        {
            let arrival = Arrival { seen: at("12:00"), changed: changed.map(at) };
            assert_eq!(arrival.after(at("10:00")), at(arrived), "{changed:?}");
        }
    }
}
