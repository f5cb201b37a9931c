//! Signs that a published curve is not its machine's.

use crate::base::error::{Result, ensure};
use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::profile::CurvePoint;

/// From each size on, no real cache or memory answers faster than this.
const FASTEST_PLAUSIBLE_NS: [(Bytes, f64); 4] =
    [(Bytes::mib(16), 7.0), (Bytes::mib(64), 12.0), (Bytes::mib(256), 25.0), (Bytes::mib(1024), 45.0)];

/// A sound curve can dip by a third where a shared cache changes hands, and by a few ns within L2.
const LARGEST_FALL: f64 = 1.5;
const LEAST_FALL_NS: f64 = 10.0;

/// At the edge of a cache, a sound curve's deviation can reach its latency, but only tens of ns.
/// So a deviation is large if it exceeds this share of the latency and this many ns,
const LARGE_DEVIATION_SHARE: f64 = 0.4;
const LARGE_DEVIATION_NS: f64 = 40.0;
/// or the whole latency and this many.
const LEAST_DEVIATION_NS: f64 = 5.0;
/// No memory is this slow, so such figures are rates, totals or in another unit.
const NO_MEMORY_NS: f64 = 5000.0;
const AGAIN: &str = "measure it again on an idle machine";

/// Refuses figures that no machine's latencies could be. A curve that only dips gets a warning instead.
pub fn check_are_latencies(points: &[CurvePoint]) -> Result<()> {
    let [first, between @ .., last] = points else { return Ok(()) };
    let ends_lowest =
        !between.is_empty() && between.iter().all(|point| LARGEST_FALL * point.latency_ns > last.latency_ns);
    ensure!(
        !(ends_lowest && first.latency_ns > 2.0 * last.latency_ns),
        "its figures fall from {first} to {last}, as a bandwidth does",
        "give the time of one read"
    );
    ensure!(
        last.latency_ns > 0.0 && last.latency_ns < NO_MEMORY_NS,
        "it ends with {last}, which is no memory's latency",
        "check the unit, and give the time of one read"
    );
    Ok(())
}

pub fn too_flat(points: &[CurvePoint]) -> Option<Warning> {
    let is_too_fast = |point: &&CurvePoint| {
        FASTEST_PLAUSIBLE_NS
            .iter()
            .any(|(from, fastest)| point.size_bytes >= *from && point.latency_ns < *fastest)
    };
    let point = points.iter().rfind(is_too_fast)?;
    let message = format!("the curve is implausibly flat: {point}, as when a prefetcher hides the latency");
    let remedy = "measure in random order (lat_mem_rd -t), and check the units";
    Some(Warning::new(WarningKind::FlatCurve, message, remedy))
}

pub fn sequential(remedy: &str) -> Warning {
    let message = "the block's reads went in order, so a prefetcher hides much of the latency";
    Warning::new(WarningKind::FlatCurve, message, remedy)
}

pub fn falling(points: &[CurvePoint]) -> Option<Warning> {
    let mut peak = points.first()?;
    for point in points {
        if peak.latency_ns > LARGEST_FALL * point.latency_ns
            && peak.latency_ns > point.latency_ns + LEAST_FALL_NS
        {
            let message = format!("the curve falls as size grows, from {peak} to {point}");
            return Some(Warning::new(WarningKind::FallingCurve, message, AGAIN));
        }
        if point.latency_ns > peak.latency_ns {
            peak = point;
        }
    }
    None
}

pub fn noisy(points: &[CurvePoint]) -> Option<Warning> {
    let stated = points.iter().filter_map(|point| Some((point, point.deviation_ns?)));
    let large = stated.filter(|(point, deviation)| {
        *deviation > (LARGE_DEVIATION_SHARE * point.latency_ns).max(LARGE_DEVIATION_NS)
            || *deviation > point.latency_ns.max(LEAST_DEVIATION_NS)
    });
    let (point, deviation) = large.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let message = format!("the curve's stated deviation is large: {} ns, for {point}", figure(deviation));
    Some(Warning::new(WarningKind::NoisyCurve, message, AGAIN))
}

pub fn fixed_pattern() -> Warning {
    Warning::new(
        WarningKind::FixedPattern,
        "ramlat reads in a fixed pattern, which some cores prefetch, so the latency may be under half of the true one",
        "prefer tinymembench or lat_mem_rd -t",
    )
}

pub fn cut_short(block: &str) -> Warning {
    Warning::new(
        WarningKind::SkippedRows,
        format!("the next best block was read, as this one is cut short: {block}"),
        "give the whole output",
    )
}
