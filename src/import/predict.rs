//! A predicted profile from a published curve. It has serial steps only, and no intervals.

use super::curve::Curve;
use crate::base::error::{Error, Result};
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::profile::{CurvePoint, Origin, Prediction, Profile, SweepPoint};
use crate::walk::size::TableSize;

/// What a step costs beyond its read, in L1.
pub const DEFAULT_STEP_OVERHEAD_NS: f64 = 5.0;
/// lmbench rounds its sizes to five decimals of a MiB.
const SIZE_ROUNDING: f64 = 0.002;

/// Linear in log(size), and never beyond either end.
fn latency_at(curve: &[CurvePoint], size: Bytes) -> Option<f64> {
    for pair in curve.windows(2) {
        if (pair[0].size_bytes..=pair[1].size_bytes).contains(&size) {
            let share = log_gap(&pair[0], size) / log_gap(&pair[0], pair[1].size_bytes);
            if share.is_finite() {
                return Some(pair[0].latency_ns * (1.0 - share) + pair[1].latency_ns * share);
            }
        }
    }
    let end =
        [curve.first()?, curve.last()?].into_iter().find(|end| log_gap(end, size).abs() <= SIZE_ROUNDING)?;
    Some(end.latency_ns)
}

fn log_gap(from: &CurvePoint, to: Bytes) -> f64 {
    (to.as_f64() / from.size_bytes.as_f64()).ln()
}

pub fn profile(name: String, curve: Curve, mut prediction: Prediction) -> Result<Profile> {
    let Curve { points, block, .. } = curve;
    let mut sweep = Vec::new();
    for size in TableSize::all().map(TableSize::bytes) {
        let Some(latency) = latency_at(&points, size) else { continue };
        let step = latency + prediction.step_overhead_ns;
        // A time beyond an L1 hit can be 0, and so can the overhead.
        if step > 0.0 {
            sweep.push(SweepPoint::serial_only(size, Estimate::bare(step)));
        }
    }
    let Some(largest) = sweep.last().map(|point| point.table_bytes) else {
        return Err(Error::new("the curve covers no table size from 4 KiB to 16 GiB", "check --size-unit"));
    };
    prediction.curve = points;
    prediction.source = Some(block.source);
    prediction.block = Some(block.description);
    Ok(Profile {
        prediction: Some(prediction),
        warnings: block.warnings,
        ..Profile::new(name, Origin::Predicted, largest, sweep)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn predicted(text: &str) -> Profile {
        let curve = crate::import::curve::parse(text, &Default::default()).unwrap().remove(0);
        profile("p".into(), curve, Prediction { step_overhead_ns: 5.0, ..Prediction::default() }).unwrap()
    }

    #[test]
    fn steps_are_interpolated_in_log_size_and_never_extrapolated() {
        let profile = predicted("size_mib,latency_ns\n4,10\n16,50\n31,90");
        let steps: Vec<_> =
            profile.sweep.iter().map(|point| (point.table_bytes.0 >> 20, point.serial_ns_per_step)).collect();
        assert_eq!(
            steps,
            [(4, 15.0), (8, 35.0), (16, 55.0)].map(|(size, step)| (size, Estimate::bare(step)))
        );
        assert!(profile.warnings.is_empty());
    }

    #[test]
    fn a_prefetched_curve_is_disturbed() {
        let profile = predicted("\"stride=64\n0.00391 1.5\n128.0 4.9");
        assert_eq!(
            (profile.sweep[0].table_bytes, profile.warnings[0].kind.clone()),
            (Bytes::kib(4), crate::base::warning::WarningKind::FlatCurve)
        );
    }
}
