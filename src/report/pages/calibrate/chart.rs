//! When proofs are finished, against their deadline.

use crate::base::error::Result;
use crate::calibrate::Calibration;
use crate::calibrate::evidence::lateness::beyond;
use crate::fleet::walk_time::WalkTime;
use crate::proof::challenge::{Scheme, SchemeKind};
use crate::proof::generate::Generator;
use crate::report::chart::{Axis, Chart, Mark, Point, Scale, Series, Style};

/// The share of proofs finished by each time, at one speed.
fn curve(scheme: Scheme, who: &str, walk: &WalkTime, style: Style, colour: usize) -> Series {
    let multiples_of_mean: Vec<f64> = match scheme {
        Scheme::Mbound { .. } => (-40..=22).map(|step| (f64::from(step) / 6.0).exp2()).collect(),
        Scheme::Range { .. } => vec![0.01, 1.0 - 1e-6, 1.0, 12.0],
    };
    let mut points = Vec::new();
    for multiple in multiples_of_mean {
        let walks = multiple * scheme.mean_walks() as f64;
        points.push(Point::bare(walk.time_for(walks).0, 1.0 - beyond(scheme, walks)));
    }
    Series::new(format!("{}, {who}", scheme.kind()), style, colour, points)
}

pub fn completion(calibration: &Calibration) -> Result<Chart> {
    let setting = &calibration.setting;
    let mbound = setting.plan(SchemeKind::Mbound, setting.options.prover.unwrap_or(Generator::Serial))?;
    let mut series = Vec::new();
    let mut marks = Vec::new();
    for (colour, plan) in [&mbound, &calibration.plan].into_iter().enumerate() {
        let scheme = plan.proof.effort.scheme;
        let peer = format!("slowest peer ({})", plan.prover().name());
        series.push(curve(scheme, &peer, &plan.proof.need.typical, Style::Curve, colour));
        series.push(curve(scheme, "adversary", &setting.priced_at().walk, Style::Dashed, colour));
        marks.push(Mark::X(plan.proof.deadline.0, format!("{} deadline", scheme.kind())));
    }
    Ok(Chart {
        title: "Completion times against the deadline".into(),
        caption: "The share of proofs that are finished by each time. The gap from a dashed line to its deadline is the time shift.".into(),
        x: Axis { label: "time", scale: Scale::Seconds },
        y: Axis { label: "proofs finished", scale: Scale::Percent },
        series,
        marks,
    })
}
