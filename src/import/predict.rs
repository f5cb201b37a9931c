//! A predicted profile from a published curve. It has serial steps only, and no intervals.

use super::curve::Curve;
use crate::base::error::{Error, Result};

use crate::base::units::Bytes;

use crate::model::estimate::Estimate;
use crate::profile::{CurvePoint, Origin, Prediction, Profile, SweepPoint};
use crate::walk::size::TableSize;

/// What a step costs beyond its read, in L1.
pub const DEFAULT_STEP_OVERHEAD_NS: f64 = 5.0;
/// lmbench rounds its sizes to five decimals of a MiB.
const SIZE_ROUNDING: f64 = 0.002;

/// Linear in log(size), and never beyond either end.
fn latency_at(curve: &[CurvePoint], size: Bytes) -> Option<f64> {
    let log_gap = |point: &CurvePoint| (size.as_f64() / point.size_bytes.as_f64()).ln();
    let between =
        curve.windows(2).find(|pair| (pair[0].size_bytes..=pair[1].size_bytes).contains(&size)).map(|pair| {
            let share = log_gap(&pair[0]) / (log_gap(&pair[0]) - log_gap(&pair[1]));
            pair[0].latency_ns * (1.0 - share) + pair[1].latency_ns * share
        });
    let at_an_end =
        || [curve.first()?, curve.last()?].into_iter().find(|end| log_gap(end).abs() <= SIZE_ROUNDING);
    between.filter(|latency| latency.is_finite()).or_else(|| at_an_end().map(|end| end.latency_ns))
}

pub fn profile(name: String, curve: Curve, mut prediction: Prediction) -> Result<Profile> {
    let Curve { points, warnings, block } = curve;
    let point = |size: TableSize| {
        let step = latency_at(&points, size.bytes())? + prediction.step_overhead_ns;
        // A time beyond an L1 hit can be 0, and so can the overhead.
        (step > 0.0).then(|| SweepPoint::serial_only(size.bytes(), Estimate::bare(step)))
    };
    let sweep: Vec<SweepPoint> = TableSize::all().filter_map(point).collect();
    let Some(largest) = sweep.last().map(|point| point.table_bytes) else {
        return Err(Error::new("the curve covers no table size from 4 KiB to 16 GiB", "check --size-unit"));
    };
    (prediction.curve, prediction.block) = (points, Some(block.description));
    Ok(Profile {
        prediction: Some(prediction),
        warnings,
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
    fn a_prefetched_curve_is_flagged() {
        let profile = predicted("\"stride=64\n0.00391 1.5\n128.0 4.9");
        assert_eq!(
            (profile.sweep[0].table_bytes, profile.warnings[0].kind.clone()),
            (Bytes::kib(4), crate::base::warning::WarningKind::FlatCurve)
        );
    }
}
