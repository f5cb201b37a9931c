//! A profile's tables.

use super::{claims, landmarks, size};
use crate::base::estimate::Estimate;
use crate::base::units::Seconds;
use crate::machine::events::Quantity;
use crate::profile::cost::CostCell;
use crate::profile::misses::{Source, from_source};
use crate::profile::{LanesPoint, Profile, SweepPoint};
use crate::report::cell::Cell;
use crate::report::document::{Rows, Table};
use crate::report::pages::{machine, measure};
use crate::walk::interleaved::Prefetch;

pub fn all(profile: &Profile) -> Vec<Table> {
    // Time off the CPU would pass for a level, or for address translation.
    let unless_upset = |table: Table| if profile.upset().is_some() { Table::default() } else { table };
    let mut tables = Vec::new();
    if let Some(found) = &profile.machine {
        tables.push(machine::facts(found));
        tables.extend(machine::topology(found));
    }
    if let Some(sources) = &profile.miss_sources {
        tables.extend(machine::sources(sources));
    }
    tables.extend([
        times(profile),
        unless_upset(super::memory::levels(profile)),
        misses(profile),
        super::memory::remote(profile),
    ]);
    tables.extend(super::memory::parts(profile).map(unless_upset));
    tables.extend(profile.at(profile.table_bytes).map(|point| {
        measure::counts(
            format!("Counts of serial walks at T = {}", point.table_bytes),
            &point.counts,
            profile.miss_sources.as_ref(),
        )
    }));
    tables.extend(profile.sustained.as_ref().map(super::sustained::table));
    tables.extend([lanes(&profile.lanes), limits(profile)]);
    tables.extend(profile.storage.map(super::storage::table));
    tables.extend(costs(profile));
    tables.extend(profile.verdicts.as_ref().map(|_| claims::table(&claims::of(profile))));
    tables.extend(profile.conditions.as_ref().map(|conditions| machine::conditions(conditions).detail()));
    tables
}

/// A cache is marked at the largest table that fits in it.
fn marks(profile: &Profile, point: &SweepPoint) -> Cell {
    let size = point.table_bytes.0;
    let here = landmarks(profile).into_iter().filter(|mark| (size..2 * size).contains(&mark.size.0));
    Cell::from(here.map(|mark| format!("← {}", mark.name)).collect::<Vec<_>>().join(" "))
}

fn times(profile: &Profile) -> Table {
    Table::of(format!("ns/step, by table size ({})", profile.origin_label()), &profile.sweep)
        .column("table", |point| point.table_bytes)
        .column("serial", |point| point.serial_ns_per_step)
        .column("interleaved", |point| point.interleaved_ns_per_step)
        .column("lanes", |point| point.interleaved_shape.map(|config| config.lanes))
        .column("all cores", |point| point.all_cores_ns_per_step)
        .column("mark", |point| marks(profile, point))
        .note("Brackets hold 95% intervals. A cache is marked at the largest table that fits it.")
}

fn misses(profile: &Profile) -> Table {
    let counted = profile.sweep.iter().any(|point| !point.counts.is_empty());
    let mut rows = Table::of(
        "Misses per serial step, by table size and source",
        if counted { &profile.sweep } else { &[] },
    )
    .column("table", |point| point.table_bytes);
    for (quantity, name) in [(Quantity::L1Misses, "L1"), (Quantity::LlcMisses, "LLC")] {
        for source in Source::ALL {
            if profile.sweep.iter().any(|point| from_source(&point.counts, quantity, source).is_some()) {
                rows = rows.column(format!("{name}, {}", source.label()), |point| {
                    from_source(&point.counts, quantity, source).map(Cell::under_source)
                });
            }
        }
    }
    rows.column("mark", |point| marks(profile, point)).done()
}

fn step_with(curve: &[LanesPoint], lanes: usize, prefetch: Prefetch) -> Option<Estimate> {
    let point = curve
        .iter()
        .find(|point| point.config.lanes == lanes && (lanes == 1 || point.config.prefetch == prefetch))?;
    Some(point.ns_per_step)
}

fn lanes(curve: &[LanesPoint]) -> Table {
    let mut counts: Vec<usize> = curve.iter().map(|point| point.config.lanes).collect();
    counts.sort_unstable();
    counts.dedup();
    Table::of("ns/step at T, by lanes", &counts)
        .column("lanes", |lanes| *lanes)
        .column("prefetch to L1", |lanes| step_with(curve, *lanes, Prefetch::L1))
        .column("prefetch to L2", |lanes| step_with(curve, *lanes, Prefetch::Outer))
        .done()
}

fn limits(profile: &Profile) -> Table {
    let limits = profile.limits;
    let hashing = profile.hashing;
    let facts = Table::facts("The core's limits, and the table")
        .fact("ns per dependent read, with its translation", limits.map(|limits| limits.latency_ns))
        .fact("ns per prefetched read, better hint", limits.map(|limits| limits.throughput_ns))
        .fact("ns per read prefetched to L1", limits.map(|limits| limits.throughput_l1_prefetch_ns))
        .fact("SHA-256", hashing.map(|hashing| Cell::speed(hashing.sha256_bytes_per_second)))
        .fact("SHA-1", hashing.map(|hashing| Cell::speed(hashing.sha1_bytes_per_second)))
        .fact("effective cache (half the reads miss)", profile.effective_cache_bytes.map(Cell::size))
        .fact("largest cache", profile.machine.as_ref().and_then(|machine| machine.largest_cache()))
        .fact("table size to use", size::to_use(profile))
        .fact(
            "table on huge pages",
            profile.conditions.as_ref().and_then(|run| run.huge_page_share).map(Cell::share),
        );
    measure::with_coverage(facts, profile.coverage)
}

fn by_effort<'a>(profile: &'a Profile, title: &str) -> Rows<'a, CostCell> {
    Table::of(title, &profile.cost_model)
        .column("scheme", |cell| cell.scheme.to_string())
        .column("e", |cell| cell.e)
        .column("l", |cell| cell.length)
}

fn costs(profile: &Profile) -> [Table; 3] {
    let source = profile
        .cost_model
        .iter()
        .find_map(|cell| cell.llc_misses)
        .map_or(String::new(), |misses| format!(", {}", misses.source.label()));
    let misses = by_effort(profile, "Making a proof at T: misses beside E·l")
        .column("proofs", |cell| cell.proofs)
        .column("walks", |cell| cell.walks)
        .column("E·l", |cell| cell.model_misses)
        .column(format!("LLC misses{source}"), |cell| cell.llc_misses.map(Cell::under_source));
    let times = by_effort(profile, "Making a proof at T: time beside E·l serial steps")
        .column("E·l steps", |cell| cell.model_seconds.map(Seconds))
        .column("time", |cell| Cell::seconds(cell.seconds))
        .column(format!("LLC misses per step{source}"), |cell| {
            cell.llc_misses_per_step.map(Cell::under_source)
        });
    let checks = by_effort(profile, "Checking an index, cold: misses beside l")
        .column("proofs", |cell| cell.verified)
        .column(format!("LLC misses{source}"), |cell| cell.verify_llc_misses_per_walk.map(Cell::under_source))
        .column("time", |cell| cell.verify_seconds_per_walk.map(Cell::seconds));
    [misses.done(), times.done(), checks.done()]
}
