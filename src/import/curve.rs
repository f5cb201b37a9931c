//! Reading published latency curves, whichever tool printed them.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use super::cells::{Block, Cells, Refusal};
use super::find::find;
use super::hints::Hints;
use super::points::{self, Placed};
use super::series::LONGEST_LABEL;
use super::titles::Title;
use super::whole::MEND;
use super::{doubts, lines};
use crate::base::error::{Error, Result, ensure};
use crate::base::estimate::median;
use crate::base::text::{shortened, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::profile::curve_source::CurveTool;
use crate::profile::{CurvePoint, swap};

pub const LARGEST_FILE: Bytes = Bytes::mib(8);
const MOST_CURVES: usize = 5000;
const LARGEST_L1: Bytes = Bytes::kib(256);

/// Points in ascending size.
#[derive(Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    pub warnings: Vec<Warning>,
    pub block: Block,
    title: Rc<Title>,
}

/// At least one. Where there are several, each has a label of its own.
pub fn parse(file: impl AsRef<[u8]>, hints: &Hints) -> std::result::Result<Vec<Curve>, Refusal> {
    let text = lines::decoded(file.as_ref());
    let blocks = match &hints.pattern {
        Some(pattern) => vec![pattern.read(&text)?],
        None => find(&text, hints)?,
    };
    let mut curves = Vec::new();
    for cells in &blocks {
        let points = points::read(cells, hints)?;
        let runs = runs(&points);
        if curves.len() + runs.len() > MOST_CURVES {
            let cause = format!("it holds over {MOST_CURVES} curves, the limit for one file");
            return Err(Error::new(cause, "split it").into());
        }
        for run in &runs {
            let mut curve = curve_of(run, cells)?;
            if runs.len() > 1 {
                curve.block.description += &format!(", the run from line {}", run[0].row.line);
            }
            curves.push(curve);
        }
    }
    if curves.is_empty() {
        let fix = r"check it against the text; \s matches a line's end, and . does not";
        return Err(Refusal::NoCurve(Error::new("--pattern matches nothing in it", fix)));
    }
    label_apart(&mut curves);
    Ok(curves)
}

/// Only if each curve has a name of its own, as titles may otherwise stand below their curves.
fn label_by_titles(curves: &mut [Curve]) {
    let labels: HashSet<&Option<String>> = curves.iter().map(|curve| &curve.block.label).collect();
    if labels.len() == curves.len() && !labels.contains(&None) {
        return;
    }
    let mut shared = curves[0].title.names.clone();
    shared.retain(|name| curves.iter().all(|curve| curve.title.names.contains(name)));
    if curves.iter().any(|curve| curve.title.names.len() == shared.len()) {
        return;
    }
    for Curve { block, title, .. } in curves {
        let own = title.names.iter().filter(|name| !shared.contains(name));
        let parts: Vec<&str> = own.chain(&block.label).map(String::as_str).collect();
        block.label = Some(shortened(&parts.join(", "), LONGEST_LABEL));
    }
}

fn label_apart(curves: &mut [Curve]) {
    if let [only] = curves {
        only.block.label = None;
        return;
    }
    label_by_titles(curves);
    let mut uses: HashMap<Option<String>, usize> = HashMap::new();
    for curve in &*curves {
        *uses.entry(curve.block.label.clone()).or_default() += 1;
    }
    let mut seen: HashMap<Option<String>, usize> = HashMap::new();
    for Curve { block, .. } in curves {
        let number = seen.entry(block.label.clone()).or_default();
        *number += 1;
        block.label = Some(match &block.label {
            Some(label) if uses[&block.label] == 1 => label.clone(),
            Some(label) => format!("{label}, run {number}"),
            None => format!("run {number}"),
        });
    }
}

/// Another run begins where the sizes come back to their first, or fall and then go over earlier ones again.
fn runs<'a>(points: &'a [Placed<'a>]) -> Vec<&'a [Placed<'a>]> {
    let sizes: Vec<Bytes> = points.iter().map(|placed| placed.point.size_bytes).collect();
    let Some(&first) = sizes.first() else { return Vec::new() };
    let ascends = sizes.iter().find(|size| **size != first) > Some(&first);
    let mut runs = Vec::new();
    let mut start = 0;
    let mut seen = HashSet::new();
    for at in 1..sizes.len() {
        seen.insert(sizes[at - 1]);
        let goes_over = ascends
            && sizes[at] < sizes[at - 1]
            && sizes.get(at + 1).is_some_and(|next| *next > sizes[at] && seen.contains(next));
        if goes_over || sizes[at] == first && sizes[at - 1] != first {
            runs.push(&points[start..at]);
            start = at;
        }
    }
    // A first size that is measured again at the end starts no run.
    if runs.len() == 1 && sizes[start..].iter().all(|size| *size == first) {
        return vec![points];
    }
    runs.push(&points[start..]);
    runs
}

/// tinymembench leaves out the time of an L1 hit, so its figures start with zeros, in a table too.
fn check_zeros(run: &[Placed]) -> Result<()> {
    let timed = run.iter().filter(|placed| placed.point.latency_ns >= 1.0);
    let in_l1 = timed.map(|placed| placed.point.size_bytes).fold(LARGEST_L1, Bytes::min);
    for Placed { point, row } in run.iter().filter(|placed| placed.point.latency_ns == 0.0) {
        let (line, size) = (row.line, point.size_bytes);
        ensure!(size <= in_l1, "line {line}: 0 ns at {size} is impossible", "{MEND}");
    }
    Ok(())
}

/// Repeats of a size within one run give their median, and a warning that says so.
fn curve_of(run: &[Placed], cells: &Cells) -> Result<Curve> {
    if cells.block.source.tool != CurveTool::Tinymembench {
        check_zeros(run)?;
    }
    let mut all: Vec<CurvePoint> = run.iter().map(|placed| placed.point).collect();
    all.sort_by_key(|point| point.size_bytes);
    let mut points = Vec::new();
    let mut repeated = Vec::new();
    for same in all.chunk_by(|a, b| a.size_bytes == b.size_bytes) {
        let latencies: Vec<f64> = same.iter().map(|point| point.latency_ns).collect();
        points.push(CurvePoint { latency_ns: median(&latencies).unwrap_or_default(), ..same[0] });
        if latencies.iter().any(|latency| *latency != latencies[0]) {
            repeated.push(same[0].size_bytes.to_string());
        }
    }
    let line = run[0].row.line;
    ensure!(points.len() > 1, "line {line} starts a curve that has fewer than two sizes", "{MEND}");
    let mut warnings = cells.warnings.clone();
    if !repeated.is_empty() {
        warnings.push(Warning::new(
            WarningKind::MergedRows,
            format!(
                "these sizes have several latencies, of which the median is taken: {}",
                some_of(&repeated)
            ),
            "give one figure for each, or add a `run` column if they are separate runs",
        ));
    }
    warnings.extend(swap::cut_from_curve(&mut points));
    doubts::check_are_latencies(&points)
        .map_err(|error| error.about(format!("the curve from line {line}")))?;
    warnings.extend(doubts::falling(&points));
    warnings.extend(doubts::noisy(&points));
    if warnings.iter().all(|warning| warning.kind != WarningKind::FlatCurve) {
        warnings.extend(doubts::too_flat(&points));
    }
    let title = Rc::clone(&run[0].row.title);
    warnings.extend(title.doubt());
    Ok(Curve { points, warnings, block: cells.block.clone(), title })
}
