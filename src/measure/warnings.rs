//! What can spoil a measurement, each with its remedy.

use std::time::SystemTime;

use super::harness::executor::Executor;
use super::misses::own_event;
use super::site::Site;
use crate::base::estimate::Estimate;
use crate::base::text::{percent, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::machine::events::Quantity;
use crate::machine::interference::{self, Interference, Totals};
use crate::machine::power::Power;
use crate::machine::sysroot::{Sysroot, cpu_list_text};
use crate::machine::{Machine, cpu, numa, os, pages, pin};
use crate::profile::Conditions;
use crate::profile::disturbance::DISTURBED_FROM;
use crate::profile::misses::{Source, from_source, overcounts};
use crate::profile::samples::Samples;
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

/// The conditions since `before` was read, and what they give cause for.
pub fn observe(
    executor: &Executor,
    before: Totals,
    table: &LoadedTable,
    timings: &[&Samples],
    emulated: bool,
) -> (Conditions, Vec<Warning>) {
    let root = executor.hardware.root();
    let load = Totals::read(&root, executor.machine.cpu).since(before);
    let power = Power::read(&root, executor.machine.cpu);
    let all: usize = timings.iter().map(|samples| samples.values.len()).sum();
    let disturbed: usize =
        timings.iter().map(|samples| samples.preempted.len() + samples.migrated.len()).sum();
    let copies = executor.replicas.get().into_iter().flat_map(|replicas| &replicas.copies);
    let conditions = Conditions {
        tool_version: env!("CARGO_PKG_VERSION").into(),
        finished_at: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        seconds: load.seconds,
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        kernel: interference::kernel_release(&root),
        walk_length: Some(executor.length.steps()),
        pinned: executor.pinned,
        huge_page_share: table.huge_page_share(),
        huge_page_bytes: pages::huge_page_size(&root),
        governor: power.governor.clone(),
        clock_driver: power.driver.clone(),
        clock_limit_share: power.clock_limit_share,
        on_battery: power.on_battery,
        steal_share: load.steal_share,
        pages_asked_for: Some(executor.pages),
        local_share: executor.machine.numa_node.and_then(|node| table.share_on(node)),
        table_copies: copies.map(|copy| copy.node).collect(),
        sees_preemption: Some(os::thread_time().is_some()),
        emulated,
        disturbed_share: disturbed as f64 / all.max(1) as f64,
        ..Conditions::default()
    };

    let mut warnings = Vec::new();
    if cfg!(debug_assertions) {
        let message = "this is a debug build, so its times mean little";
        warnings.push(Warning::new(WarningKind::DebugBuild, message, "build with --release"));
    }
    if emulated {
        warnings.push(Warning::new(
                WarningKind::Emulated,
                "a flushed line is read as fast as a cached one, so this is an emulator and its times mean nothing",
                "run on real hardware, or in a VM with hardware virtualisation",
            ));
    }
    if conditions.disturbed_share > DISTURBED_FROM && is_other_work(disturbed, load) {
        let message =
            format!("the CPU is busy: {} of the samples lost it", percent(conditions.disturbed_share));
        warnings.push(Warning::new(
            WarningKind::BusyCpu,
            message,
            "stop other work or choose an idle CPU with --cpu, and measure again",
        ));
    }
    warnings.extend(of_pinning(executor));
    warnings.extend(of_interference(load));
    warnings.extend(of_power(&power));
    warnings.extend(of_pages(&conditions, table.view().size().bytes(), pages::huge_page_policy(&root)));
    warnings.extend(of_remote_table(executor.machine.numa_node, conditions.local_share));
    warnings.extend(of_copies(executor));
    warnings.extend(of_machine(&executor.machine));
    (conditions, warnings)
}

/// What a description of the machine alone gives cause for.
pub fn of_machine(machine: &Machine) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let last = machine.caches.last().filter(|cache| cache.level > 1);
    if last.is_none_or(|cache| cache.size_bytes.is_none()) {
        let level = last.map_or(3, |cache| cache.level);
        warnings.push(Warning::new(
            WarningKind::UnknownCaches,
            "the size of the last-level cache is unknown",
            format!("look it up, and give it like --cache L{level}={}MiB", if level < 3 { 1 } else { 32 }),
        ));
    }
    if let Some(reported) = machine.caches.iter().filter_map(|cache| cache.replaced_bytes).max()
        && machine.largest_cache() < Some(reported)
    {
        warnings.push(Warning::new(
            WarningKind::UnderstatedCache,
            format!(
                "the OS reports a cache of {reported}, and the table is sized for the smaller one of --cache"
            ),
            "leave out --cache, unless no prover can have all of that cache",
        ));
    }
    let others = machine.core_kinds.iter().filter(|kind| !kind.cpus.contains(&machine.cpu));
    let flags: Vec<String> =
        others.filter_map(|kind| Some(format!("--cpu {}", kind.cpus.first()?))).collect();
    if machine.core_kinds.len() > 1 {
        warnings.push(Warning::new(
            WarningKind::OtherCores,
            "this machine has several kinds of core, and one CPU speaks only for its own",
            format!(
                "use `run --each-kind`, or also run with {} and use the largest table",
                flags.join(" and ")
            ),
        ));
    }
    warnings
}

pub fn of_pinning(executor: &Executor) -> Option<Warning> {
    let (kind, remedy) = if cfg!(target_os = "macos") {
        (WarningKind::NoPinning, "macOS never can, so close other programs to leave the big cores free")
    } else {
        (WarningKind::Unpinned, "run on Linux with sched_setaffinity allowed, or on Windows")
    };
    (!executor.pinned).then(|| Warning::new(kind, "the thread could not be pinned to one core", remedy))
}

fn notable_steal(load: Interference) -> Option<f64> {
    load.steal_share.filter(|share| *share > NOTABLE_STEAL)
}

/// A quota and a hypervisor preempt too. They have their own warnings, as stopping other work cures neither.
fn is_other_work(disturbed: usize, load: Interference) -> bool {
    // One throttling preempts at most one sample.
    let by_quota = load.quota_throttles > Some(disturbed as u64 / 2);
    let by_hypervisor =
        notable_steal(load).zip(load.queued_share).is_some_and(|(stolen, queued)| stolen > queued);
    !by_quota && !by_hypervisor
}

fn of_interference(load: Interference) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(share) = notable_steal(load) {
        let message = format!("the hypervisor took {} of the CPU as steal time", percent(share));
        warnings.push(Warning::new(WarningKind::Steal, message, "use a dedicated instance"));
    }
    if load.quota_throttles > Some(0) {
        let message = "the cgroup's CPU quota throttled the run";
        warnings.push(Warning::new(WarningKind::Throttled, message, "raise it, as with Docker's --cpus"));
    }
    if load.thermal_throttles > Some(0) {
        let message = "the CPU throttled itself for heat";
        warnings.push(Warning::new(WarningKind::Throttled, message, "let it cool, and check its fan"));
    }
    warnings
}

pub fn of_power(power: &Power) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(name) = power.governor.as_ref().filter(|_| power.governor_fixes_the_clock()) {
        warnings.push(Warning::new(
            WarningKind::Governor,
            format!("the {name} governor does not raise the clock under load"),
            "run `sudo cpupower frequency-set -g performance`",
        ));
    } else if power.prefers_saving() {
        warnings.push(Warning::new(
            WarningKind::Governor,
            "the CPU is told to prefer saving power, which holds its clock down",
            "leave the power saver mode, as with `powerprofilesctl set balanced`",
        ));
    }
    if let Some(share) = power.clock_limit_share.filter(|share| *share < CAPPED_UNDER) {
        warnings.push(Warning::new(
            WarningKind::CappedClock,
            format!("the clock is capped at {} of its highest", percent(share)),
            "raise scaling_max_freq, as with `cpupower frequency-set --max`, unless the peer always runs so",
        ));
    }
    if power.on_battery == Some(true) {
        let message = "the machine is on its battery, which often slows the CPU and the RAM";
        warnings.push(Warning::new(WarningKind::OnBattery, message, "plug it in"));
    }
    warnings
}

fn of_pages(conditions: &Conditions, table: Bytes, policy: Option<String>) -> Option<Warning> {
    let wanted = conditions.pages_asked_for == Some(pages::PageSize::Huge) && table >= TLB_REACH;
    let share = conditions.huge_page_share.filter(|share| wanted && *share < ENOUGH_HUGE_PAGES)?;
    let remedy: String = match (policy.as_deref(), conditions.huge_page_bytes) {
        (None, _) => "use a kernel with transparent huge pages, or pass --pages small".into(),
        (Some("never"), _) => {
            "write madvise to /sys/kernel/mm/transparent_hugepage/enabled, or pass --pages small".into()
        }
        (_, Some(page)) if page > table => {
            format!("use a table of at least one huge page, which has {page} here")
        }
        _ => "allow this process transparent huge pages, or write 1 to /proc/sys/vm/compact_memory".into(),
    };
    let message = format!("huge pages cover {} of the table, so TLB misses slow each step", percent(share));
    Some(Warning::new(WarningKind::HugePages, message, remedy))
}

fn of_remote_table(node: Option<usize>, local_share: Option<f64>) -> Option<Warning> {
    let node = node?;
    let share = percent(local_share.filter(|share| *share < replicas::MOSTLY)?);
    let root = Sysroot::live();
    let remedy = if let Some(policy) = numa::own_policy(&root) {
        format!("run without the memory policy {policy}, unless peers have it too")
    } else if numa::nodes(&root).iter().any(|other| other.id == node && !other.allowed) {
        format!("add node {node} to cpuset.mems, or choose a CPU of an allowed node with --cpu")
    } else if pages::node_was_denied() {
        "mbind was denied, so the kernel may move pages; start Docker with `--cap-add SYS_NICE`".into()
    } else {
        format!("free memory on node {node}, or choose a CPU of another node with --cpu")
    };
    let message = format!("only {share} of the table is on node {node}, where the measuring CPU is");
    Some(Warning::new(WarningKind::RemoteTable, message, remedy))
}

fn of_copies(executor: &Executor) -> Option<Warning> {
    let nodes =
        cpu_list_text(&executor.replicas.get().filter(|replicas| !replicas.lacking.is_empty())?.lacking);
    Some(Warning::new(
        WarningKind::NoTableCopies,
        format!(
            "the all-core figure is slower than an adversary's, as node {nodes} had no copy of the table"
        ),
        "allow and free memory there, or use a smaller table",
    ))
}

pub fn of_cpus(executor: &Executor) -> Option<Warning> {
    let root = executor.hardware.root();
    let allowed = executor.hardware.threads();
    let online = executor.machine.online_cpus;
    let remedy = if cfg!(windows) {
        "start it without an affinity, though it uses only one group of up to 64 CPUs".into()
    } else if allowed < pin::allowed().len() {
        "raise the cgroup's CPU quota, as with Docker's --cpus".into()
    } else if allowed + cpu::isolated(&root).len() == online {
        format!(
            "the others are isolated, so start it with `taskset -c {}`",
            cpu_list_text(&cpu::online(&root))
        )
    } else {
        String::from("run without taskset or a cpuset")
    };
    let message = format!("the all-core figures use only {allowed} of {online} CPUs");
    (allowed < online).then(|| Warning::new(WarningKind::FewCpus, message, remedy))
}

pub fn of_unreported_cache(size: Bytes) -> Warning {
    Warning::new(
        WarningKind::UnreportedCache,
        format!("the step times show a cache that holds most of {size}, which the OS does not report"),
        format!(
            "give its size, like --cache L3={}, so that T is sized for all of it",
            Bytes(2 * size.0).flag()
        ),
    )
}

pub fn of_interruption(rounds: usize) -> Warning {
    let message = format!("the run was interrupted after {rounds} whole rounds");
    Warning::new(WarningKind::Interrupted, message, "run it again to the end")
}

pub fn of_noise(step: Estimate) -> Option<Warning> {
    let message = format!("the time of a step is known only as {step} ns");
    let remedy = "measure again when the machine is quiet";
    (step.relative_reach()? > NOISY_FROM).then(|| Warning::new(WarningKind::Noisy, message, remedy))
}

pub fn of_rejections(proofs: u64) -> Option<Warning> {
    let message =
        format!("the verifier rejected {proofs} honest proofs, so the memory or the build is faulty");
    (proofs > 0).then(|| Warning::new(WarningKind::ProofsRejected, message, "test the RAM, and build again"))
}

pub fn of_table(compresses_to: f64) -> Warning {
    let message = format!("the table is not random, as it compresses to {:.0}%", 100.0 * compresses_to);
    Warning::new(WarningKind::DegenerateTable, message, "make a random one with `mbfbench table new`")
}

/// The sizes of the sites that pass this test, if there are any.
fn sizes_where(sites: &[Site], test: impl Fn(&Site) -> bool) -> Option<String> {
    let mut sizes: Vec<String> =
        sites.iter().filter(|site| test(site)).map(|site| site.size.to_string()).collect();
    sizes.dedup();
    (!sizes.is_empty()).then(|| some_of(&sizes))
}

pub fn of_counts(sites: &[Site]) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if let Some(sizes) = sizes_where(sites, |site| !site.is_settled()) {
        warnings.push(Warning::new(
            WarningKind::Unsettled,
            format!(
                "LLC misses were still falling when the warming gave up, so they may be too high at {sizes}"
            ),
            "measure again on an idle machine",
        ));
    }
    // The longest walks tell the most of an event, as their hashes weigh least.
    let longest = sites.iter().map(|site| site.length.steps()).max();
    for quantity in [Quantity::LlcMisses, Quantity::L1Misses] {
        let overcounted = |site: &Site| {
            let counted = from_source(&site.counts(), quantity, Source::Counters);
            Some(site.length.steps()) == longest
                && counted.is_some_and(|counted| overcounts(quantity, counted))
        };
        if let Some(sizes) = sizes_where(sites, overcounted) {
            warnings.push(Warning::new(
                WarningKind::EventOvercounts,
                format!("the event for {quantity} also counts reads of page tables or prefetches at {sizes}, so any other source is used there"),
                format!("put the table on huge pages, or {}", own_event(quantity)),
            ));
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::machine::counters::Total;
    use crate::machine::tests::Dump;
    use crate::walk::Length;
    use crate::walk::replicas::Replicas;
    use crate::walk::size::TableSize;

    /// The warnings about CPU 0, where CPU 0 and CPU 1 list these caches.
    fn machine_warnings(caches: [&[&str]; 2], given: &[&str]) -> Vec<Warning> {
        let dump = Dump::new("0-1").with_caches(0, caches[0]).with_caches(1, caches[1]);
        let given: Vec<_> = given.iter().map(|cache| cache.parse().unwrap()).collect();
        let machine = Machine::describe(&dump.root(), Some(0), &given).unwrap();
        of_machine(&machine)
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
            of_pages(&conditions, Bytes::mib(16), Some(policy.into())).map(|warning| warning.remedy)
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
            is_other_work(preempted, load)
        };
        assert!(blamed(60, 0.0, Some(0.5), 0));
        assert!(blamed(60, 0.13, Some(0.5), 0));
        assert!(blamed(60, 0.13, None, 0));
        assert!(blamed(60, 0.01, Some(0.0), 0), "no warning of steal would stand in for it");
        assert!(!blamed(60, 0.13, Some(0.01), 0));
        assert!(blamed(60, 0.0, Some(0.5), 2));
        assert!(!blamed(60, 0.0, Some(0.5), 90));
    }

    /// The kinds of warning on a machine with these files, each `path=text` below `cpufreq` or `power_supply`.
    fn power_warnings(files: &[&str]) -> Vec<WarningKind> {
        let mut dump = Dump::new("0");
        for (path, text) in files.iter().filter_map(|file| file.split_once('=')) {
            let folder =
                if path.contains('/') { "class/power_supply" } else { "devices/system/cpu/cpu0/cpufreq" };
            dump = dump.with(&format!("sys/{folder}/{path}"), text);
        }
        of_power(&Power::read(&dump.root(), 0)).into_iter().map(|warning| warning.kind).collect()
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
        let totals = Totals::read(&Sysroot::live(), executor.machine.cpu);
        let conditions = observe(&executor, totals, &table, &[&samples], false).0;

        let finished = humantime::parse_rfc3339(&conditions.finished_at).unwrap();
        assert!(before <= finished && finished <= SystemTime::now());
        assert!(conditions.system.starts_with(std::env::consts::OS));
        assert_eq!(conditions.tool_version, env!("CARGO_PKG_VERSION"));
        assert_eq!(conditions.table_copies, [1, 3]);
        assert_eq!(conditions.walk_length, Some(100));
        assert_eq!(conditions.disturbed_share, 0.25);
        assert_eq!(conditions.pages_asked_for, Some(executor.pages));
    }

    fn counted(quantity: Quantity, source: Source, misses: f64) -> Site {
        let mut site = Site::new(TableSize::PAPER, Length::of(64), Vec::new());
        site.count_samples.add(quantity, source, Total::whole(1000.0 * misses, 1000));
        site
    }

    #[test]
    fn an_event_that_includes_page_tables_is_explained_and_gives_way_to_the_other_source() {
        for (quantity, other) in
            [(Quantity::L1Misses, Source::Simulated), (Quantity::LlcMisses, Source::Timing)]
        {
            assert_eq!(of_counts(&[counted(quantity, Source::Counters, 1.0)]), []);
            let mut site = counted(quantity, Source::Counters, 1.7);
            site.count_samples.add(quantity, other, Total::whole(990.0, 1000));
            assert_eq!(site.misses(quantity).unwrap().source, other);
            assert_eq!(of_counts(&[site])[0].kind, WarningKind::EventOvercounts);
        }
    }
}
