//! What can spoil a measurement, each with its remedy.

use crate::base::estimate::Interval;
use crate::base::text::{figure, percent, some_of};
use crate::base::units::Bytes;
use crate::base::warning::{Warning, WarningKind};
use crate::machine::events::Quantity;
use crate::machine::memory::Available;
use crate::machine::sysroot::cpu_list_text;
use crate::measure::misses::Shortfall;
use crate::profile::misses::{Source, second_source};
use crate::walk::size::TableSize;

/// For how long a figure was sampled.
#[derive(Clone, Copy, Debug)]
pub enum Sampling {
    Point,
    QuickRun,
    FullRun,
}

/// What keeps a run off some CPUs.
#[derive(Clone, Debug)]
pub enum Confinement {
    Quota,
    Affinity,
    Windows,
    /// By `isolcpus`. It holds all the CPUs.
    Isolated(Vec<usize>),
}

#[derive(Clone, Debug)]
pub enum Problem {
    DebugBuild,
    Unpinned,
    /// The system has no pinning at all.
    NoPinning,
    Interrupted {
        rounds: usize,
    },
    BusyCpu {
        share: f64,
    },
    Migrated {
        count: usize,
    },
    Steal {
        share: f64,
    },
    QuotaThrottled,
    ThermalThrottled,
    Governor(String),
    PowerSaver,
    CappedClock {
        share: f64,
    },
    OnBattery,
    FewHugePages {
        share: f64,
        remedy: String,
    },
    RemoteTable {
        share: f64,
        node: usize,
        remedy: String,
    },
    NoCopies(Vec<usize>),
    Emulated,
    UnreportedCache(Bytes),
    MemoryLimited {
        wanted: TableSize,
        got: TableSize,
        available: Available,
    },
    FewCpus {
        allowed: usize,
        online: usize,
        cause: Confinement,
    },
    /// It holds the level that is likely to be the last.
    UnknownCaches(u8),
    /// It holds the size that the OS reports.
    UnderstatedCache(Bytes),
    TableOverMemory {
        table: Bytes,
        memory: Bytes,
    },
    OtherCores(String),
    Noisy {
        step_ns: Interval,
        sampling: Sampling,
    },
    Multiplexed,
    Unsettled(Vec<Bytes>),
    Events(Shortfall),
    Overcount {
        quantity: Quantity,
        sizes: Vec<Bytes>,
        most: f64,
    },
    /// `excess` is what counters give per step beyond the other source, where they differ most.
    SourcesDisagree {
        quantity: Quantity,
        other: Source,
        sizes: Vec<Bytes>,
        excess: f64,
    },
    Rejected {
        proofs: u64,
    },
    DegenerateTable,
    CompressibleTable {
        share: f64,
    },
}

impl From<Problem> for Warning {
    fn from(warning: Problem) -> Self {
        const IDLE: &str = "stop other work, or choose an idle CPU with --cpu";
        const NEW_TABLE: &str = "make a random one with `mbfbench table new`";
        match warning {
            Problem::DebugBuild => Self::new(
                WarningKind::DebugBuild,
                "this is a debug build, so its times mean little",
                "build with --release",
            ),
            Problem::Unpinned => Self::new(
                WarningKind::Unpinned,
                "the thread could not be pinned, so it may move between cores",
                "run on Linux with sched_setaffinity allowed, or on Windows",
            ),
            Problem::NoPinning => Self::new(
                WarningKind::NoPinning,
                "macOS cannot pin a thread, so it was only asked to use the big cores",
                "close other programs, so that those cores are free",
            ),
            Problem::Interrupted { rounds } => Self::new(
                WarningKind::Interrupted,
                format!("the run was interrupted after {rounds} whole rounds"),
                "run it again to the end",
            ),
            Problem::BusyCpu { share } => Self::new(
                WarningKind::BusyCpu,
                format!("the CPU is busy: {} of the samples were preempted", percent(share)),
                IDLE,
            ),
            Problem::Migrated { count } => Self::new(
                WarningKind::Migrated,
                format!("{count} samples migrated to another CPU"),
                "stop whatever changes this process's affinity",
            ),
            Problem::Steal { share } => Self::new(
                WarningKind::Steal,
                format!("the hypervisor took {} of the CPU as steal time", percent(share)),
                "use a dedicated instance",
            ),
            Problem::QuotaThrottled => Self::new(
                WarningKind::Throttled,
                "the cgroup's CPU quota throttled the run",
                "raise the quota, as with Docker's --cpus",
            ),
            Problem::ThermalThrottled => Self::new(
                WarningKind::Throttled,
                "the CPU throttled itself for heat",
                "let it cool, and check its fan",
            ),
            Problem::Governor(name) => Self::new(
                WarningKind::Governor,
                format!("the {name} governor does not raise the clock under load"),
                "run `sudo cpupower frequency-set -g performance`",
            ),
            Problem::PowerSaver => Self::new(
                WarningKind::Governor,
                "the CPU is told to prefer saving power, which holds its clock down",
                "leave the power saver mode, as with `powerprofilesctl set balanced`",
            ),
            Problem::CappedClock { share } => Self::new(
                WarningKind::CappedClock,
                format!("the clock is capped at {} of its highest", percent(share)),
                "raise scaling_max_freq, as with `cpupower frequency-set --max`, unless the peer always runs so",
            ),
            Problem::OnBattery => Self::new(
                WarningKind::OnBattery,
                "the machine is on its battery, which often slows the CPU and the RAM",
                "plug it in",
            ),
            Problem::RemoteTable { share, node, remedy } => Self::new(
                WarningKind::RemoteTable,
                format!("only {} of the table is on node {node}, where the measuring CPU is", percent(share)),
                remedy,
            ),
            Problem::NoCopies(nodes) => Self::new(
                WarningKind::NoTableCopies,
                format!(
                    "the all-core figure is slower than an adversary's, as node {} had no copy of the table",
                    cpu_list_text(&nodes)
                ),
                "allow and free memory there, or use a smaller table",
            ),
            Problem::Emulated => Self::new(
                WarningKind::Emulated,
                "a flushed line is read as fast as a cached one, so this is an emulator and its times mean nothing",
                "run on real hardware, or in a VM with hardware virtualisation",
            ),
            Problem::UnreportedCache(size) => Self::new(
                WarningKind::UnreportedCache,
                format!(
                    "the step times show a cache that holds most of {size}, which the OS does not report"
                ),
                format!(
                    "give its size, like --cache L3={}, so that T is sized for all of it",
                    Bytes(2 * size.0).flag()
                ),
            ),
            Problem::FewHugePages { share, remedy } => Self::new(
                WarningKind::HugePages,
                format!("huge pages cover {} of the table, so TLB misses slow each step", percent(share)),
                remedy,
            ),
            Problem::MemoryLimited { wanted, got, available } => Self::new(
                WarningKind::MemoryLimited,
                format!(
                    "tables stop at {got}, not {wanted}, as {} leaves {}",
                    available.limited_by, available.bytes
                ),
                format!("make more than {} available", Bytes(2 * wanted.bytes().0)),
            ),
            Problem::FewCpus { allowed, online, cause } => Self::new(
                WarningKind::FewCpus,
                format!("the all-core figures use only {allowed} of {online} CPUs"),
                match cause {
                    Confinement::Quota => "raise the cgroup's CPU quota, as with Docker's --cpus".into(),
                    Confinement::Affinity => "run without taskset or a cpuset".into(),
                    Confinement::Windows => {
                        "start it without an affinity, though it uses only one group of up to 64 CPUs".into()
                    }
                    Confinement::Isolated(all) => format!(
                        "the others are isolated, so to use them too, start it with `taskset -c {}`",
                        cpu_list_text(&all)
                    ),
                },
            ),
            Problem::TableOverMemory { table, memory } => Self::new(
                WarningKind::MemoryLimited,
                format!(
                    "a run uses at most half of the memory, and {memory} is too little for a table of {table}"
                ),
                "add memory, or expect some reads of a smaller table to hit the cache",
            ),
            Problem::UnknownCaches(level) => Self::new(
                WarningKind::UnknownCaches,
                "the size of the last-level cache is unknown",
                format!(
                    "look it up, and give it like --cache L{level}={}",
                    if level < 3 { "1MiB" } else { "32MiB" }
                ),
            ),
            Problem::UnderstatedCache(reported) => Self::new(
                WarningKind::UnderstatedCache,
                format!(
                    "the OS reports a cache of {reported}, more than --cache gives, and the table is not sized for that"
                ),
                "leave out --cache, unless no prover can have all of that cache",
            ),
            Problem::OtherCores(others) => Self::new(
                WarningKind::OtherCores,
                "this machine has several kinds of core, and one CPU speaks only for its own",
                format!(
                    "use `run --each-kind`, or also run with {others}, and use the largest table that any needs"
                ),
            ),
            Problem::Noisy { step_ns, sampling } => Self::new(
                WarningKind::Noisy,
                format!(
                    "the step time could be anywhere from {} to {} ns",
                    figure(step_ns.low),
                    figure(step_ns.high)
                ),
                match sampling {
                    Sampling::Point => {
                        "use `mbfbench run`, which samples for longer, when the machine is quiet"
                    }
                    Sampling::QuickRun => "run without --quick, when the machine is quiet",
                    Sampling::FullRun => {
                        "run again when the machine is quiet, or follow its speed with --for 1h"
                    }
                },
            ),
            Problem::Multiplexed => Self::new(
                WarningKind::Multiplexed,
                "another user of the PMU took turns with our counters, so they saw only part of the walks",
                "to count them all, stop other profilers or run `sysctl kernel.nmi_watchdog=0`",
            ),
            Problem::Unsettled(sizes) => Self::new(
                WarningKind::Unsettled,
                format!(
                    "LLC misses were still falling when the warming gave up, so they may be too high at {}",
                    listed(&sizes)
                ),
                "measure that size alone with `mbfbench measure`, on an idle machine",
            ),
            Problem::Events(shortfall) => of_shortfall(shortfall),
            Problem::Overcount { quantity, sizes, most } => Self::new(
                WarningKind::EventOvercounts,
                format!(
                    "the event for {quantity} counts up to {} per step at {}, so it includes reads of page tables or prefetches, and {} counts are used there if there are any",
                    figure(most),
                    listed(&sizes),
                    if second_source(quantity) == Source::Timing { "timed" } else { "simulated" }
                ),
                format!("put the table on huge pages, or {}", own_event(quantity)),
            ),
            Problem::SourcesDisagree { quantity, other, sizes, excess } => Self::new(
                WarningKind::SourcesDisagree,
                format!(
                    "counters and {} disagree on {quantity} by up to {} per step, at {}",
                    other.label(),
                    figure(excess.abs()),
                    listed(&sizes)
                ),
                match other {
                    Source::Simulated => {
                        "trust counters, as the model assumes LRU and has the whole cache to itself"
                    }
                    _ if excess < 0.0 => "trust counters, as timing can take a TLB miss for an LLC miss",
                    _ => {
                        "trust timing, as the event counts some quick reads, such as those from another core's cache"
                    }
                },
            ),
            Problem::Rejected { proofs } => Self::new(
                WarningKind::ProofsRejected,
                format!(
                    "the verifier rejected {proofs} of the honest proofs, so the memory or the build is faulty"
                ),
                "test the RAM, and build again",
            ),
            Problem::DegenerateTable => Self::new(
                WarningKind::DegenerateTable,
                "the table is degenerate: walks over it reuse their lines",
                NEW_TABLE,
            ),
            Problem::CompressibleTable { share } => Self::new(
                WarningKind::CompressibleTable,
                format!(
                    "the table is compressible, to about {} of its size, so a cheat needs less memory",
                    percent(share)
                ),
                NEW_TABLE,
            ),
        }
    }
}

fn of_shortfall(shortfall: Shortfall) -> Warning {
    match shortfall {
        Shortfall::Filtered { quantity, event, surely_virtual } => Warning::new(
            WarningKind::EventFiltered,
            format!(
                "the event {event} for {quantity} reads exactly 0 while others count, so {}",
                if surely_virtual { "the hypervisor filters it" } else { "a hypervisor probably filters it" }
            ),
            "to count those, use bare metal or an instance that has a whole socket",
        ),
        Shortfall::Refused { quantity, event, fault, instead } => Warning::new(
            WarningKind::EventDemoted,
            format!("the event {event} was not used, as {fault}"),
            match instead {
                Some(instead) => format!("{quantity} come from {instead} instead"),
                None => own_event(quantity),
            },
        ),
        Shortfall::NoLlcEvent => Warning::new(
            WarningKind::NoLlcEvent,
            "this CPU has a PMU, but no LLC event is known for it",
            own_event(Quantity::LlcMisses),
        ),
    }
}

fn listed(sizes: &[Bytes]) -> String {
    some_of(&sizes.iter().map(Bytes::to_string).collect::<Vec<_>>())
}

fn own_event(quantity: Quantity) -> String {
    format!(
        "find an event for {quantity} in `perf list --details`, and give it as --event {}=0xCODE",
        quantity.flag()
    )
}
