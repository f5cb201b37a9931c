//! Small made-up dumps, each with a quirk that real machines have.

use std::fs;

use super::*;

pub struct Dump(tempfile::TempDir);

impl Dump {
    pub fn new(online: &str) -> Self {
        Self(tempfile::tempdir().unwrap()).with("sys/devices/system/cpu/online", online)
    }

    pub fn with(self, path: &str, text: &str) -> Self {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{text}\n")).unwrap();
        self
    }

    /// Each cache is `level type size`.
    pub fn with_caches(self, cpu: usize, caches: &[&str]) -> Self {
        caches.iter().enumerate().fold(self, |dump, (index, cache)| {
            ["level", "type", "size"].iter().zip(cache.split(' ')).fold(dump, |dump, (file, text)| {
                dump.with(&format!("{}/cache/index{index}/{file}", sysroot::cpu_folder(cpu)), text)
            })
        })
    }

    pub fn root(&self) -> Sysroot {
        Sysroot::dump(self.0.path()).unwrap()
    }

    fn machine(&self, cpu: Option<usize>) -> Result<Machine> {
        Machine::describe(&self.root(), cpu, &[])
    }
}

#[test]
fn odd_cache_listings_give_one_cache_a_level() {
    let dump = Dump::new("0")
        .with_caches(0, &["1 Instruction 64K", "1 Data 32K", "1 Data 16K", "2 Data 5118K", "3 Unified 0K"]);
    let machine = dump.machine(None).unwrap();
    assert_eq!(caches::summary(&machine.caches), "L1 32 KiB, L2 5.00 MiB, L3 unknown");
    assert_eq!(machine.recommended_table(), Bytes::mib(256), "the L3 may be any size");
}

#[test]
fn unknown_caches_stay_unknown_until_given() {
    let dump = Dump::new("0").with_caches(0, &["1 Data", "2 Unified"]);
    assert_eq!(dump.machine(None).unwrap().recommended_table(), Bytes::mib(256));
    let given = ["L3=96MiB".parse().unwrap(), "l1d=48k".parse().unwrap()];
    let machine = Machine::describe(&dump.root(), None, &given).unwrap();
    assert_eq!(caches::summary(&machine.caches), "L1 48 KiB, L2 unknown, L3 96 MiB");
    assert_eq!(machine.recommended_table(), Bytes::mib(1024));
    assert!(["L9=1M", "L3", "L3=0", "L3=1T"].iter().all(|text| text.parse::<GivenCache>().is_err()));
}

#[test]
fn an_offline_cpu_is_refused_with_the_choices() {
    let dump = Dump::new("4-6,9");
    assert_eq!(dump.machine(None).unwrap().cpu, 4);
    assert_eq!(
        dump.machine(Some(0)).unwrap_err().to_string(),
        "CPU 0 is offline or absent; pass --cpu with one of 4-6,9"
    );
}

#[test]
fn unequal_caches_make_kinds_of_core() {
    let dump = Dump::new("0-2")
        .with_caches(0, &["3 Unified 96M"])
        .with_caches(1, &["3 Unified 32M"])
        .with_caches(2, &["3 Unified 96M"]);
    let kinds: Vec<_> = dump
        .machine(None)
        .unwrap()
        .core_kinds
        .into_iter()
        .map(|kind| (kind.description, kind.cpus))
        .collect();
    assert_eq!(kinds, [("L3 96 MiB".into(), vec![0, 2]), ("L3 32 MiB".into(), vec![1])]);
}

#[test]
fn caches_that_only_cpuinfo_lists_size_the_table() {
    let cpuinfo = "vendor_id : IBM/S390
cache0 : level=1 type=Data scope=Private size=128K line_size=256 associativity=8
cache1 : level=1 type=Instruction scope=Private size=96K line_size=256 associativity=8
cache4 : level=3 type=Unified scope=Shared size=131072K line_size=256 associativity=32
cache5 : level=4 type=Unified scope=Shared size=688128K line_size=256 associativity=42
cache size : 512 KB";
    let dump = Dump::new("0").with("proc/cpuinfo", cpuinfo).with_caches(0, &["1 Data 128K", "2 Data 4096K"]);
    let machine = dump.machine(None).unwrap();
    assert_eq!(caches::summary(&machine.caches), "L1 128 KiB, L2 4 MiB, L3 128 MiB, L4 672 MiB");
    assert_eq!(machine.recommended_table(), Bytes::mib(8192));
}

#[test]
fn unlike_cores_are_told_apart_whatever_their_model_name() {
    let kinds = |implementer: &str, parts: [&str; 2]| {
        let mut cpuinfo = String::new();
        for (cpu, part) in parts.iter().enumerate() {
            cpuinfo += &format!(
                "processor: {cpu}\nmodel name: ARMv7 Processor\nCPU implementer: {implementer}\nCPU part: {part}\n"
            );
        }
        let machine = Dump::new("0-1").with("proc/cpuinfo", &cpuinfo).machine(None).unwrap();
        machine.core_kinds.into_iter().map(|kind| kind.description).collect::<Vec<_>>()
    };
    assert_eq!(
        kinds("0x41", ["0xc07", "0xc0f"]),
        ["Cortex-A7: caches unknown", "Cortex-A15: caches unknown"]
    );
    assert_eq!(
        kinds("0x51", ["0x801", "0x800"]),
        ["Arm-51-801: caches unknown", "Arm-51-800: caches unknown"]
    );
    assert_eq!(kinds("0x51", ["0x801", "0x801"]), ["caches unknown"]);
}

#[test]
fn apples_cores_are_known_under_linux() {
    for (implementer, is_apple) in [("0x61", true), ("0x41", false)] {
        let cpuinfo = format!("processor: 4\nCPU implementer: {implementer}\nCPU part: 0x023");
        let dump = Dump::new("4").with("proc/cpuinfo", &cpuinfo);
        assert_eq!(cpu::CpuInfo::read(&dump.root()).is_apple(), is_apple);
    }
}

#[test]
fn nodes_that_are_local_to_each_other_are_one_node() {
    let members = |nodes: &[(&str, &str)]| {
        let mut dump = Dump::new("0-1");
        for (id, (cpus, distances)) in nodes.iter().enumerate() {
            let folder = format!("sys/devices/system/node/node{id}");
            dump =
                dump.with(&format!("{folder}/cpulist"), cpus).with(&format!("{folder}/distance"), distances);
        }
        let members: Vec<_> = numa::nodes(&dump.root()).into_iter().map(|node| node.members).collect();
        (members, dump.machine(Some(1)).unwrap().numa_node)
    };
    assert_eq!(members(&[("0-1", "10 10 10"); 3]), (vec![], None));
    assert_eq!(members(&[("0", "10 21"), ("1", "21 10")]), (vec![vec![0], vec![1]], Some(1)));
    let two_sockets_in_halves =
        [("0", "10 20 10 20"), ("1", "20 10 20 10"), ("0", "10 20 10 20"), ("1", "20 10 20 10")];
    assert_eq!(members(&two_sockets_in_halves), (vec![vec![0, 2], vec![1, 3]], Some(1)));
}

#[test]
fn the_tightest_memory_limit_wins() {
    let left =
        |dump: &Dump| memory::available(&dump.root()).map(|left| (left.bytes.0 >> 20, left.limited_by));
    let dump = Dump::new("0").with("proc/meminfo", "MemAvailable: 8388608 kB");
    assert_eq!(left(&dump), Some((8192, "free memory")));
    let dump = dump
        .with("proc/self/cgroup", "4:memory:/docker/abc\n0::/slice/job")
        .with(
            "proc/self/mountinfo",
            "1 0 0:1 / /cg2 rw - cgroup2 none rw\n2 0 0:2 /docker/abc /cg1 rw - cgroup none rw,memory",
        )
        .with("cg2/slice/job/memory.max", "max")
        .with("cg2/slice/memory.max", "1073741824")
        .with("cg2/slice/memory.current", "536870912")
        .with("cg2/slice/memory.stat", "inactive_file 268435456");
    assert_eq!(left(&dump), Some((768, "the cgroup's memory limit")));
    let dump =
        dump.with("cg1/memory.limit_in_bytes", "209715200").with("cg1/memory.usage_in_bytes", "10485760");
    assert_eq!(left(&dump), Some((190, "the cgroup's memory limit")));
    let dump = dump
        .with(
            "proc/self/limits",
            "Max data size  unlimited  unlimited\nMax address space  104857600  unlimited  bytes",
        )
        .with("proc/self/status", "VmSize:\t 20480 kB");
    assert_eq!(left(&dump), Some((80, "ulimit -v")));
}

#[test]
fn only_the_memory_of_allowed_nodes_counts() {
    let node = |dump: Dump, id: usize, kib: u64| {
        let folder = format!("sys/devices/system/node/node{id}");
        dump.with(&format!("{folder}/cpulist"), &id.to_string()).with(
            &format!("{folder}/meminfo"),
            &format!("Node {id} MemFree:  {kib} kB\nNode {id} Inactive(file): 1024 kB"),
        )
    };
    let dump = node(node(Dump::new("0-1").with("proc/meminfo", "MemAvailable: 9216 kB"), 0, 2048), 1, 4096);
    let left = |dump: &Dump| memory::available(&dump.root()).unwrap().bytes.0 >> 20;
    assert_eq!((left(&dump), dump.machine(Some(1)).unwrap().numa_node), (9, Some(1)));
    let dump = dump.with("proc/self/numa_maps", "5000 bind:1 anon=1 N1=1");
    assert_eq!(left(&dump), 5);
    assert_eq!(
        left(
            &dump
                .with("proc/self/numa_maps", "5000 default")
                .with("proc/self/status", "Mems_allowed_list:\t0")
        ),
        3
    );
    assert_eq!(
        numa::share_on("1000 default N0=9\n5000 prefer:1 anon=4 N0=1 N1=3\n9000 default N1=9", 0x5000, &[1]),
        Some(0.75)
    );
}

#[test]
fn powersave_holds_the_clock_down_by_its_driver_and_not_by_having_an_energy_preference() {
    for (driver, is_held) in [("intel_cpufreq", true), ("intel_pstate", false), ("amd-pstate-epp", false)] {
        let folder = "sys/devices/system/cpu/cpu0/cpufreq";
        let dump = Dump::new("0")
            .with(&format!("{folder}/scaling_governor"), "powersave")
            .with(&format!("{folder}/scaling_driver"), driver)
            .with(&format!("{folder}/energy_performance_preference"), "balance_performance");
        assert_eq!(power::Power::read(&dump.root(), 0).governor_fixes_the_clock(), is_held, "{driver}");
    }
}

#[test]
fn steal_and_throttling_are_differences() {
    let dump = Dump::new("0").with("proc/stat", "cpu 9 9\ncpu0 100 0 0 100 0 0 0 50 7 7");
    let throttles = "sys/devices/system/cpu/cpu0/thermal_throttle/core_throttle_count";
    let dump = dump.with(throttles, "5");
    let before = interference::Totals::read(&dump.root(), 0);
    let dump = dump.with("proc/stat", "cpu0 190 0 0 100 0 0 0 60 9 9").with(throttles, "7");
    let load = interference::Totals::read(&dump.root(), 0).since(before);
    assert_eq!((load.steal_share, load.thermal_throttles, load.quota_throttles), (Some(0.1), Some(2), None));
    assert_eq!(load.queued_share, None);
}

#[test]
fn the_wait_for_a_cpu_is_the_second_field_of_schedstat() {
    let dump = Dump::new("0").with("proc/thread-self/schedstat", "7000 1000 3");
    let before = interference::Totals::read(&dump.root(), 0);
    let dump = dump.with("proc/thread-self/schedstat", "9000 2000001000 5");
    let load = interference::Totals::read(&dump.root(), 0).since(before);
    assert!((load.queued_share.unwrap() * load.seconds - 2.0).abs() < 1e-9);
}

#[cfg(all(target_os = "linux", not(feature = "portable")))]
mod requested_attributes {
    use super::*;

    impl Dump {
        pub fn with_x86(self, vendor: &str, family: u32, model: u32) -> Self {
            self.with(
                "proc/cpuinfo",
                &format!("processor: 0\nvendor_id: {vendor}\ncpu family: {family}\nmodel: {model}"),
            )
        }

        fn with_pmu(self, name: &str, cpus: &str, kind: &str) -> Self {
            let folder = format!("sys/bus/event_source/devices/{name}");
            self.with(&format!("{folder}/cpus"), cpus).with(&format!("{folder}/type"), kind)
        }
    }

    const GENERIC_L1: (u32, u64) = (3, 0x10000);
    const GENERIC_LLC: (u32, u64) = (3, 0x10002);

    /// What reaches `perf_event_open` as the first choice for L1D and LLC misses.
    fn first_choices(dump: &Dump, cpu: usize, own: &[events::OwnEvent]) -> Vec<(u32, u64)> {
        let candidates = events::candidates(&dump.root(), cpu, own);
        let open = || {
            candidates[..2].iter().all(|candidates| counters::Counter::open(&candidates.events[0]).is_ok())
        };
        os::scripted::with_kernel(|_, _, _| Ok(vec![]), open).1
    }

    #[test]
    fn each_model_gets_its_own_codes_and_an_unlisted_one_none() {
        let rows: [(&str, u32, &[u32], u64, u64); 7] = [
            ("AuthenticAMD", 0x17, &[0x01, 0x31, 0x71], 0x5b43, 0x4843),
            ("AuthenticAMD", 0x19, &[0x01, 0x21, 0x30, 0x44, 0x50], 0x5f43, 0x5c43),
            ("AuthenticAMD", 0x19, &[0x11, 0x61, 0xa0], 0xdf43, 0xdc43),
            ("AuthenticAMD", 0x1a, &[0x02, 0x11, 0x44, 0x50, 0x70, 0x8f, 0xc0, 0xd0, 0xef], 0xdf43, 0xdc43),
            (
                "GenuineIntel",
                6,
                &[0x3a, 0x3c, 0x3f, 0x4f, 0x55, 0x6a, 0x8c, 0x8f, 0x9e, 0xad, 0xcf],
                0x08d1,
                0x20d1,
            ),
            ("GenuineIntel", 6, &[0x5c, 0x5f, 0x7a, 0x96, 0x9c, 0xbe], 0x08d1, 0x80d1),
            ("GenuineIntel", 6, &[0xaf, 0xb6, 0xdd], 0x40d1, 0xffd3),
        ];
        for (vendor, family, models, l1, llc) in rows {
            for &model in models {
                let dump = Dump::new("0").with_x86(vendor, family, model);
                assert_eq!(
                    first_choices(&dump, 0, &[]),
                    [(4, l1), (4, llc)],
                    "{vendor} {family:x} {model:x}"
                );
            }
        }
        for (vendor, family, model) in
            [("AuthenticAMD", 0x1a, 0xb0), ("AuthenticAMD", 0x15, 1), ("GenuineIntel", 6, 0x97)]
        {
            assert_eq!(
                first_choices(&Dump::new("0").with_x86(vendor, family, model), 0, &[]),
                [GENERIC_L1, GENERIC_LLC]
            );
        }
    }

    #[test]
    fn a_hybrid_uses_the_pmu_of_the_pinned_cpu() {
        let hybrid = |model| {
            Dump::new("0-3")
                .with_x86("GenuineIntel", 6, model)
                .with_pmu("cpu_core", "0-1", "4")
                .with_pmu("cpu_atom", "2-3", "10")
        };
        assert_eq!(first_choices(&hybrid(0xba), 1, &[]), [(4, 0x08d1), (4, 0x20d1)]);
        assert_eq!(first_choices(&hybrid(0xba), 2, &[]), [(10, 0x08d1), (10, 0x80d1)]);
        assert_eq!(first_choices(&hybrid(0xaa), 2, &[]), [(10, 0x40d1), (10, 0x02d4)]);
        assert_eq!(first_choices(&hybrid(0xe5), 2, &[]), [(10, 0x40d1), (10, 0x01d3)]);
        assert_eq!(first_choices(&hybrid(0xff), 2, &[])[1], (3, 10 << 32 | 0x10002));
    }

    fn names(dump: &Dump, cpu: usize) -> Vec<String> {
        let mut names = Vec::new();
        for candidates in events::candidates(&dump.root(), cpu, &[]) {
            names.push(
                candidates.events.iter().map(|event| event.name.as_str()).collect::<Vec<_>>().join(" "),
            );
        }
        names
    }

    #[test]
    fn big_little_gets_raw_codes_alone_and_only_those_that_its_cores_have() {
        let cpuinfo = "processor: 0\nCPU implementer: 0x41\nCPU part: 0xd03\n\
            processor: 1\nCPU implementer: 0x41\nCPU part: 0xd0b";
        let dump = Dump::new("0-1").with("proc/cpuinfo", cpuinfo);
        let dump = dump.with_pmu("armv8_a53", "0", "8").with_pmu("armv8_a76", "1", "9");
        assert_eq!(names(&dump, 1)[2], "armv8_a76/r5/", "a PMU that does not list the event");
        let dump = dump.with("sys/bus/event_source/devices/armv8_a76/events/dtlb_walk", "event=0x34");
        assert_eq!(
            names(&dump, 0),
            [
                "armv8_a53/r3/",
                "armv8_a53/r17/ armv8_a53/r37/",
                "armv8_a53/r5/",
                "armv8_a53/r11/",
                "armv8_a53/r8/"
            ]
        );
        assert_eq!(names(&dump, 1)[2], "armv8_a76/r34/ armv8_a76/r5/");
        assert!(events::candidates(&dump.root(), 0, &[])[2].events[0].counts_tlb_refills);
        assert!(!events::candidates(&dump.root(), 1, &[])[2].events[0].counts_tlb_refills);
    }

    #[test]
    fn arm_and_the_users_own_codes_go_to_the_core_pmu() {
        let dump =
            Dump::new("0").with("proc/cpuinfo", "processor: 0\nCPU implementer: 0x41\nCPU part: 0xd0c");
        let dump = dump.with_pmu("armv8_pmuv3_0", "0", "8");
        assert_eq!(first_choices(&dump, 0, &[]), [(8, 0x42), (8, 0x37)]);
        assert_eq!(first_choices(&dump, 0, &["LLC=r2a".parse().unwrap()]), [(8, 0x42), (8, 0x2a)]);
        let apple =
            Dump::new("0").with("proc/cpuinfo", "processor: 0\nCPU implementer: 0x61\nCPU part: 0x023");
        assert_eq!(
            first_choices(&apple.with_pmu("apple_firestorm_pmu", "0", "9"), 0, &[]),
            [(9, 0xbf), GENERIC_LLC]
        );
    }
}
