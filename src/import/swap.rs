//! Sizes that outgrew their machine's RAM, and so timed its swap device. A heuristic finds them.

use super::doubts::mention;
use crate::base::text::counted;
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::profile::{CurvePoint, Profile};

/// A step is steep if the latency grows faster than this power of the size, which is 1.7 times for a
/// doubling. Address translation adds far less.
const STEEP_POWER: f64 = 0.8;
const ALWAYS_STEEP: f64 = 2.5;

/// No cache is this large, so a smaller rise from here is enough.
const SURELY_RAM: Bytes = Bytes::mib(1024);
const RISE_FROM_RAM: f64 = 2.5;
/// From here a rise may be the end of a cache, so it must end where hardly any RAM is.
const PERHAPS_RAM: Bytes = Bytes::mib(32);
const FASTEST_RAM_NS: f64 = 50.0;
const RISE_FROM_ANY_LEVEL: f64 = 4.0;
const SLOWEST_RAM_NS: f64 = 500.0;
/// A point that follows a cache directly has no RAM to be set against.
const FAR_SLOWER_THAN_RAM_NS: f64 = 2000.0;

fn is_steep(before: &CurvePoint, after: &CurvePoint) -> bool {
    let growth = after.size_bytes.as_f64() / before.size_bytes.as_f64();
    after.latency_ns > before.latency_ns * growth.powf(STEEP_POWER).min(ALWAYS_STEEP)
}

/// Whether a steep climb from `foot`, through `next` to `top`, is more than a cache's end explains.
fn leaves_ram(foot: &CurvePoint, next: &CurvePoint, top: &CurvePoint) -> bool {
    let rise = top.latency_ns / foot.latency_ns;
    if foot.size_bytes >= SURELY_RAM && foot.latency_ns >= FASTEST_RAM_NS {
        return rise >= RISE_FROM_RAM;
    }
    if foot.size_bytes >= PERHAPS_RAM && foot.latency_ns >= FASTEST_RAM_NS {
        return rise >= RISE_FROM_ANY_LEVEL && top.latency_ns >= SLOWEST_RAM_NS;
    }
    next.size_bytes > PERHAPS_RAM
        && next.latency_ns >= FAR_SLOWER_THAN_RAM_NS.max(RISE_FROM_ANY_LEVEL * foot.latency_ns)
}

/// A curve that comes down again was disturbed, and is flagged as falling instead.
fn first_swapped(points: &[CurvePoint]) -> Option<usize> {
    let last = points.last()?;
    let mut top = last;
    let mut first = None;
    for at in (2..points.len()).rev() {
        let (foot, next) = (&points[at - 1], &points[at]);
        if !is_steep(foot, next) {
            top = foot;
        } else if leaves_ram(foot, next, top) && last.latency_ns >= RISE_FROM_RAM * foot.latency_ns {
            first = Some(at);
        }
    }
    first
}

/// Takes them off the end of a curve, and says so.
pub fn cut_from_curve(points: &mut Vec<CurvePoint>) -> Option<Warning> {
    let swapped = points.split_off(first_swapped(points)?);
    let message = format!(
        "the curve jumps from {} to {}, which a heuristic takes for swapping, so it is read without its last {}",
        mention(points.last()?),
        mention(swapped.last()?),
        if swapped.len() == 1 { "point".into() } else { counted(swapped.len(), "point") }
    );
    Some(Warning::new(WarningKind::Swapped, message, "measure only sizes that fit in free RAM"))
}

/// For a profile that an earlier release imported with them.
pub fn cut_from_profile(profile: &mut Profile) {
    let Some(prediction) = &mut profile.prediction else { return };
    let mut curve = prediction.curve.clone();
    let Some(warning) = cut_from_curve(&mut curve) else { return };
    let end = curve[curve.len() - 1].size_bytes;
    let Some(largest) = profile.sweep.iter().rposition(|point| point.table_bytes <= end) else { return };
    prediction.curve = curve;
    profile.table_bytes = profile.sweep[largest].table_bytes;
    profile.sweep.truncate(largest + 1);
    profile.warnings.push(warning);
}
