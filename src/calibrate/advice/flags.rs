//! Choices as the flags that give them. Each value reads back as exactly what was tried.

use crate::base::units::{Bytes, BytesPerSecond, Seconds};
use crate::calibrate::adversary::Named;
use crate::calibrate::commands::Files;
use crate::calibrate::options::Options;
use crate::calibrate::setting::Choices;
use crate::plan::goal::{ContentHash, Goal};
use crate::profile::sustained::Load;

/// A flag, and its value if it takes one.
#[derive(PartialEq)]
struct Flag(&'static str, Option<String>);

impl Flag {
    fn spelled(&self) -> String {
        match self {
            Self(name, Some(value)) => format!("{name} {value}"),
            Self(name, None) => (*name).into(),
        }
    }
}

pub fn duration(time: Seconds) -> String {
    for (unit, length) in [("h", 3600.0), ("min", 60.0), ("s", 1.0), ("ms", 1e-3)] {
        let text = format!("{}{unit}", (time.0 / length).round());
        if text.parse::<Seconds>().is_ok_and(|read| read == time) {
            return text;
        }
    }
    time.0.to_string()
}

fn size(size: Bytes) -> String {
    let text = size.flag();
    if text.parse::<Bytes>().is_ok_and(|read| read == size) { text } else { size.0.to_string() }
}

fn speed(speed: BytesPerSecond) -> String {
    format!("{}/s", size(Bytes(speed.0 as u64)))
}

fn goal(options: &Options, files: &Files) -> Option<Flag> {
    let (name, value) = match (options.goal, &files.content) {
        (Goal::Walks(walks), _) if options.walks_as_power => ("-e", walks.ilog2().to_string()),
        (Goal::Walks(walks), _) => ("--trials", walks.to_string()),
        (Goal::EffortSeconds(time), _) => ("--effort", duration(time)),
        (Goal::Content { .. }, Some(path)) if options.content_is_path => ("--content", path.clone()),
        (Goal::Content { size_bytes, .. }, _) => ("--content-size", size(size_bytes)),
        (Goal::MailsPerDay(mails), _) => ("--mails-per-day", mails.to_string()),
        (Goal::DeadlineSeconds(_), _) => return None,
    };
    Some(Flag(name, Some(value)))
}

fn unusual<T: PartialEq>(value: T, usual: T) -> Option<T> {
    (value != usual).then_some(value)
}

/// All that differ from their defaults.
fn flags(choices: &Choices, files: &Files) -> Vec<Flag> {
    let options = &choices.options;
    let usual = Options::usual(options.goal);
    let table = files.table.clone().filter(|_| options.table_file.is_some_and(|file| file.is_named));
    let (adversary, rate) = match choices.adversary {
        Named::Nobody | Named::Recorded(_) => (None, None),
        Named::Profiles(_) => (files.adversary.clone(), None),
        Named::Catalog(choice) => (Some(choice.name().into()), None),
        Named::Rate(rate) => (None, Some(format!("{:e}", rate.0))),
    };
    let with_values = [
        ("--table-size", options.table_bytes.filter(|_| table.is_none()).map(Bytes::flag)),
        ("--table", table),
        ("--adversary", adversary),
        ("--adversary-rate", rate),
        ("--generator", options.generator.map(|generator| generator.name().into())),
        ("--prover", options.prover.map(|prover| prover.name().into())),
        ("-l", unusual(options.length.steps(), usual.length.steps()).map(|steps| steps.to_string())),
        ("-m", options.m.map(|m| m.to_string())),
        ("--max-deadline", options.max_deadline_seconds.map(duration)),
        ("--max-time-shift", options.max_time_shift.map(|shift| shift.to_string())),
        ("--content-hash", (options.goal.content_hash() == ContentHash::Sha1).then(|| "sha1".into())),
        ("--read-rate", options.read_bytes_per_second.map(speed)),
        ("--hash-rate", options.hash_bytes_per_second.map(speed)),
        ("--late-rate", options.late_rate_is_given.then(|| options.late_rate.0.to_string())),
        ("--margin", options.margin.map(|margin| margin.to_string())),
        ("--network", unusual(options.network_seconds, usual.network_seconds).map(duration)),
        (
            "--false-reject",
            unusual(options.false_reject, usual.false_reject).map(|rate| format!("{:e}", rate.0)),
        ),
        ("--enforce", unusual(options.enforced_share, usual.enforced_share).map(|share| share.0.to_string())),
    ];
    let mut flags = Vec::from_iter(goal(options, files));
    for (name, value) in with_values {
        if value.is_some() {
            flags.push(Flag(name, value));
        }
    }
    for (name, is_set) in [("--loaded", options.load == Load::Loaded), ("--cold-start", options.cold_start)] {
        if is_set {
            flags.push(Flag(name, None));
        }
    }
    flags
}

/// What to do to a command to get from one set of choices to another. `None` if they are the same.
pub fn difference(before: &Choices, after: &Choices, files: &Files) -> Option<String> {
    let before = flags(before, files);
    let after = flags(after, files);
    let added: Vec<String> = after.iter().filter(|flag| !before.contains(flag)).map(Flag::spelled).collect();
    let mut steps = Vec::new();
    if !added.is_empty() {
        steps.push(format!("pass {}", added.join(" ")));
    }
    for Flag(name, _) in &before {
        if after.iter().all(|flag| flag.0 != *name) {
            steps.push(format!("leave out {name}"));
        }
    }
    (!steps.is_empty()).then(|| steps.join(", and "))
}

/// The whole command. `None` where it could not be run again, as its profiles came from a pipe.
pub fn command(choices: &Choices, files: &Files, save_as: Option<&str>) -> Option<String> {
    let mut words = vec!["mbfbench calibrate".to_string(), files.peers.clone()?];
    words.extend(flags(choices, files).iter().map(Flag::spelled));
    words.extend(save_as.map(|name| format!("--save {name}")));
    Some(words.join(" "))
}
