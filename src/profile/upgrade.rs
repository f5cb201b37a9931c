//! Bringing a stored profile up to today's rules, so that nothing else need know which release wrote it.

use super::curve_source::{CurveSource, CurveTool};
use super::misses::Source;
use super::{Profile, swap};
use crate::base::estimate::Estimate;
use crate::machine::pages::PageSize;

/// Release 0.2.0 stored a curve's source only as the start of its block's description, in these words.
fn source_of(block: &str) -> CurveSource {
    let starts = [
        ("tinymembench with huge pages", CurveTool::Tinymembench, Some(PageSize::Huge)),
        ("tinymembench without huge pages", CurveTool::Tinymembench, Some(PageSize::Small)),
        ("tinymembench", CurveTool::Tinymembench, None),
        ("lmbench", CurveTool::Lmbench, None),
        ("ramlat", CurveTool::Ramlat, None),
    ];
    let found = starts.into_iter().find(|(start, ..)| block.starts_with(start));
    found.map(|(_, tool, pages)| CurveSource { tool, pages }).unwrap_or_default()
}

/// A simulation repeats exactly, so its spread says nothing of the machine.
fn drop_simulated_intervals(profile: &mut Profile) {
    let mut figures = vec![&mut profile.effective_cache_bytes];
    for point in &mut profile.sweep {
        figures.extend([&mut point.l1_misses_per_step, &mut point.llc_misses_per_step]);
        for count in point.counts.iter_mut().filter(|count| count.source == Source::Simulated) {
            count.per_step = Estimate::bare(count.per_step.value);
            count.per_walk = Estimate::bare(count.per_walk.value);
        }
    }
    for cell in &mut profile.cost_model {
        figures.extend([
            &mut cell.llc_misses,
            &mut cell.llc_misses_per_step,
            &mut cell.verify_llc_misses_per_walk,
        ]);
    }
    for figure in figures.into_iter().flatten().filter(|figure| figure.source == Source::Simulated) {
        (figure.low, figure.high) = (None, None);
    }
}

impl Profile {
    /// With all that follows from its figures worked out as this release does. A second call changes nothing.
    pub fn upgrade(mut self) -> Self {
        if let Some(prediction) = &mut self.prediction {
            prediction.source = prediction.source.or(prediction.block.as_deref().map(source_of));
        }
        swap::cut_from_profile(&mut self);
        drop_simulated_intervals(&mut self);
        let step = self.at(self.table_bytes).map(|point| point.serial_ns_per_step.value);
        self.step_parts = self.step_parts.zip(step).map(|(parts, step)| parts.fitted_to(step));
        self.weaken_verdicts();
        self.levels = self.levels_in_curve();
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::warning::WarningKind;
    use crate::profile::cost::Outcome;
    use crate::profile::store::parse;

    const PAUSED: &str = include_str!("../../tests/data/paused-profile.json");
    const SWAPPED: &str = include_str!("../../tests/data/field/swap-imported-by-0.2.0.json");

    #[test]
    fn an_old_run_claims_only_what_todays_would() {
        let profile = parse(PAUSED).unwrap().upgrade();
        assert_eq!(profile.verdicts.as_ref().unwrap().proof_time.as_ref().unwrap().verdict, Outcome::Open);
        let (parts, at_t) = (profile.step_parts.unwrap(), profile.at(profile.table_bytes).unwrap());
        let sum = parts.own_work_ns.value + parts.memory_ns.value + parts.translation_ns.value;
        assert!((sum - at_t.serial_ns_per_step.value).abs() < 1e-9);
        assert_eq!(at_t.l1_misses_per_step.unwrap().low, None);
        assert!(at_t.llc_misses_per_step.unwrap().low.is_some());
    }

    #[test]
    fn an_old_curve_gets_its_source_and_ends_before_it_swapped() {
        let profile = parse(SWAPPED).unwrap().upgrade();
        let prediction = profile.prediction.unwrap();
        assert_eq!(prediction.curve.last().unwrap().latency_ns, 115.0);
        assert_eq!(prediction.source, Some(CurveSource::default()));
        assert!(profile.warnings.iter().any(|warning| warning.kind == WarningKind::Swapped));
        assert_eq!(source_of("tinymembench with huge pages on cpu0").pages, Some(PageSize::Huge));
    }

    #[test]
    fn a_second_upgrade_changes_nothing() {
        for stored in [PAUSED, SWAPPED] {
            let once = parse(stored).unwrap().upgrade();
            assert_eq!(format!("{once:?}"), format!("{:?}", once.clone().upgrade()));
        }
    }
}
