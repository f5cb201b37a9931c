//! What makes a set of profiles less comparable than it looks.

use std::collections::BTreeMap;

use super::residency::Residency;
use super::{Covered, Member, Selection};
use crate::base::text::{counted, some_of};
use crate::base::warning::{Warning, WarningKind};
use crate::machine::Machine;
use crate::profile::SweepPoint;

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
            condition(member, point)
                .into_iter()
                .for_each(|value| groups.entry(value).or_default().push(&member.name));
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
        let pages = |member: &Member, _: &SweepPoint| {
            let conditions = member.profile.conditions.as_ref()?;
            Some(match conditions.huge_page_share? {
                0.9.. => {
                    conditions.huge_page_bytes.map_or("huge pages".into(), |size| format!("{size} pages"))
                }
                0.1.. => "mixed pages".into(),
                _ => "small pages".into(),
            })
        };
        let left_out: Vec<&str> = self.left_out.iter().map(|left| left.name.as_str()).collect();
        let left_out = (!left_out.is_empty()).then(|| {
            let message = format!(
                "no figure here allows for the {} left out: {}",
                counted(left_out.len(), "profile"),
                some_of(&left_out)
            );
            Warning::new(WarningKind::LeftOut, message, "see each one's reason")
        });
        let warnings = [
            left_out,
            self.warning(
                WarningKind::Predicted,
                "these steps are predicted from published latency curves, not measured, and have no intervals",
                "use `mbfbench run` on those that matter",
                |member, _| member.is_predicted(),
            ),
            self.warning(
                WarningKind::SharedCache,
                &format!("{} missed when measured, but fits the reported cache and may hit once the neighbours are idle", self.size),
                "use a table 8 times the cache",
                |member, point| {
                    let cache = member.profile.machine.as_ref().and_then(Machine::largest_cache);
                    cache >= Some(self.size) && Residency::of(&member.profile, point) == Residency::Memory
                },
            ),
            self.unlike("page size", "give all the same huge-page setting", pages),
            self.unlike("l", "run all with the same -l", |member, _| Some(format!("l = {}", member.profile.walk_length()?))),
            self.unlike("the source of their misses", "compare times rather than misses", |_, point| {
                Some(point.llc_misses_per_step?.source.label().into())
            }),
        ];
        warnings.into_iter().flatten().collect()
    }
}
