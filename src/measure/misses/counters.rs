//! Hardware counters. An event is used only if it reads true on loads whose counts are known.

use std::time::{Duration, Instant};

use super::known::KnownLoads;
use super::self_check::{Fault, Passed, SelfCheck};
use crate::base::warning::{Warning, WarningKind};
use crate::machine::access::{Access, OpenError};
use crate::machine::counters::{self, Counter, Total};
use crate::machine::events::{Candidates, Event, Quantity};
use crate::profile::misses::EventStatus;

/// Long enough for the kernel to take a counter from any of our events, if it is going to.
const CROWDING_PROBE: Duration = Duration::from_millis(40);

pub const LEFT_OUT: &str = "--misses did not ask for this source";
const COUNTS_NOTHING: &str = "the PMU accepts events but counts nothing, not even cycles; \
    turn on its virtual PMU if this is a VM, or measure on another machine";

/// An event that passed its self-check.
struct Chosen {
    quantity: Quantity,
    event: Event,
}

/// It may be empty.
#[derive(Default)]
pub struct CounterSet {
    /// The LLC event comes first.
    chosen: Vec<Chosen>,
    /// How many of them the PMU can count at once. Each such group is counted over its own walks.
    group_size: usize,
    /// The group whose counters are open, by number.
    open: Option<(usize, Vec<Counter>)>,
    tried: Vec<Tried>,
    access: Access,
}

struct Tried {
    quantity: Quantity,
    event: Event,
    trial: Trial,
}

/// What became of one candidate.
enum Trial {
    Passed(Passed),
    Failed(Fault),
    Unopened(OpenError),
}

/// How to give an event that works.
pub fn own_event(quantity: Quantity) -> String {
    let flag = quantity.flag();
    format!("find an event for {quantity} in `perf list --details`, and give it as --event {flag}=0xCODE")
}

fn try_event(quantity: Quantity, event: &Event, loads: Result<&KnownLoads, &String>) -> Trial {
    let counter = match Counter::open(event) {
        Ok(counter) => counter,
        Err(error) => return Trial::Unopened(error),
    };
    let loads = match loads {
        Ok(loads) => loads,
        Err(reason) => return Trial::Unopened(OpenError::Other(reason.clone())),
    };
    match (SelfCheck { counter, loads }).run(quantity, event) {
        Ok(passed) => Trial::Passed(passed),
        Err(fault) => Trial::Failed(fault),
    }
}

fn open_all(events: &[Chosen]) -> Option<Vec<Counter>> {
    events.iter().map(|chosen| Counter::open(&chosen.event).ok()).collect()
}

/// Whether these events all keep their counters when they are open together.
fn fit_together(events: &[Chosen]) -> bool {
    let Some(mut open) = open_all(events) else { return false };
    let start = Instant::now();
    while start.elapsed() < CROWDING_PROBE {
        let counts = counters::count(&mut open, || {
            let began = Instant::now();
            while began.elapsed() < CROWDING_PROBE / 40 {}
        });
        if counts.iter().flatten().any(|count| count.running_share < 1.0) {
            return false;
        }
    }
    true
}

impl CounterSet {
    /// Takes the first event of each quantity that opens and reads true. Each is tried alone, so
    /// that our own events do not crowd it off the PMU.
    pub fn open(candidates: Vec<Candidates>, loads: Result<&KnownLoads, &String>, access: Access) -> Self {
        let mut set = Self { access, ..Self::default() };
        for Candidates { quantity, events } in candidates {
            for event in events {
                let trial = try_event(quantity, &event, loads);
                let passed = matches!(trial, Trial::Passed(_));
                set.tried.push(Tried { quantity, event: event.clone(), trial });
                if passed {
                    set.chosen.push(Chosen { quantity, event });
                    break;
                }
            }
        }
        set.chosen.sort_by_key(|chosen| chosen.quantity != Quantity::LlcMisses);
        // If not even one event keeps its counter, others are the cause, and groups would not help.
        let all = set.chosen.len();
        set.group_size =
            (1..=all).rfind(|size| set.chosen.chunks(*size).all(fit_together)).unwrap_or(all.max(1));
        set
    }

    fn has_pmu(&self) -> bool {
        self.tried.iter().any(|tried| !matches!(tried.trial, Trial::Unopened(_)))
    }

    fn counts_nothing(&self) -> bool {
        self.has_pmu()
            && self.tried.iter().all(|tried| match tried.trial {
                Trial::Passed(_) => false,
                Trial::Failed(fault) => fault.is_silence(),
                Trial::Unopened(_) => true,
            })
    }

    fn detail(&self, tried: &Tried) -> String {
        match &tried.trial {
            Trial::Passed(passed) => passed.readings.clone(),
            Trial::Failed(_) if self.counts_nothing() => "it reads 0 on every load".into(),
            Trial::Failed(fault) => fault.describe(tried.quantity),
            Trial::Unopened(OpenError::NoSuchEvent) if self.has_pmu() => "this PMU has no such event".into(),
            Trial::Unopened(error) => self.access.obstacle(error).to_string(),
        }
    }

    /// Every event that was tried.
    pub fn log(&self) -> Vec<EventStatus> {
        let mut log = Vec::new();
        for tried in &self.tried {
            let passed = if let Trial::Passed(passed) = &tried.trial { Some(passed) } else { None };
            log.push(EventStatus {
                quantity: tried.quantity,
                event: tried.event.name.clone(),
                opened: !matches!(tried.trial, Trial::Unopened(_)),
                used: passed.is_some(),
                detail: self.detail(tried),
                counts_instead: passed.and_then(|passed| passed.counts_instead).map(String::from),
            });
        }
        log
    }

    /// At most one for each quantity. Where no event works, [`Self::describe`] says why.
    pub fn warnings(&self) -> Vec<Warning> {
        if self.chosen.is_empty() {
            return Vec::new();
        }
        Quantity::ALL.into_iter().filter_map(|quantity| self.warning(quantity)).collect()
    }

    fn warning(&self, quantity: Quantity) -> Option<Warning> {
        let used = self.event(quantity);
        // A stand-in that fails takes nothing away that the core has.
        let tried =
            self.tried.iter().filter(|tried| tried.quantity == quantity && !tried.event.counts_tlb_refills);
        let mut refused = tried.filter_map(|tried| match tried.trial {
            Trial::Failed(fault) => Some((&tried.event, fault)),
            _ => None,
        });
        let Some((event, fault)) = refused.next() else {
            let unknown = Warning::new(
                WarningKind::NoLlcEvent,
                "no LLC event is known for this CPU",
                own_event(quantity),
            );
            return (used.is_none() && quantity == Quantity::LlcMisses).then_some(unknown);
        };
        let name = &event.name;
        // A code that the CPU does not know reads 0 too, so the user's own proves nothing.
        if used.is_none() && fault.is_silence() && self.access.virtual_machine != Some(false) && !event.is_own
        {
            return Some(Warning::new(
                WarningKind::EventFiltered,
                format!("the event {name} for {quantity} reads exactly 0, as when a hypervisor filters it"),
                "to count those, use bare metal or an instance that has a whole socket",
            ));
        }
        Some(Warning::new(
            WarningKind::EventDemoted,
            format!("{name} fails its self-check, as {}", fault.describe(quantity)),
            used.map_or(own_event(quantity), |used| format!("{quantity} come from {} instead", used.name)),
        ))
    }

    pub fn event(&self, quantity: Quantity) -> Option<&Event> {
        Some(&self.chosen.iter().find(|chosen| chosen.quantity == quantity)?.event)
    }

    /// The events in use, or why none of them counts misses.
    pub fn describe(&self) -> Result<String, String> {
        if self.event(Quantity::L1Misses).or(self.event(Quantity::LlcMisses)).is_some() {
            let used = self.log().into_iter().filter(|status| status.used);
            return Ok(
                Vec::from_iter(used.map(|status| format!("{}: {}", status.label(), status.event))).join(", ")
            );
        }
        if self.counts_nothing() {
            return Err(COUNTS_NOTHING.into());
        }
        if !self.has_pmu() {
            return Err(self.tried.first().map_or(LEFT_OUT.into(), |tried| self.detail(tried)));
        }
        let cause = self.warning(Quantity::LlcMisses).map(|warning| warning.message).unwrap_or_default();
        let counted: Vec<&str> = self.chosen.iter().map(|chosen| chosen.quantity.label()).collect();
        Err(if counted.is_empty() {
            cause
        } else {
            format!("the PMU counts {}, but {cause}", counted.join(" and "))
        })
    }

    pub fn groups(&self) -> usize {
        self.chosen.len().div_ceil(self.group_size.max(1))
    }

    /// Counts one group's events over `work`, which returns its steps. It runs at least once, and
    /// again for as long as a multiplexed counter has seen too little of it.
    pub fn count(&mut self, group: usize, mut work: impl FnMut() -> u64) -> Vec<(Quantity, Total)> {
        let events = self.chosen.chunks(self.group_size.max(1)).nth(group).unwrap_or_default();
        if self.open.as_ref().is_none_or(|(number, _)| *number != group) {
            // The old counters are closed first, to make room.
            self.open = None;
            self.open = open_all(events).map(|counters| (group, counters));
        }
        let Some((_, open)) = &mut self.open else {
            work();
            return Vec::new();
        };
        events.iter().map(|chosen| chosen.quantity).zip(counters::count_steps(open, work)).collect()
    }
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[cfg(test)]
mod tests {
    use super::*;
    use crate::machine::events::candidates;
    use crate::machine::os::scripted::{Answer, with_kernel};
    use crate::machine::tests::Dump;
    use crate::measure::misses::known::READS;
    use crate::measure::misses::self_check::PASSES;

    const RAW_LLC: (u32, u64) = (4, 0x5c43);
    const GENERIC_LLC: (u32, u64) = (3, 0x10002);
    const INSTRUCTIONS: (u32, u64) = (0, 1);

    /// A counter that reads this much per read of each known load.
    fn reading(per_read: &[f64]) -> Answer {
        Ok(per_read.iter().flat_map(|count| [[(count * READS as f64) as u64, 10, 10]; PASSES]).collect())
    }

    fn open_on(virtual_machine: bool, answer: impl Fn((u32, u64)) -> Answer + 'static) -> CounterSet {
        let zen_3 = Dump::new("0").with_x86("AuthenticAMD", 0x19, 1);
        let caches = crate::machine::caches::with_given(Vec::new(), &["L2=64KiB".parse().unwrap()]);
        let loads = KnownLoads::new(&caches);
        let access = Access::read(&zen_3.root(), Some(virtual_machine));
        let open = || CounterSet::open(candidates(&zen_3.root(), 0, &[]), loads.as_ref(), access);
        with_kernel(move |kind, config, _| answer((kind, config)), open).0
    }

    /// On a PMU that has only this event, and instructions.
    fn open_with(event: (u32, u64), answer: Answer) -> CounterSet {
        open_on(false, move |asked| match asked {
            INSTRUCTIONS => reading(&[20.0]),
            _ if asked == event => answer.clone(),
            _ => Err(libc::ENOENT),
        })
    }

    #[test]
    fn each_errno_names_its_cause_and_fix() {
        for (errno, advice) in [
            (libc::ENOENT, "virtual PMU"),
            (libc::EACCES, "perf_event_paranoid=2"),
            (libc::EPERM, "--cap-add PERFMON"),
            (libc::EBUSY, "other profiler"),
            (libc::ENOSYS, "emulator"),
            (libc::ENXIO, "hides a register"),
            (libc::EINVAL, "--event"),
            (libc::EIO, "perf stat"),
        ] {
            let reason = open_on(true, move |_| Err(errno)).describe().unwrap_err();
            assert!(reason.contains(advice), "{reason}");
        }
        assert!(!open_on(false, |_| Err(libc::ENOENT)).describe().unwrap_err().contains("bare metal"));
    }

    #[test]
    fn events_that_read_zero_or_nonsense_or_never_run_are_refused() {
        for (answer, fault) in [
            (reading(&[0.0, 0.0, 0.0]), "reads 0 per flushed line"),
            (reading(&[0.0, 0.0, 0.9]), "per flushed line"),
            (reading(&[0.0, 0.0, 2.0]), "prefetches"),
            (reading(&[7.0]), "reads 7.00 per L1 hit"),
            (reading(&[0.0, 1.0, 1.0]), "inner cache"),
            (Ok(vec![[0, 10, 0]; PASSES]), "never runs"),
        ] {
            let reason = open_with(RAW_LLC, answer).describe().unwrap_err();
            assert!(reason.starts_with("the PMU counts instructions, but r5c43 fails"), "{reason}");
            assert!(reason.contains(fault), "{reason}");
        }
    }

    #[test]
    fn a_silent_event_is_put_down_to_the_hypervisor_only_in_a_vm() {
        let kinds = |set: CounterSet| Vec::from_iter(set.warnings().into_iter().map(|warning| warning.kind));
        let shortfalls = |virtual_machine, per_flushed_line| {
            let set = open_on(virtual_machine, move |asked| match asked {
                INSTRUCTIONS => reading(&[20.0]),
                RAW_LLC | GENERIC_LLC => reading(&[0.0, 0.0, per_flushed_line]),
                _ => Err(libc::ENOENT),
            });
            kinds(set)
        };
        assert_eq!(shortfalls(true, 0.0), [WarningKind::EventFiltered]);
        assert_eq!(shortfalls(true, 0.5), [WarningKind::EventDemoted]);
        assert_eq!(shortfalls(false, 0.0), [WarningKind::EventDemoted]);
        assert_eq!(shortfalls(true, 1.0), []);
        assert_eq!(kinds(open_with(RAW_LLC, Err(libc::ENOENT))), [WarningKind::NoLlcEvent]);
    }

    #[test]
    fn an_obstacle_is_named_only_if_no_event_opens() {
        let denied_but = |opens: (u32, u64)| {
            open_on(
                false,
                move |asked| if asked == opens { reading(&[0.0, 0.0, 1.0]) } else { Err(libc::EACCES) },
            )
        };
        assert!(denied_but((9, 9)).describe().unwrap_err().contains("perf_event_paranoid=2"));
        assert!(denied_but(RAW_LLC).describe().is_ok());
    }

    #[test]
    fn an_event_for_page_walks_must_not_count_lines_that_miss_on_known_pages() {
        const DTLB: (u32, u64) = (3, 0x10003);
        assert!(open_with(DTLB, reading(&[0.0, 0.0, 1.0])).event(Quantity::DtlbMisses).is_some());
        assert!(open_with(DTLB, reading(&[0.0, 1.0, 1.0])).event(Quantity::DtlbMisses).is_none());
    }

    #[test]
    fn an_event_that_waits_its_turn_is_kept() {
        let waiting = [vec![[0, 10, 0]; 7], vec![[1, 10, 1]], reading(&[0.0, 0.0, 1.0]).unwrap()].concat();
        assert!(open_with(RAW_LLC, Ok(waiting)).event(Quantity::LlcMisses).is_some());
    }

    #[test]
    fn the_generic_event_stands_in_for_a_missing_one() {
        let set = open_with(GENERIC_LLC, reading(&[0.0, 0.0, 1.0]));
        assert_eq!(set.describe().unwrap(), "LLC misses: LLC-load-misses, instructions: instructions");
    }

    #[test]
    fn a_pmu_that_counts_nothing_is_called_that() {
        assert_eq!(open_on(true, |_| reading(&[0.0; 4])).describe(), Err(COUNTS_NOTHING.into()));
    }
}
