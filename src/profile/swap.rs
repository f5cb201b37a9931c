//! Sizes that outgrew their machine's RAM, and so timed its swap device. A heuristic finds them.

use super::{CurvePoint, Profile};
use crate::base::text::counted;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};

/// A step is steep if the latency grows faster than this power of the size, which is 1.7 times for a
/// doubling. Address translation adds far less.
const STEEP_POWER: f64 = 0.8;
const ALWAYS_STEEP: f64 = 2.5;
const LEAST_RISE: f64 = 2.0;
/// A plateau spans at least this factor in size, and at most this factor in latency.
const PLATEAU: f64 = 1.5;

/// No machine swaps below this size.
const PERHAPS_RAM: Bytes = Bytes::mib(32);
const FASTEST_RAM_NS: f64 = 50.0;
const ORDINARY_RAM_NS: f64 = 300.0;
const SLOW_RAM_NS: f64 = 500.0;
/// Memory behind a CXL switch, or on a far socket, stays below this.
const SLOWEST_RAM_NS: f64 = 1000.0;
const NO_RAM_NS: f64 = 2000.0;

const REMEDY: &str = "measure only sizes that fit in free RAM";

fn growth(from: &CurvePoint, to: &CurvePoint) -> f64 {
    to.size_bytes.as_f64() / from.size_bytes.as_f64()
}

fn is_steep(foot: &CurvePoint, next: &CurvePoint) -> bool {
    next.latency_ns > foot.latency_ns * growth(foot, next).powf(STEEP_POWER).min(ALWAYS_STEEP)
}

fn may_be_ram(point: &CurvePoint) -> bool {
    point.size_bytes >= PERHAPS_RAM && point.latency_ns >= FASTEST_RAM_NS
}

/// How long a read of the added bytes takes, if the others are as fast as before.
fn added_bytes_ns(foot: &CurvePoint, next: &CurvePoint) -> f64 {
    foot.latency_ns + (next.latency_ns - foot.latency_ns) / (1.0 - 1.0 / growth(foot, next))
}

/// Where the last plateau starts that real memory can have. It explains every climb up to it.
fn last_plateau(points: &[CurvePoint]) -> usize {
    let starts_one = |start: &CurvePoint| {
        let end = points.get(points.partition_point(|point| growth(start, point) < PLATEAU));
        end.is_some_and(|end| {
            end.latency_ns <= PLATEAU * start.latency_ns
                && end.latency_ns.max(start.latency_ns) <= SLOWEST_RAM_NS
        })
    };
    points.iter().rposition(starts_one).unwrap_or(0)
}

/// The first point that no RAM explains. A curve that comes down again is flagged as falling instead.
fn first_swapped(points: &[CurvePoint]) -> Option<usize> {
    let last = points.last()?;
    let mut first = None;
    for at in (last_plateau(points).max(1) + 1..points.len()).rev() {
        let (foot, next) = (&points[at - 1], &points[at]);
        if next.latency_ns < SLOW_RAM_NS || next.size_bytes <= PERHAPS_RAM {
            break;
        }
        let device_ns = if may_be_ram(foot) { added_bytes_ns(foot, next) } else { next.latency_ns };
        if is_steep(foot, next) && device_ns >= NO_RAM_NS && last.latency_ns >= LEAST_RISE * foot.latency_ns {
            first = Some(at);
        }
    }
    first
}

fn cut(points: &mut Vec<CurvePoint>) -> Option<Warning> {
    let swapped = points.split_off(first_swapped(points)?);
    let message = format!(
        "the curve jumps from {} to {}, which a heuristic takes for swapping, so it is read without its last {}",
        points.last()?,
        swapped.first()?,
        if swapped.len() == 1 { "point".into() } else { counted(swapped.len(), "point") }
    );
    Some(Warning::new(WarningKind::Swapped, message, REMEDY))
}

/// A climb out of RAM that ends at `least_ns` or more, and on no plateau.
fn steep_end(points: &[CurvePoint], least_ns: f64) -> Option<Warning> {
    let last = points.last().filter(|last| last.latency_ns >= least_ns)?;
    let [foot, next] =
        points[last_plateau(points)..].windows(2).map(|pair| [&pair[0], &pair[1]]).find(|[foot, next]| {
            may_be_ram(foot) && is_steep(foot, next) && last.latency_ns >= LEAST_RISE * foot.latency_ns
        })?;
    let message = format!(
        "the curve jumps from {foot} to {next} and does not level off, which may be slower memory or swapping"
    );
    let remedy = "measure larger sizes with swap off, or remove the rows that did not fit in RAM";
    Some(Warning::new(WarningKind::SteepEnd, message, remedy))
}

/// Takes the points that swapped off the end of a curve, and flags an end that is in doubt.
pub fn cut_from_curve(points: &mut Vec<CurvePoint>) -> Vec<Warning> {
    let swapped = cut(points);
    // A climb that led into swapping is suspect at any height.
    let doubt = steep_end(points, if swapped.is_some() { 0.0 } else { ORDINARY_RAM_NS });
    swapped.into_iter().chain(doubt).collect()
}

/// For a profile that an earlier release imported with them.
pub(super) fn cut_from_profile(profile: &mut Profile) {
    let Some(prediction) = &mut profile.prediction else { return };
    let mut curve = prediction.curve.clone();
    let mut warnings = cut_from_curve(&mut curve);
    if curve.len() < prediction.curve.len() {
        let end = curve[curve.len() - 1].size_bytes;
        let Some(largest) = profile.sweep.iter().rposition(|point| point.table_bytes <= end) else { return };
        prediction.curve = curve;
        profile.table_bytes = profile.sweep[largest].table_bytes;
        profile.sweep.truncate(largest + 1);
    }
    warnings.retain(|new| profile.warnings.iter().all(|old| old.kind != new.kind));
    profile.warnings.extend(warnings);
}
