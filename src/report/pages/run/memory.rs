//! The levels that the curve shows, where a step's time goes, and other nodes' memory.

use crate::base::estimate::Interval;
use crate::base::text::{figure, grouped};
use crate::fleet::catalog::{self, Standing};
use crate::fleet::residency::Residency;
use crate::machine::{Machine, caches};
use crate::profile::levels::{Level, StepParts};
use crate::profile::{Profile, SweepPoint};
use crate::report::document::Table;
use crate::report::pages::measure;

/// A step is split only if each part's interval is narrower than this share of it.
const WIDEST_PART: f64 = 0.4;
/// A machine is ranked only if its interval spans at most this many percent of the servers.
const WIDEST_RANK: usize = 30;

/// The smallest reported cache that could hold most of the level's sizes.
fn cache_for(level: &Level, machine: &Machine) -> String {
    let holding = machine
        .caches
        .iter()
        .find(|cache| cache.size_bytes.is_some_and(|size| 2 * size.0 >= level.up_to_bytes.0));
    match holding {
        Some(cache) if !level.is_memory => caches::summary(std::slice::from_ref(cache)),
        _ => "none".into(),
    }
}

/// The steps of a disturbed run show no plateaus but those of chance.
pub fn supported_levels(profile: &Profile) -> Vec<Level> {
    if profile.upset().is_some() { Vec::new() } else { profile.levels_in_curve() }
}

pub fn levels(profile: &Profile) -> Table {
    Table::of("Levels in the step times, beside the reported caches", &profile.levels_in_curve())
        .column("level", |level| if level.is_memory { "memory" } else { "cache" })
        .column("from", |level| level.from_bytes)
        .column("up to", |level| level.up_to_bytes)
        .column("ns/step", |level| level.ns_per_step)
        .column("reported cache", |level| profile.machine.as_ref().map(|machine| cache_for(level, machine)))
        .done()
}

pub fn parts(profile: &Profile) -> Option<Table> {
    let parts = fitted_parts(profile)?;
    let facts = Table::facts("Where the ns of a serial step at T go")
        .fact("the walk's own work", parts.own_work_ns)
        .fact("waiting for RAM, without translation", parts.memory_ns)
        .fact("address translation", parts.translation_ns);
    Some(Table { note: "Translation is what remains of the step.".into(), ..facts })
}

pub fn remote(profile: &Profile) -> Table {
    let local = profile.at(profile.table_bytes).map(|point| point.serial_ns_per_step);
    Table::of("The serial step with T on another NUMA node", &profile.remote_steps)
        .column("node", |remote| remote.node)
        .column("ns/step", |remote| remote.serial_ns_per_step)
        .column("local", |_| local)
        .column("over local", |remote| Some(remote.serial_ns_per_step.over(local?)))
        .done()
}

/// In shares, so that the screen has one figure for the latency of RAM.
pub fn parts_finding(profile: &Profile) -> Option<String> {
    let StepParts { own_work_ns, memory_ns, translation_ns } = fitted_parts(profile)?;
    let step = own_work_ns.value + memory_ns.value + translation_ns.value;
    let mut shares = Vec::new();
    for part in [memory_ns, translation_ns, own_work_ns] {
        let Interval { low, high } = part.bounds()?;
        if profile.upset().is_some() || high - low > WIDEST_PART * step {
            return None;
        }
        shares.push(percents((100.0 * low / step).round(), (100.0 * high / step).min(100.0).round()));
    }
    Some(format!(
        "A step is {} waiting for RAM, {} address translation and {} the walk's own work.",
        shares[0], shares[1], shares[2]
    ))
}

fn percents(low: f64, high: f64) -> String {
    if low == high { format!("{low}%") } else { format!("{low}–{high}%") }
}

fn gap(point: &SweepPoint) -> f64 {
    measure::gap_to_model(&point.counts).map_or(0.0, f64::abs)
}

/// At the size where the measured misses are furthest from the model's.
pub fn shared_cache_finding(profile: &Profile) -> Option<String> {
    let widest = profile.sweep.iter().max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    measure::why_the_model_differs(&widest.counts, widest.table_bytes)
}

/// Profiles of earlier releases hold parts that need not add up.
fn fitted_parts(profile: &Profile) -> Option<StepParts> {
    Some(profile.step_parts?.fitted_to(profile.at(profile.table_bytes)?.serial_ns_per_step.value))
}

pub fn remote_finding(profile: &Profile) -> Option<String> {
    let slowest = profile
        .remote_steps
        .iter()
        .max_by(|a, b| a.serial_ns_per_step.value.total_cmp(&b.serial_ns_per_step.value))?;
    Some(format!(
        "With the table on NUMA node {}, the step takes {} ns.",
        slowest.node, slowest.serial_ns_per_step
    ))
}

/// Where this machine's RAM latency stands among published servers', if it was measured in good conditions.
pub fn standing_finding(profile: &Profile) -> Option<String> {
    let at_t = profile.at(profile.table_bytes)?;
    let is_spoilt =
        profile.upset().is_some() || profile.warnings.iter().any(|warning| warning.kind.spoils_times());
    if is_spoilt || Residency::of(profile, at_t) != Residency::Memory {
        return None;
    }
    let latency = profile.limits?.latency_ns;
    let Interval { low, high } = latency.bounds()?;
    let Standing { servers, percent_faster: fewest, median_ns, source } = catalog::standing(low);
    let most = catalog::standing(high).percent_faster;
    let mut text = format!("A read from RAM takes {latency} ns, with its TLB misses.");
    if most - fewest <= WIDEST_RANK {
        text += &format!(
            " Of {} cloud servers, {} are faster, and the median is {} ns (source: {source}).",
            grouped(servers as u64),
            percents(fewest as f64, most as f64),
            figure(median_ns)
        );
    }
    Some(text)
}
