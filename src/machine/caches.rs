//! The caches of one CPU: its own instances, never the sum over a package.

use std::collections::BTreeMap;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::sysroot::{Sysroot, cpu_folder};
use crate::base::error::{Error, Result, ensure};
use crate::base::text::excerpt;
use crate::base::units::Bytes;

/// A smaller size is a misreading.
const SMALLEST_CACHE: Bytes = Bytes::kib(1);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Cache {
    pub level: u8,
    pub size_bytes: Option<Bytes>,
    pub line_bytes: Option<Bytes>,
    pub ways: Option<u32>,
    /// How many logical CPUs share this instance.
    pub shared_by: Option<usize>,
    /// The size came from the user, not from the OS.
    pub given: bool,
    /// The OS's size, where the user's took its place.
    pub replaced_bytes: Option<Bytes>,
}

/// `None` for an instruction cache, and for an entry without a level.
fn read_entry(root: &Sysroot, folder: &str) -> Option<Cache> {
    let level = root.value(&format!("{folder}/level")).filter(|level| *level > 0)?;
    if root.text(&format!("{folder}/type")).is_some_and(|kind| kind.eq_ignore_ascii_case("instruction")) {
        return None;
    }
    Some(Cache {
        level,
        size_bytes: root.value(&format!("{folder}/size")).filter(|size| *size >= SMALLEST_CACHE),
        line_bytes: root.value(&format!("{folder}/coherency_line_size")).filter(|size| *size > Bytes(0)),
        ways: root.value(&format!("{folder}/ways_of_associativity")).filter(|ways| *ways > 0),
        shared_by: root.cpu_list(&format!("{folder}/shared_cpu_list")).map(|cpus| cpus.len()),
        ..Cache::default()
    })
}

pub fn read(root: &Sysroot, cpu: usize) -> Vec<Cache> {
    let folder = format!("{}/cache", cpu_folder(cpu));
    let indices = root.numbered(&folder, "index").into_iter();
    indices.filter_map(|index| read_entry(root, &format!("{folder}/index{index}"))).collect()
}

/// An entry of IBM Z's `/proc/cpuinfo`, like `level=3 type=Unified size=131072K line_size=256`.
pub fn parse_entry(text: &str) -> Option<Cache> {
    let field = |name: &str| text.split(' ').find_map(|field| field.strip_prefix(name)?.strip_prefix('='));
    if field("type")? == "Instruction" {
        return None;
    }
    Some(Cache {
        level: field("level")?.parse().ok().filter(|level| *level > 0)?,
        size_bytes: field("size").and_then(|size| size.parse().ok()).filter(|size| *size > Bytes(0)),
        line_bytes: field("line_size").and_then(|size| size.parse().ok()).filter(|size| *size > Bytes(0)),
        ways: field("associativity").and_then(|ways| ways.parse().ok()).filter(|ways| *ways > 0),
        ..Cache::default()
    })
}

/// From L1 outwards. Where a level is listed twice, the first entry that has a size counts.
pub fn one_a_level(entries: impl IntoIterator<Item = Cache>) -> Vec<Cache> {
    let mut levels = BTreeMap::<u8, Cache>::new();
    for cache in entries {
        if levels.get(&cache.level).is_none_or(|known| known.size_bytes.is_none()) {
            levels.insert(cache.level, cache);
        }
    }
    levels.into_values().collect()
}

/// A cache size that the user states, as `L3=32MiB`.
#[derive(Clone, Copy, Debug)]
pub struct GivenCache {
    level: u8,
    size: Bytes,
}

impl FromStr for GivenCache {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, size) = text.split_once('=').unwrap_or_default();
        let Ok(level @ 1..=4) =
            name.trim().trim_start_matches(['L', 'l']).trim_end_matches(['D', 'd']).parse()
        else {
            let cause = format!("'{}' is not a cache level and size", excerpt(text));
            return Err(Error::new(cause, "write it like L3=32MiB"));
        };
        let size: Bytes = size.parse()?;
        ensure!(
            (SMALLEST_CACHE..=Bytes::mib(2048)).contains(&size),
            "no cache holds {size}",
            "give 1KiB to 2GiB"
        );
        Ok(Self { level, size })
    }
}

pub fn with_given(mut caches: Vec<Cache>, given: &[GivenCache]) -> Vec<Cache> {
    for &GivenCache { level, size } in given {
        let at = caches.binary_search_by_key(&level, |cache| cache.level).unwrap_or_else(|at| {
            caches.insert(at, Cache { level, ..Cache::default() });
            at
        });
        if !caches[at].given {
            caches[at].replaced_bytes = caches[at].size_bytes;
        }
        caches[at].size_bytes = Some(size);
        caches[at].given = true;
    }
    caches
}

/// `L1 32 KiB, L2 1 MiB, L3 unknown`.
pub fn summary(caches: &[Cache]) -> String {
    let mut parts = Vec::new();
    for Cache { level, size_bytes, .. } in caches {
        parts.push(match size_bytes {
            Some(size) => format!("L{level} {size}"),
            None => format!("L{level} unknown"),
        });
    }
    if parts.is_empty() { "caches unknown".into() } else { parts.join(", ") }
}
