//! Reading published latency curves, whichever tool printed them.

use std::collections::{HashMap, HashSet};

use super::find::{find, first_figures};
use super::hints::Hints;
use super::points::{self, Placed};
use super::prose::is_sentence;
use super::rows::{Block, MEND};
use super::{doubts, lines, pattern};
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
/// It must fit into a profile's name.
const LONGEST_LABEL: usize = 60;

/// Points in ascending size.
#[derive(Debug)]
pub struct Curve {
    pub points: Vec<CurvePoint>,
    pub block: Block,
    /// What tells it from the file's other curves, if there are any.
    pub label: Option<String>,
}

/// At least one.
pub fn parse(file: impl AsRef<[u8]>, hints: &Hints) -> Result<Vec<Curve>> {
    let text = lines::decoded(file.as_ref());
    let found = match &hints.pattern {
        Some(pattern) => vec![pattern.read(&text)?],
        None => find(&text, hints)?,
    };
    let mut curves = Vec::new();
    for series in &found {
        let points = points::read(series, hints)?;
        let runs = runs(&points);
        let count = curves.len() + runs.len();
        ensure!(
            count <= MOST_CURVES,
            "it holds over {MOST_CURVES} curves, the limit for one file",
            "split it"
        );
        for run in &runs {
            let mut block = series.block.clone();
            if runs.len() > 1 {
                block.description += &format!(", the run from line {}", run[0].line);
            }
            curves.push(curve_of(run, block)?);
        }
    }
    match curves.len() {
        0 => return Err(nothing_found(&text)),
        1 => {}
        _ => label_apart(&mut curves),
    }
    Ok(curves)
}

fn nothing_found(text: &str) -> Error {
    let mut cause = String::from("it holds no curve with a column of sizes and a column of latencies");
    cause.extend(first_figures(text).map(|line| format!(", but has figures from line {line}")));
    let mut fix = format!("pass a --pattern like {}", pattern::EXAMPLE);
    if !text.contains("\":") {
        fix += ", or give each column one heading, and name them with --size-column and --latency-column";
    }
    Error::new(cause, fix)
}

/// Whether a file is notes, or figures of something else. A document may quote times without being a curve.
pub fn is_unrelated(file: &[u8], is_document: bool) -> bool {
    let text = lines::decoded(file);
    find(&text, &Hints::default()).is_ok_and(|found| found.is_empty())
        && (is_document || first_figures(&text).is_none())
}

/// Each curve's own titles. There are none unless every curve has one, as titles may stand below their curves.
fn own_titles(curves: &[Curve]) -> Option<Vec<Vec<String>>> {
    let mut shared = curves[0].block.titles.clone();
    shared.retain(|title| curves.iter().all(|curve| curve.block.titles.contains(title)));
    let own = |curve: &Curve| {
        let mut titles = curve.block.titles.clone();
        titles.retain(|title| !shared.contains(title) && !is_sentence(title));
        (!titles.is_empty()).then_some(titles)
    };
    curves.iter().map(own).collect()
}

/// By their columns or clusters, or else by their tools, their titles and their order.
fn label_apart(curves: &mut [Curve]) {
    let unlabelled = curves.iter().filter(|curve| curve.block.labels.is_empty());
    let tools: HashSet<&str> = unlabelled.map(|curve| curve.block.source.tool.name()).collect();
    let mut labels: Vec<Vec<String>> = curves.iter().map(|curve| curve.block.labels.clone()).collect();
    for (label, curve) in
        labels.iter_mut().zip(&*curves).filter(|(label, _)| label.is_empty() && tools.len() > 1)
    {
        label.push(curve.block.source.tool.name().into());
    }
    let are_apart =
        labels.iter().filter(|label| !label.is_empty()).collect::<HashSet<_>>().len() == labels.len();
    if let Some(titles) = own_titles(curves).filter(|_| !are_apart) {
        labels = titles.into_iter().zip(labels).map(|(titles, label)| [titles, label].concat()).collect();
    }
    let mut alike: HashMap<String, Vec<&mut Curve>> = HashMap::new();
    for (label, curve) in labels.iter().zip(curves) {
        alike.entry(shortened(&label.join(", "), LONGEST_LABEL)).or_default().push(curve);
    }
    for (label, curves) in alike {
        let count = curves.len();
        for (number, curve) in (1..).zip(curves) {
            curve.label = Some(match count {
                _ if label.is_empty() => format!("run {number}"),
                1 => label.clone(),
                _ => format!("{label}, run {number}"),
            });
        }
    }
}

/// Another run begins where the sizes come back to their first, or fall and then go over earlier ones again.
fn runs(points: &[Placed]) -> Vec<&[Placed]> {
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
    for Placed { point, line } in run.iter().filter(|placed| placed.point.latency_ns == 0.0) {
        let size = point.size_bytes;
        ensure!(size <= in_l1, "line {line}: 0 ns at {size} is impossible", "{MEND}");
    }
    Ok(())
}

/// Repeats of a size within one run give their median, and a warning that says so.
fn curve_of(run: &[Placed], mut block: Block) -> Result<Curve> {
    if block.source.tool != CurveTool::Tinymembench {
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
    let line = run[0].line;
    ensure!(points.len() > 1, "line {line} starts a curve that has fewer than two sizes", "{MEND}");
    if !repeated.is_empty() {
        block.warnings.push(Warning::new(
            WarningKind::MergedRows,
            format!(
                "these sizes have several latencies, of which the median is taken: {}",
                some_of(&repeated)
            ),
            "give one figure for each, or add a `run` column if they are separate runs",
        ));
    }
    block.warnings.extend(swap::cut_from_curve(&mut points));
    doubts::check_are_latencies(&points)
        .map_err(|error| error.about(format!("the curve from line {line}")))?;
    let is_disturbed_flat = block.warnings.iter().any(|warning| warning.kind == WarningKind::FlatCurve);
    let flat = doubts::too_flat(&points).filter(|_| !is_disturbed_flat);
    block.warnings.extend([doubts::falling(&points), doubts::noisy(&points), flat].into_iter().flatten());
    Ok(Curve { points, block, label: None })
}
