//! Noticing what can spoil a measurement.

mod counts;
mod problem;

pub use self::counts::{CountsAt, of_counts};
use self::problem::Confinement;
pub use self::problem::{Problem, Sampling};
use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::machine::interference::{self, Interference, Totals};
use crate::machine::power::Power;
use crate::machine::sysroot::{Sysroot, cpu_list_text};
use crate::machine::{Machine, cpu, numa, os, pages, pin};
use crate::measure::harness::executor::Executor;
use crate::measure::misses::Sources;
use crate::profile::Conditions;
use crate::profile::misses::Coverage;
use crate::profile::samples::Samples;
use crate::profile::upset::DISTURBED_FROM;
use crate::walk::replicas;
use crate::walk::table::LoadedTable;

/// Less steal time than this share is lost in the noise of a quiet VM.
const NOTABLE_STEAL: f64 = 0.02;
/// A limit over this share of the highest clock costs a memory-bound walk next to nothing.
const CAPPED_UNDER: f64 = 0.9;
/// A smaller table fits the TLB on small pages too.
const TLB_REACH: Bytes = Bytes::mib(4);
/// With this share of the table on huge pages, the rest adds little to a step.
const ENOUGH_HUGE_PAGES: f64 = 0.9;
/// A step time that is less certain than this cannot tell two machines apart.
const NOISY_FROM: f64 = 0.2;
/// The estimate for a random table stays above this share of its size.
const COMPRESSIBLE_UNDER: f64 = 0.97;

/// What a description of the machine alone gives cause for.
pub fn of_machine(machine: &Machine) -> Vec<Problem> {
    let mut problems = Vec::new();
    if machine.caches.last().is_none_or(|cache| cache.size_bytes.is_none() || cache.level < 2) {
        let listed = machine.caches.last().map(|cache| cache.level).filter(|level| *level > 1);
        problems.push(Problem::UnknownCaches(listed.unwrap_or(3)));
    }
    if let Some(reported) = machine.caches.iter().filter_map(|cache| cache.replaced_bytes).max()
        && machine.largest_cache() < Some(reported)
    {
        problems.push(Problem::UnderstatedCache(reported));
    }
    if machine.core_kinds.len() > 1 {
        let mut others = Vec::new();
        for kind in &machine.core_kinds {
            if !kind.cpus.contains(&machine.cpu)
                && let Some(first) = kind.cpus.first()
            {
                others.push(format!("--cpu {first} (for CPUs {})", cpu_list_text(&kind.cpus)));
            }
        }
        problems.push(Problem::OtherCores(others.join(" and ")));
    }
    problems
}

pub struct Observed {
    pub conditions: Conditions,
    pub problems: Vec<Problem>,
}

/// Follows the conditions from its start until it is asked for them.
pub struct ConditionsMonitor(Totals);

impl ConditionsMonitor {
    pub fn start(executor: &Executor) -> Self {
        Self(Totals::read(&executor.hardware.root(), executor.machine.cpu))
    }

    /// `timings` are those of the pinned thread.
    pub fn finish(
        self,
        executor: &Executor,
        sources: &Sources,
        table: &LoadedTable,
        timings: &[&Samples],
        threads: usize,
    ) -> Observed {
        let root = executor.hardware.root();
        let cpu = executor.machine.cpu;
        let load = Totals::read(&root, cpu).since(self.0);
        let power = Power::read(&root, cpu);
        let all = timings.iter().map(|samples| samples.values.len()).sum::<usize>().max(1) as f64;
        let preempted: usize = timings.iter().map(|samples| samples.preempted.len()).sum();
        let migrated: usize = timings.iter().map(|samples| samples.migrated.len()).sum();
        let conditions = Conditions {
            tool_version: env!("CARGO_PKG_VERSION").into(),
            finished_at: humantime::format_rfc3339_seconds(std::time::SystemTime::now()).to_string(),
            seconds: load.seconds,
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            kernel: interference::kernel_release(&root),
            walk_length: Some(executor.length.steps()),
            pinned: executor.pinned,
            threads,
            huge_page_share: table.huge_page_share(),
            huge_page_bytes: pages::huge_page_size(&root),
            governor: power.governor.clone(),
            clock_driver: power.driver.clone(),
            clock_limit_share: power.clock_limit_share,
            on_battery: power.on_battery,
            steal_share: load.steal_share,
            pages_asked_for: Some(executor.pages),
            local_share: executor.machine.numa_node.and_then(|node| table.share_on(node)),
            table_copies: match executor.replicas.get() {
                Some(replicas) => replicas.copies.iter().map(|copy| copy.node).collect(),
                None => Vec::new(),
            },
            sees_preemption: Some(os::thread_time().is_some()),
            emulated: sources.emulated,
            disturbed_share: (preempted + migrated) as f64 / all,
            ..Conditions::default()
        };

        let mut problems = Vec::new();
        if cfg!(debug_assertions) {
            problems.push(Problem::DebugBuild);
        }
        problems.extend(of_pinning(executor));
        problems.extend(of_other_work(preempted, all, load));
        if migrated > 0 {
            problems.push(Problem::Migrated { count: migrated });
        }
        problems.extend(of_interference(load));
        problems.extend(of_power(&power));
        problems.extend(of_pages(&conditions, table.view().size().bytes(), pages::huge_page_policy(&root)));
        if conditions.emulated {
            problems.push(Problem::Emulated);
        }
        problems.extend(of_nodes(executor, &conditions));
        problems.extend(of_machine(&executor.machine));
        Observed { conditions, problems }
    }
}

pub fn of_pinning(executor: &Executor) -> Option<Problem> {
    let problem = if cfg!(target_os = "macos") { Problem::NoPinning } else { Problem::Unpinned };
    (!executor.pinned).then_some(problem)
}

fn of_interference(load: Interference) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(share) = notable_steal(load) {
        problems.push(Problem::Steal { share });
    }
    if load.quota_throttles > Some(0) {
        problems.push(Problem::QuotaThrottled);
    }
    if load.thermal_throttles > Some(0) {
        problems.push(Problem::ThermalThrottled);
    }
    problems
}

fn notable_steal(load: Interference) -> Option<f64> {
    load.steal_share.filter(|share| *share > NOTABLE_STEAL)
}

/// A quota and a hypervisor preempt too. They have their own warnings, as stopping other work cures neither.
fn of_other_work(preempted: usize, samples: f64, load: Interference) -> Option<Problem> {
    // One throttling preempts at most one sample.
    let by_quota = load.quota_throttles > Some(preempted as u64 / 2);
    let by_hypervisor =
        notable_steal(load).zip(load.queued_share).is_some_and(|(stolen, queued)| stolen > queued);
    let share = preempted as f64 / samples;
    (share > DISTURBED_FROM && !by_quota && !by_hypervisor).then_some(Problem::BusyCpu { share })
}

fn of_pages(conditions: &Conditions, table: Bytes, policy: Option<String>) -> Option<Problem> {
    let wanted = conditions.pages_asked_for == Some(pages::PageSize::Huge) && table >= TLB_REACH;
    let share = conditions.huge_page_share.filter(|share| wanted && *share < ENOUGH_HUGE_PAGES)?;
    let remedy = match (policy.as_deref(), conditions.huge_page_bytes) {
        (None, _) => "use a kernel with transparent huge pages, or pass --pages small".into(),
        (Some("never"), _) => {
            "write madvise to /sys/kernel/mm/transparent_hugepage/enabled, or pass --pages small".into()
        }
        (_, Some(page)) if page > table => {
            format!("use a table of at least one huge page, which has {page} here")
        }
        _ => "allow this process transparent huge pages, or write 1 to /proc/sys/vm/compact_memory".into(),
    };
    Some(Problem::FewHugePages { share, remedy })
}

fn of_nodes(executor: &Executor, conditions: &Conditions) -> Vec<Problem> {
    let mut problems = Vec::new();
    if let Some(node) = executor.machine.numa_node
        && let Some(share) = conditions.local_share
        && share < replicas::MOSTLY
    {
        problems.push(Problem::RemoteTable { share, node, remedy: remedy_for_remote_table(node) });
    }
    if let Some(replicas) = executor.replicas.get()
        && !replicas.lacking.is_empty()
    {
        problems.push(Problem::NoCopies(replicas.lacking.clone()));
    }
    problems
}

fn remedy_for_remote_table(node: usize) -> String {
    let root = Sysroot::live();
    if let Some(policy) = numa::own_policy(&root) {
        format!("run without the memory policy {policy}, unless peers have it too")
    } else if numa::nodes(&root).iter().any(|other| other.id == node && !other.allowed) {
        format!("add node {node} to cpuset.mems, or choose a CPU of an allowed node with --cpu")
    } else if pages::node_was_denied() {
        "mbind was denied, so the kernel may move pages; start Docker with `--cap-add SYS_NICE`".into()
    } else {
        format!("free memory on node {node}, or choose a CPU of another node with --cpu")
    }
}

pub fn of_power(power: &Power) -> Vec<Problem> {
    let mut problems = Vec::new();
    if power.governor_fixes_the_clock() {
        problems.extend(power.governor.clone().map(Problem::Governor));
    } else if power.prefers_saving() {
        problems.push(Problem::PowerSaver);
    }
    if let Some(share) = power.clock_limit_share.filter(|share| *share < CAPPED_UNDER) {
        problems.push(Problem::CappedClock { share });
    }
    if power.on_battery == Some(true) {
        problems.push(Problem::OnBattery);
    }
    problems
}

pub fn of_cpus(executor: &Executor) -> Option<Problem> {
    let root = executor.hardware.root();
    let allowed = executor.hardware.threads();
    let online = executor.machine.online_cpus;
    let cause = if cfg!(windows) {
        Confinement::Windows
    } else if allowed < pin::allowed().len() {
        Confinement::Quota
    } else if allowed + cpu::isolated(&root).len() == online {
        Confinement::Isolated(cpu::online(&root))
    } else {
        Confinement::Affinity
    };
    (allowed < online).then_some(Problem::FewCpus { allowed, online, cause })
}

pub fn of_noise(step: Estimate, sampling: Sampling) -> Option<Problem> {
    (step.relative_reach()? > NOISY_FROM).then(|| Problem::Noisy { step_ns: step.span(), sampling })
}

pub fn of_table(coverage: Option<Coverage>) -> Vec<Problem> {
    let compressible =
        coverage.and_then(|coverage| coverage.compressed_share).filter(|share| *share < COMPRESSIBLE_UNDER);
    let degenerate = coverage.is_some_and(Coverage::is_degenerate).then_some(Problem::DegenerateTable);
    degenerate.into_iter().chain(compressible.map(|share| Problem::CompressibleTable { share })).collect()
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, SystemTime};

    use super::*;
    use crate::base::warning::{Warning, WarningKind};
    use crate::machine::tests::Dump;
    use crate::walk::Length;
    use crate::walk::replicas::Replicas;

    /// The warnings about CPU 0, where CPU 0 and CPU 1 list these caches.
    fn machine_warnings(caches: [&[&str]; 2], given: &[&str]) -> Vec<Warning> {
        let dump = Dump::new("0-1").with_caches(0, caches[0]).with_caches(1, caches[1]);
        let given: Vec<_> = given.iter().map(|cache| cache.parse().unwrap()).collect();
        let machine = Machine::describe(&dump.root(), Some(0), &given).unwrap();
        of_machine(&machine).into_iter().map(Warning::from).collect()
    }

    #[test]
    fn a_last_cache_that_is_unknown_understated_or_not_every_cores_gets_a_warning() {
        use WarningKind::*;
        let usual: &[&str] = &["1 Data 32K", "2 Unified 1M", "3 Unified 32M"];
        let stacked: &[&str] = &["1 Data 32K", "2 Unified 1M", "3 Unified 96M"];
        let only_l1: &[&str] = &["1 Data 32K"];
        let no_size: &[&str] = &["1 Data 32K", "2 Unified"];
        assert!(machine_warnings([usual; 2], &[]).is_empty());
        assert!(machine_warnings([usual; 2], &["L3=64MiB"]).is_empty());
        assert!(machine_warnings([no_size; 2], &["L2=1MiB"]).is_empty());
        for (warnings, kind, advice) in [
            (machine_warnings([only_l1; 2], &[]), UnknownCaches, "--cache L3="),
            (machine_warnings([no_size; 2], &[]), UnknownCaches, "--cache L2="),
            (machine_warnings([usual; 2], &["L3=8MiB"]), UnderstatedCache, "leave out --cache"),
            (machine_warnings([usual, stacked], &[]), OtherCores, "--cpu 1 "),
        ] {
            assert_eq!(warnings.len(), 1, "{warnings:?}");
            assert_eq!(warnings[0].kind, kind);
            assert!(warnings[0].remedy.contains(advice), "{warnings:?}");
        }
    }

    #[test]
    fn advice_on_huge_pages_is_advice_that_can_help() {
        let remedy = |asked, page_mib, policy: &str| {
            let conditions = Conditions {
                pages_asked_for: Some(asked),
                huge_page_share: Some(0.0),
                huge_page_bytes: Some(Bytes::mib(page_mib)),
                ..Conditions::default()
            };
            of_pages(&conditions, Bytes::mib(16), Some(policy.into()))
                .map(|problem| Warning::from(problem).remedy)
        };
        assert!(remedy(pages::PageSize::Huge, 32, "madvise").unwrap().contains("has 32 MiB here"));
        assert!(remedy(pages::PageSize::Huge, 2, "madvise").unwrap().contains("compact_memory"));
        assert_eq!(remedy(pages::PageSize::Small, 2, "never"), None);
    }

    #[test]
    fn other_work_is_blamed_only_for_its_own_preemption() {
        let blamed = |preempted, steal, queued_share, throttles| {
            let load = Interference {
                steal_share: Some(steal),
                queued_share,
                quota_throttles: Some(throttles),
                ..Interference::default()
            };
            of_other_work(preempted, 100.0, load).is_some()
        };
        assert!(blamed(60, 0.0, Some(0.5), 0));
        assert!(blamed(60, 0.13, Some(0.5), 0));
        assert!(blamed(60, 0.13, None, 0));
        assert!(blamed(60, 0.01, Some(0.0), 0), "no warning of steal would stand in for it");
        assert!(!blamed(60, 0.13, Some(0.01), 0));
        assert!(blamed(60, 0.0, Some(0.5), 2));
        assert!(!blamed(60, 0.0, Some(0.5), 90));
        assert!(!blamed(20, 0.0, Some(0.5), 0));
    }

    /// The kinds of warning on a machine with these files, each `path=text` below `cpufreq` or `power_supply`.
    fn power_warnings(files: &[&str]) -> Vec<WarningKind> {
        let mut dump = Dump::new("0");
        for (path, text) in files.iter().filter_map(|file| file.split_once('=')) {
            let folder =
                if path.contains('/') { "class/power_supply" } else { "devices/system/cpu/cpu0/cpufreq" };
            dump = dump.with(&format!("sys/{folder}/{path}"), text);
        }
        of_power(&Power::read(&dump.root(), 0))
            .into_iter()
            .map(|problem| Warning::from(problem).kind)
            .collect()
    }

    #[test]
    fn a_machines_default_power_settings_get_no_warning() {
        for files in [
            &["scaling_governor=powersave", "scaling_driver=intel_pstate"][..],
            &["scaling_governor=powersave", "scaling_driver=amd-pstate-epp"],
            &["scaling_governor=powersave", "energy_performance_preference=balance_power"],
            &["scaling_governor=ondemand", "scaling_driver=cpufreq-dt"],
            &["scaling_governor=schedutil", "scaling_driver=intel_cpufreq"],
            &["scaling_governor=walt"],
            &[
                "scaling_max_freq=3700",
                "cpuinfo_max_freq=4650",
                "scaling_available_frequencies=3700 2800 2200",
            ],
            &["scaling_max_freq=4700", "cpuinfo_max_freq=4700"],
            &["BAT0/type=Battery", "BAT0/status=Not charging"],
            &["BAT0/type=Battery", "BAT0/status=Discharging", "AC/type=Mains", "AC/online=1"],
            &["mouse/type=Battery", "mouse/status=Discharging", "mouse/scope=Device"],
        ] {
            assert_eq!(power_warnings(files), [], "{files:?}");
        }
    }

    #[test]
    fn a_clock_that_is_held_down_gets_a_warning() {
        use WarningKind::*;
        for (files, kind) in [
            (&["scaling_governor=powersave", "scaling_driver=acpi-cpufreq"][..], Governor),
            (&["scaling_governor=powersave", "scaling_driver=intel_cpufreq"], Governor),
            (&["scaling_governor=userspace"], Governor),
            (&["scaling_governor=powersave", "energy_performance_preference=power"], Governor),
            (&["scaling_max_freq=2000", "cpuinfo_max_freq=4700"], CappedClock),
            (&["scaling_max_freq=2200", "scaling_available_frequencies=3700 2800 2200"], CappedClock),
            (&["BAT0/type=Battery", "BAT0/status=Discharging", "AC/type=Mains", "AC/online=0"], OnBattery),
        ] {
            assert_eq!(power_warnings(files), [kind], "{files:?}");
        }
    }

    #[test]
    fn the_conditions_hold_what_a_plan_needs_of_them() {
        let executor = Executor::new(None, &[], Length::of(100)).unwrap();
        executor.replicas.get_or_init(|| Replicas::on_nodes(&[1, 3]));
        let table = LoadedTable::from_seed("conditions", 4096).unwrap();
        let samples = Samples { values: vec![1.0; 8], preempted: vec![2], migrated: vec![5] };
        let before = SystemTime::now() - Duration::from_secs(1);
        let conditions = ConditionsMonitor::start(&executor)
            .finish(&executor, &Sources::of_probes(None, None), &table, &[&samples], 3)
            .conditions;

        let finished = humantime::parse_rfc3339(&conditions.finished_at).unwrap();
        assert!(before <= finished && finished <= SystemTime::now());
        assert!(conditions.system.starts_with(std::env::consts::OS));
        assert_eq!(conditions.tool_version, env!("CARGO_PKG_VERSION"));
        assert_eq!(conditions.table_copies, [1, 3]);
        assert_eq!(conditions.walk_length, Some(100));
        assert_eq!(conditions.threads, 3);
        assert_eq!(conditions.disturbed_share, 0.25);
        assert_eq!(conditions.pages_asked_for, Some(executor.pages));
    }
}
