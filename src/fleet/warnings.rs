//! What makes a set of profiles less comparable than it looks.

use std::collections::BTreeMap;

use super::identity::PageKind;
use super::{Covered, Member, Selection};
use crate::base::text::some_of;
use crate::base::warning::{Warning, WarningKind};
use crate::import::swap;
use crate::machine::pages::PageSize;
use crate::profile::SweepPoint;
use crate::profile::curve_source::CurveSource;

fn curve_source(member: &Member) -> Option<CurveSource> {
    member.profile.prediction.as_ref()?.source()
}

impl Selection<'_> {
    pub fn names_where(&self, test: impl Fn(&Member, &SweepPoint) -> bool) -> Vec<&str> {
        self.covered
            .iter()
            .filter(|Covered { member, point }| test(member, point))
            .map(|Covered { member, .. }| member.name.as_str())
            .collect()
    }

    /// A warning about the members that pass the test, if any does.
    pub fn warning(
        &self,
        kind: WarningKind,
        fault: &str,
        remedy: &str,
        test: impl Fn(&Member, &SweepPoint) -> bool,
    ) -> Option<Warning> {
        let names = self.names_where(test);
        (!names.is_empty()).then(|| Warning::new(kind, format!("{fault}: {}", some_of(&names)), remedy))
    }

    fn unlike(
        &self,
        what: &str,
        remedy: &str,
        condition: impl Fn(&Member, &SweepPoint) -> Option<String>,
    ) -> Option<Warning> {
        let mut groups = BTreeMap::<String, Vec<&str>>::new();
        for Covered { member, point } in &self.covered {
            if let Some(value) = condition(member, point) {
                groups.entry(value).or_default().push(&member.name);
            }
        }
        let groups: Vec<String> =
            groups.iter().map(|(value, names)| format!("{value} ({})", some_of(names))).collect();
        (groups.len() > 1).then(|| {
            Warning::new(
                WarningKind::UnlikeConditions,
                format!("the profiles differ in {what}: {}", some_of(&groups)),
                remedy,
            )
        })
    }

    pub fn doubts(&self) -> Vec<Warning> {
        let warnings = [
            self.warning(
                WarningKind::Predicted,
                "these steps are predicted from published latency curves, not measured, and have no intervals",
                "use `mbfbench run` on those that matter",
                |member, _| member.is_predicted(),
            ),
            self.warning(
                WarningKind::Swapped,
                "these curves end in a jump that a heuristic takes for swapping, so their last points are left out",
                swap::REMEDY,
                |member, _| member.profile.warnings.iter().any(|warning| warning.kind == WarningKind::Swapped),
            ),
            self.unlike("page size", "give all the same huge-page setting", |member, _| Some(PageKind::of(&member.profile)?.label())),
            self.unlike("l", "run all with the same -l", |member, _| Some(format!("l = {}", member.profile.walk_length()?))),
            self.unlike("the source of their misses", "compare times rather than misses", |_, point| {
                Some(point.llc_misses_per_step?.source.label().into())
            }),
            self.unlike("their curves' tools", "part of a gap between machines may be one between tools", |member, _| {
                Some(curve_source(member)?.tool.name().into())
            }),
            self.unlike("their curves' page size", "small pages add about 12% to a board's latency", |member, _| {
                Some(if curve_source(member)?.pages? == PageSize::Huge { "huge" } else { "small" }.into())
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
