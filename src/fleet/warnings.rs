//! What makes a set of profiles less comparable than it looks.

use std::collections::BTreeMap;

use super::identity::PageKind;
use super::residency::Residency;
use super::{Covered, Member, Selection};
use crate::base::text::{counted, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::import::doubts::mixed_sources;
use crate::import::swap;
use crate::machine::Machine;
use crate::profile::SweepPoint;
use crate::profile::curve_source::CurveSource;
use crate::walk::size::TableSize;

fn fits_cache(member: &Member, size: Bytes) -> bool {
    member.profile.machine.as_ref().and_then(Machine::largest_cache) >= Some(size)
}

fn outgrows_cache(member: &Member, size: Bytes) -> bool {
    let residency = member.profile.at(size).map(|point| Residency::of(&member.profile, point));
    residency == Some(Residency::Memory)
        && !fits_cache(member, size)
        && !member.profile.may_have_been_evicted(size)
}

impl Selection<'_> {
    /// Advice for a table that is too small, which must not lead to another warning of the kind.
    fn larger_table(&self) -> String {
        let mut larger = TableSize::all().map(TableSize::bytes).filter(|size| *size > self.size);
        if let Some(size) =
            larger.find(|size| self.covered.iter().all(|run| outgrows_cache(run.member, *size)))
        {
            return format!("pass --table-size {}", size.flag());
        }
        let by_caches = self
            .covered
            .iter()
            .filter_map(|run| Some(run.member.profile.machine.as_ref()?.recommended_table()));
        let size =
            TableSize::at_most(by_caches.fold(Bytes(2 * self.size.0).max(Bytes::mib(256)), Bytes::max));
        format!(
            "the profiles share no table size that outgrows their caches, so measure each with `mbfbench run --table-size {}`",
            size.bytes().flag()
        )
    }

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

    pub fn warnings(&self) -> Vec<Warning> {
        let left_out: Vec<&str> = self.left_out.iter().map(|left| left.name.as_str()).collect();
        let left_out = (!left_out.is_empty()).then(|| {
            let message = format!(
                "these figures leave out {}: {}",
                counted(left_out.len(), "profile"),
                some_of(&left_out)
            );
            Warning::new(WarningKind::LeftOut, message, "see each one's reason")
        });
        let shared_cache = self.warning(
                WarningKind::SharedCache,
                &format!("a table of {} missed the cache when these were measured, but it fits their reported cache and may hit once their neighbours are idle", self.size),
                &self.larger_table(),
                |member, point| fits_cache(member, self.size) && Residency::of(&member.profile, point) == Residency::Memory,
            );
        let evicted = self.warning(
            WarningKind::SharedCache,
            &format!(
                "a table of {} missed the cache in these disturbed runs, but other work may have evicted it",
                self.size
            ),
            &self.larger_table(),
            |member, point| {
                Residency::of(&member.profile, point) == Residency::Memory
                    && !fits_cache(member, self.size)
                    && member.profile.may_have_been_evicted(self.size)
            },
        );
        left_out.into_iter().chain(shared_cache).chain(evicted).chain(self.doubts()).collect()
    }

    /// Those that no other table size would mend.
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
        ];
        let sources: Vec<CurveSource> =
            self.covered.iter().filter_map(|run| run.member.profile.prediction.as_ref()?.source()).collect();
        warnings.into_iter().flatten().chain(mixed_sources(&sources)).collect()
    }
}
