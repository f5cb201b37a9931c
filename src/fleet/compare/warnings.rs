//! What makes profiles less comparable than they look, but is too slight to leave one out.

use std::collections::BTreeMap;

use crate::base::text::some_of;
use crate::base::warning::{Warning, WarningKind};
use crate::fleet::Covered;
use crate::fleet::identity::PageKind;
use crate::machine::pages::PageSize;
use crate::profile::curve_source::CurveSource;

/// The names of the profiles that hold such a warning, if any does.
fn warned_of(runs: &[Covered], kind: impl Fn(&WarningKind) -> bool) -> Option<String> {
    let warned = runs.iter().filter(|run| run.member.profile.warnings.iter().any(|own| kind(&own.kind)));
    let names: Vec<&String> = warned.map(|run| &run.member.name).collect();
    (!names.is_empty()).then(|| some_of(&names))
}

fn unlike(
    runs: &[Covered],
    what: &str,
    remedy: &str,
    condition: fn(&Covered) -> Option<String>,
) -> Option<Warning> {
    let mut groups = BTreeMap::<String, Vec<&str>>::new();
    for run in runs {
        if let Some(value) = condition(run) {
            groups.entry(value).or_default().push(&run.member.name);
        }
    }
    let groups: Vec<String> =
        groups.iter().map(|(value, names)| format!("{value} ({})", some_of(names))).collect();
    let message = format!("the profiles differ in {what}: {}", some_of(&groups));
    (groups.len() > 1).then(|| Warning::new(WarningKind::UnlikeConditions, message, remedy))
}

fn curve_source(run: &Covered) -> Option<CurveSource> {
    run.member.profile.prediction.as_ref()?.source
}

pub fn all(runs: &[Covered]) -> Vec<Warning> {
    let unusual = warned_of(runs, WarningKind::spoils_times).map(|names| {
        let message = format!("these runs' times may not be their machines' usual ones: {names}");
        Warning::new(WarningKind::Noisy, message, "`mbfbench report` on each says why")
    });
    let swapped = warned_of(runs, |kind| *kind == WarningKind::Swapped).map(|names| {
        let message =
            format!("these curves seem to end in swapping, so their last points are left out: {names}");
        Warning::new(WarningKind::Swapped, message, "measure them again with less memory, or without swap")
    });
    let warnings = [
        unusual,
        swapped,
        unlike(runs, "page size", "give all the same huge-page setting", |run| {
            Some(PageKind::of(&run.member.profile)?.label())
        }),
        unlike(runs, "the source of their misses", "compare times rather than misses", |run| {
            Some(run.point.llc_misses_per_step?.source.label().into())
        }),
        unlike(
            runs,
            "their curves' tools",
            "part of a gap between machines may be one between tools",
            |run| Some(curve_source(run)?.tool.name().into()),
        ),
        unlike(runs, "their curves' page size", "small pages add about 12% to a board's latency", |run| {
            Some(if curve_source(run)?.pages? == PageSize::Huge { "huge" } else { "small" }.into())
        }),
    ];
    warnings.into_iter().flatten().collect()
}
