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
ARM_QEMU = ["qemu-system-aarch64", "-M", "virt", "-m", "1G"]
# Writes a program whose run gives the proved profile again, with 3% more of every count.
MISCOUNTING = """cat > miscounting <<'END'
#!/bin/python3
import json, os, sys
if sys.argv[1] != "run":
    os.execvp("mbfbench", sys.argv)
profile = json.load(open("proved.json"))
for point in profile["sweep"]:
    for count in point["counts"]:
        count["per_walk"]["value"] *= 1.03
json.dump(profile, open("wrong.json", "w"))
END
chmod a+rx miscounting"""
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


def instructions(counts: list[Json]) -> Json:
    return next(count for count in counts if count["quantity"] == "instructions")


def arm_pmu(program: Path) -> None:
    """The emulated PMU has no cache events, so the counters' proof compares instructions."""
    qemu = [*ARM_QEMU, "-cpu", "neoverse-n1", "-icount", "shift=0"]
    point = f"{MEASURE} --table-size 64KiB"
    six_events = ",".join(f"r8:{modes}" for modes in ["u", "k", "uk"] * 2)

    def prove(program: str, out: str, flags: str = "--quantities instructions") -> str:
        return as_user(f"MBFBENCH={program} prove_counters.py --out {out} --quick --table table {flags}")

    jobs = {
        "set-up": f"mbfbench table new --table-size 16KiB --out table; chmod a+r table\n{MISCOUNTING}",
        "alone": point,
        "beside perf": f"perf stat -e {six_events},cycles {point}",
        "at once": first_words(),
        "forbidden": prove("mbfbench", "denied.json"),
        "kept": "cat denied.json",
        "proof": f"sysctl -q -w kernel.perf_event_paranoid=2; {prove('mbfbench', 'proved.json')}",
        "wrong count": prove("./miscounting", "wrong.json"),
        "no cache events": prove("./miscounting", "wrong.json", flags=""),
    }
    done = run_jobs("arm64", program, qemu, jobs)
    advice = "sudo sysctl kernel.perf_event_paranoid=2"
    for name, status, words in [
        ("proof", 0, "passed"),
        ("forbidden", 1, advice),
        ("wrong count", 1, "differ by over 2%"),
        ("no cache events", 1, "no counter gave l1_misses"),
    ]:
        said = (done[name].stdout + (done[name].stderr if status else "")).splitlines()[-2:]
        print(f"{name}:", *said, sep="\n  ")
        check(name, (done[name].status, words in "".join(said[-1:])), (status, True))
    check("a failed proof keeps its profile", result(done["kept"])["conditions"]["complete"], True)
    alone, beside = (instructions(result(done[name])["counts"]) for name in ["alone", "beside perf"])
    check("multiplexed beside perf", [alone["scaled"], beside["scaled"]], [False, True])
    check("and within 1%", abs(beside["per_walk"]["value"] / alone["per_walk"]["value"] - 1) <= 0.01, True)
    status = result(done["alone"])["miss_sources"]["sources"][0]["detail"]
    check("no advice to get the PMU that is there", status.startswith("the PMU counts"), True)
    check("the advice that the proof follows comes at once", advice in done["at once"].stderr, True)
    check("and beside the result", advice in " ".join(done["forbidden"].stdout.split()), True)
    check("emulated times are called so", "emulated" in warnings(done["alone"]), True)


def apple(program: Path) -> None:
    """A flush does nothing in QEMU, as on an M1, so this guest needs only an M1's id."""
    qemu = [*ARM_QEMU, "-cpu", "neoverse-n1,midr=0x611f0231"]
    done = run_jobs("arm64", program, qemu, {"M1": f"{MEASURE} --table-size 64KiB"})["M1"]
    check("an M1 is no emulator", "emulated" in warnings(done), False)
    timing = next(
        source for source in result(done)["miss_sources"]["sources"] if source["source"] == "timing"
    )
    check(f"an M1 cannot flush ({timing['detail']})", "cannot flush" in timing["detail"], True)


def arm(program: Path) -> None:
    arm_pmu(program)
    apple(program)


{"x86": x86, "arm": arm}[sys.argv[1]](Path(sys.argv[2]))
check.finish()
