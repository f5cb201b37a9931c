//! When proofs are finished, against their deadline.

use crate::base::error::Result;
use crate::base::units::Seconds;
use crate::calibrate::judge::Case;
use crate::calibrate::lateness::unfinished;
use crate::proof::challenge::Scheme;
use crate::report::chart::{Axis, Chart, Mark, Point, Scale, Series, Style};

/// The share of proofs finished by each time, at one speed.
fn curve(scheme: Scheme, who: &str, walk: Seconds, style: Style, colour: usize) -> Series {
    let multiples_of_mean: Vec<f64> = match scheme {
        Scheme::Mbound { .. } => (-40..=22).map(|step| (f64::from(step) / 6.0).exp2()).collect(),
        Scheme::Range { .. } => vec![0.01, 1.0 - 1e-6, 1.0, 12.0],
    };
    let mut points = Vec::new();
    for multiple in multiples_of_mean {
        let walks = multiple * scheme.mean_walks() as f64;
        points.push(Point::bare(walk.times(walks).0, 1.0 - unfinished(scheme, walks)));
    }
    Series::new(format!("{}, {who}", scheme.kind()), style, colour, points)
}

/// `None` where no peer has figures for the plan.
pub fn completion(case: &Case) -> Result<Option<Chart>> {
    let Some(slowest) = case.slowest_peer() else { return Ok(None) };
    let mut series = Vec::new();
    let mut marks = Vec::new();
    for (colour, terms) in [case.plan.terms().proof].into_iter().chain(case.with_mbound()?).enumerate() {
        let scheme = terms.scheme;
        series.push(curve(
            scheme,
            "slowest peer",
            slowest.planned.typical.walk_seconds,
            Style::Curve,
            colour,
        ));
        series.push(curve(scheme, "adversary", case.model().adversary_time(1.0), Style::Dashed, colour));
        if !case.today.goal.is_mail() {
            marks.push(Mark::X(terms.deadline.0, format!("{} deadline", scheme.kind())));
        }
    }
    Ok(Some(Chart {
        title: "When proofs are finished".into(),
        caption: "The share of proofs whose walks are done by each time. The gap from a dashed line to its deadline is the time shift.".into(),
        x: Axis { label: "time", scale: Scale::Seconds },
        y: Axis { label: "proofs finished", scale: Scale::Percent },
        series,
        marks,
    }))
}
