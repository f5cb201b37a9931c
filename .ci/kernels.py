#!/usr/bin/env python3
"""Runs the program under real kernels: NUMA, cgroups and isolated CPUs on x86-64, and the Arm PMU driver.

usage: .ci/kernels.py x86|arm PROGRAM
"""

import json
import sys
from pathlib import Path

from common import Checks, Json
from guest import Done, run_jobs

MEASURE = "mbfbench measure --format json"
check = Checks(f"kernels ({sys.argv[1]})")


def result(done: Done) -> Json:
    if done.status != 0:
        sys.exit(f"a job ended with {done.status}: {done.stderr}")
    return json.loads(done.stdout)


def warnings(done: Done) -> dict[str, str]:
    return {warning["kind"]: warning["remedy"] for warning in result(done)["warnings"]}


def confined(setting: str, value: str, command: str) -> str:
    return f"""cd /sys/fs/cgroup; echo +cpuset +cpu +memory > cgroup.subtree_control; mkdir $$
        echo '{value}' > $$/{setting}; echo $$ > $$/cgroup.procs; cd /tmp; {command}"""


def as_user(command: str) -> str:
    return f"su user -c '{command}'"


def first_words() -> str:
    """What an ordinary user's run has said by its first line of progress."""
    run = "mbfbench run --table-size 16MiB --no-report --out -"
    return as_user(f"mkfifo said; {run} 2>said & sed /measuring/q said >&2; kill -KILL $!")


def two_nodes(program: Path) -> None:
    qemu = ["qemu-system-x86_64", "-cpu", "Nehalem", "-m", "2G", "-smp", "4,sockets=2,cores=2"]
    for node in range(2):
        qemu += ["-object", f"memory-backend-ram,id=m{node},size=1G"]
        qemu += ["-numa", f"node,nodeid={node},cpus={2 * node}-{2 * node + 1},memdev=m{node}"]
    point = f"{MEASURE} --misses none --cpu 3 --table-size"
    jobs = {
        "balancing": "cat /proc/sys/kernel/numa_balancing",
        "run": "mbfbench run --quick --cpu 3 --table-size 16MiB --misses none --no-report --out -",
        "threads": f"{point} 64MiB --threads all --lanes 8",
        "other node": confined("cpuset.mems", "0", f"{point} 16MiB --threads all --lanes 8"),
        "too large": confined("cpuset.mems", "0", f"{point} 1GiB"),
        "quota": confined("cpu.max", "200000 100000", f"{point} 1MiB --threads all"),
        "limit": confined("memory.max", "100M", f"{point} 128MiB"),
        "full node": f"""mkdir full; mount -t tmpfs -o mpol=prefer:1,size=2G none full
            dd if=/dev/zero of=full/ballast bs=1M count=1000; {point} 64MiB""",
    }
    done = run_jobs("amd64", program, qemu, jobs)
    check("NUMA balancing is on", done["balancing"].stdout, "1\n")
    for name in ["run", "threads"]:
        conditions = result(done[name])["conditions"]
        check(f"{name}: the table stays local", conditions["local_share"], 1.0)
        check(f"{name}: the other node has a copy", conditions["table_copies"], [0])
    check("the remote step", [step["node"] for step in result(done["run"])["remote_steps"]], [0])
    check("a forbidden node", "cpuset.mems" in warnings(done["other node"]).get("remote_table", ""), True)
    check("a full node", "free memory on node 1" in warnings(done["full node"]).get("remote_table", ""), True)
    for name, cause in [("too large", "allowed NUMA nodes"), ("limit", "cgroup's memory limit")]:
        check(f"{name}: refused, not killed", (done[name].status, cause in done[name].stderr), (2, True))
    check("threads within the quota", result(done["quota"])["threads"], 2)


def a_strangers_defaults(program: Path) -> None:
    """Fake nodes, as Raspberry Pi OS has, an isolated CPU, and Debian's refusal of counters where there are none."""
    qemu = ["qemu-system-x86_64", "-cpu", "Nehalem", "-m", "2G", "-smp", "3"]
    run = "mbfbench run --quick --table-size 16MiB --no-report --out -"
    jobs = {
        "nodes": "cat /sys/devices/system/node/online",
        "paranoid": "cat /proc/sys/kernel/perf_event_paranoid",
        "at once": first_words(),
        "run": as_user(f"{run} --misses none"),
        "isolated": as_user(f"{MEASURE} --misses none --table-size 64KiB --cpu 2"),
        "outside the cpuset": confined("cpuset.cpus", "0", f"{MEASURE} --table-size 64KiB --cpu 1"),
    }
    done = run_jobs("amd64", program, qemu, jobs, "numa=fake=4 isolcpus=2")
    check("the nodes are fake", done["nodes"].stdout, "0-3\n")
    profile = result(done["run"])
    check("fake nodes are one", [profile["machine"]["numa_node"], profile["remote_steps"]], [None, []])
    check("fake nodes get no copies", profile["conditions"]["table_copies"], [])
    check(
        "fake nodes get no warning", {"remote_table", "no_table_copies"} & set(warnings(done["run"])), set()
    )
    check("advice on isolated CPUs", "taskset -c 0-2" in warnings(done["run"]).get("few_cpus", ""), True)
    isolated = result(done["isolated"])
    check("pinned to an isolated CPU", [isolated["cpu"], isolated["conditions"]["pinned"]], [2, True])
    check("a forbidden CPU is refused", "not allowed" in done["outside the cpuset"].stderr, True)
    check("Debian denies counters", done["paranoid"].stdout, "3\n")
    said = done["at once"].stderr.splitlines()[0]
    check(f"no PMU, and no useless advice ({said})", ["has no PMU" in said, "sysctl" in said], [True, False])


def x86(program: Path) -> None:
    two_nodes(program)
    a_strangers_defaults(program)


def arm_pmu(program: Path) -> None:
    qemu = ["qemu-system-aarch64", "-M", "virt", "-cpu", "neoverse-n1", "-m", "1G", "-icount", "shift=0"]
    point, walks = f"{MEASURE} --table-size 64KiB", 2000
    prove = "mbfbench prove --table-size 64KiB --scheme range --nonce 00 -m 4 --lanes 1 --trials"
    six_events = ",".join(f"r8:{modes}" for modes in ["u", "k", "uk"] * 2)
    jobs = {
        "table": "mbfbench table new --table-size 16KiB --out table; chmod a+r table",
        "short": f"perf stat -x, -e instructions:u {prove} {walks}",
        "long": f"perf stat -x, -e instructions:u {prove} {2 * walks}",
        "alone": point,
        "beside perf": f"perf stat -e {six_events},cycles {point}",
        "at once": first_words(),
        "forbidden": as_user("mbfbench run --quick --table table --no-report --out denied.json"),
        "without root": f"sysctl -q -w kernel.perf_event_paranoid=2; {as_user(point)}",
    }
    done = run_jobs("arm64", program, qemu, jobs)
    short, long = (int(done[name].stderr.splitlines()[-1].split(",")[0]) for name in ["short", "long"])
    by_perf = (long - short) / walks
    for name in ["alone", "beside perf", "without root"]:
        counts = {count["quantity"]: count for count in result(done[name])["counts"]}
        ours = counts["instructions"]["per_walk"]["value"]
        print(f"{name}: {ours:.0f} instructions per walk, and perf {by_perf:.0f}")
        check(f"{name}: within 1% of perf", abs(ours / by_perf - 1) <= 0.01, True)
        check(f"{name}: multiplexed", counts["instructions"]["scaled"], name == "beside perf")
    status = result(done["alone"])["miss_sources"]["sources"][0]["detail"]
    check("no advice to get the PMU that is there", status.startswith("the PMU counts"), True)
    advice = "sudo sysctl kernel.perf_event_paranoid=2"
    check("the advice that the last job follows comes at once", advice in done["at once"].stderr, True)
    check("and beside the result", advice in " ".join(done["forbidden"].stdout.split()), True)
    check("emulated times are called so", "emulated" in warnings(done["alone"]), True)


{"x86": x86, "arm": arm_pmu}[sys.argv[1]](Path(sys.argv[2]))
check.finish()
