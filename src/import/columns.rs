//! Telling from a heading row which column holds what, and in which unit.

use std::str::FromStr;

use super::cells::{Hints, LatencyUnit, SizeUnit};
use crate::base::error::{Error, Result};
use crate::base::text::{excerpt, some_of};

/// Each list is in order of preference.
const SIZE_WORDS: [&[&str]; 2] = [
    &["size", "sizes", "blocksize", "größe", "groesse", "taille", "tamaño"],
    &["bytes", "footprint", "set", "region", "buffer", "array", "depth", "kb", "kib", "mb", "mib"],
];
const LATENCY_WORDS: [&[&str]; 2] =
    [&["latency", "latencies", "lat", "latenz", "latence", "latencia"], &["time", "ns", "nanoseconds"]];
/// Words that make a column something beside the figure itself.
const ASIDE: [&str; 15] = [
    "stddev",
    "std",
    "stdev",
    "sd",
    "dev",
    "error",
    "samples",
    "count",
    "min",
    "max",
    "stride",
    "page",
    "line",
    "bandwidth",
    "elapsed",
];

const DEVIATION_WORDS: [&str; 6] = ["stddev", "std", "stdev", "sd", "dev", "deviation"];

/// Headings of a column that tells runs or machines apart.
const GROUP_WORDS: [&str; 14] = [
    "run", "trial", "host", "hostname", "machine", "server", "instance", "system", "board", "name", "node",
    "cpu", "core", "cluster",
];

#[derive(Default)]
pub struct Columns {
    pub size: usize,
    pub latency: usize,
    /// sc-membench lists bandwidths in the same table.
    pub operation: Option<usize>,
    /// Of the latency, in the same unit.
    pub deviation: Option<usize>,
    pub groups: Vec<usize>,
}

/// `LatencyNs`, `latency_ns` and `Latency (ns)` are the same two words.
fn words(heading: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in heading.chars() {
        // Three small letters first, so that KiB stays whole.
        if c.is_uppercase() && spaced.chars().rev().take(3).filter(|c| c.is_lowercase()).count() == 3 {
            spaced.push(' ');
        }
        spaced.push(c);
    }
    spaced
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// The last unit that a heading names. `Ki B` and `kilo bytes` are one unit, and not bytes.
pub fn unit<U: FromStr>(heading: &str) -> Option<U> {
    let words = words(heading);
    (0..words.len()).rev().find_map(|at| {
        let split = at.checked_sub(1).filter(|before| words[*before].len() > 1 || words[at].len() == 1);
        split.and_then(|before| words[before..=at].concat().parse().ok()).or_else(|| words[at].parse().ok())
    })
}

/// `None` where this is no heading row. An error where it is one, but leaves a choice open.
pub fn find(headings: &[String], hints: &Hints) -> Option<Result<Columns>> {
    let all: Vec<Vec<String>> = headings.iter().map(|heading| words(heading)).collect();
    let matching = |named: &Option<String>, tiers: [&[&str]; 2], taken: &[usize]| {
        let has =
            |column: usize, wanted: &[&str]| all[column].iter().any(|word| wanted.contains(&word.as_str()));
        let tier = |wanted: &[&str]| -> Vec<usize> {
            let fits = |column: &usize| match named {
                Some(name) => all[*column] == words(name),
                None => has(*column, wanted) && !has(*column, &ASIDE) && !taken.contains(column),
            };
            (0..all.len()).filter(fits).collect()
        };
        tiers.into_iter().map(tier).find(|columns| !columns.is_empty())
    };
    let mut latencies = matching(&hints.latency_column, LATENCY_WORDS, &[])?;
    let mut sizes = matching(&hints.size_column, SIZE_WORDS, &latencies)?;
    if latencies.iter().filter(|column| unit::<LatencyUnit>(&headings[**column]).is_some()).count() == 1 {
        latencies.retain(|column| unit::<LatencyUnit>(&headings[*column]).is_some());
    }
    if sizes.iter().filter(|column| unit::<SizeUnit>(&headings[**column]).is_some()).count() == 1 {
        sizes.retain(|column| unit::<SizeUnit>(&headings[*column]).is_some());
    }
    let only = |columns: Vec<usize>, what: &str| match columns[..] {
        [column] => Ok(column),
        _ => {
            let names: Vec<String> =
                columns.iter().map(|column| format!("'{}'", excerpt(&headings[*column]))).collect();
            Err(Error::new(
                format!("the {what} could be any of {}", some_of(&names)),
                format!("pass --{what}-column"),
            ))
        }
    };
    let operation = all.iter().position(|words| words == &["operation"]);
    let has = |column: usize, wanted: &[&str]| all[column].iter().any(|word| wanted.contains(&word.as_str()));
    let is_deviation = |column: &usize| {
        has(*column, &DEVIATION_WORDS)
            && !has(*column, &["bandwidth", "bw", "pct", "percent"])
            && !headings[*column].contains('%')
    };
    let deviation = (0..all.len()).find(is_deviation);
    let is_group = |column: &usize| {
        has(*column, &GROUP_WORDS)
            && all[*column].iter().all(|word| {
                ["id", "numa", "mem", "model"].contains(&word.as_str())
                    || GROUP_WORDS.contains(&word.as_str())
            })
    };
    let groups = (0..all.len()).filter(is_group).collect();
    Some(only(sizes, "size").and_then(|size| {
        Ok(Columns { size, latency: only(latencies, "latency")?, operation, deviation, groups })
    }))
}
