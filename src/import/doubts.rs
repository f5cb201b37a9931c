//! Signs that a published curve is not its machine's.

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

const AGAIN: &str = "measure it again on an idle machine, or leave it out with --exclude-flagged";

pub fn too_flat(points: &[CurvePoint]) -> Option<Warning> {
    let last = points.last()?;
    FASTEST_PLAUSIBLE_NS
        .iter()
        .any(|(from, fastest)| last.size_bytes >= *from && last.latency_ns < *fastest)
        .then(|| {
            let message = format!(
                "the curve is implausibly flat: {} ns at {}, as when a prefetcher hides the latency",
                figure(last.latency_ns),
                last.size_bytes
            );
            Warning::new(
                WarningKind::FlatCurve,
                message,
                "measure in random order (lat_mem_rd -t), and check the units",
            )
        })
}

pub fn sequential() -> Warning {
    let message = "the block's reads went in order, so a prefetcher hides much of the latency";
    Warning::new(
        WarningKind::FlatCurve,
        message,
        "use results with a Random load latency block, or lat_mem_rd -t",
    )
}

pub fn falling(points: &[CurvePoint]) -> Option<Warning> {
    let mut peak = points.first()?;
    for point in points {
        if peak.latency_ns > LARGEST_FALL * point.latency_ns
            && peak.latency_ns > point.latency_ns + LEAST_FALL_NS
        {
            let [before, after] =
                [peak, point].map(|point| format!("{} ns at {}", figure(point.latency_ns), point.size_bytes));
            return Some(Warning::new(
                WarningKind::FallingCurve,
                format!("the curve falls as size grows, from {before} to {after}"),
                AGAIN,
            ));
        }
        peak = if point.latency_ns > peak.latency_ns { point } else { peak };
    }
    None
}

/// At the edge of a cache, a sound curve's deviation can reach its latency, but only tens of ns.
pub fn noisy(points: &[CurvePoint]) -> Option<Warning> {
    let stated = points.iter().filter_map(|point| Some((point, point.deviation_ns?)));
    let large = stated.filter(|(point, deviation)| {
        *deviation > (0.4 * point.latency_ns).max(40.0) || *deviation > point.latency_ns.max(5.0)
    });
    let (point, deviation) = large.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let message = format!(
        "the curve's stated deviation is large: {} ± {} ns at {}",
        figure(point.latency_ns),
        figure(deviation),
        point.size_bytes
    );
    Some(Warning::new(WarningKind::NoisyCurve, message, AGAIN))
}
