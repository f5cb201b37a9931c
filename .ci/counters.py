#!/usr/bin/env python3
"""Holds the miss counts to the truth of a simulated core, whose counters follow the program's real accesses.

usage: .ci/counters.py program|bench

The core has its own clock and a fixed seed, so neither the host's load nor chance decides a check.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from queue import Queue

from common import PROGRAM, ROOT, Checks, Json, run

SIMULATOR = ROOT / ".ci/pmu/simulated-pmu.sh"
TOLERANCE = 0.02
CORES = [
    "ideal",
    "random",
    "rrip",
    "brrip",
    "zen",
    "skylake-sp,brrip",
    "multiplexed",
    "four-counters",
    "zen,counters=2",
    "lion-cove",
]

Job = Callable[[], None]

check = Checks("simulated counters")
free_cpus: Queue[int] = Queue()


@dataclass
class Truth:
    """Misses per read of the table, its own and all others."""

    l1: float
    llc: float


@dataclass
class Simulation:
    stdout: str
    truth_by_kib: dict[int, Truth]

    def json(self) -> Json:
        return json.loads(self.stdout)


def simulate(core: str, *command: object) -> Simulation:
    cpu = free_cpus.get()
    words = [str(word) for word in (SIMULATOR, core, *command)]
    done = subprocess.run(
        words, capture_output=True, text=True, check=False, env={**os.environ, "CPU": str(cpu)}
    )
    free_cpus.put(cpu)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} ended with {done.returncode}:\n{done.stderr}")
    truth = {}
    for line in done.stderr.partition("truth: KiB")[2].splitlines()[1:]:
        kib, _, table_l1, table_llc, other_l1, other_llc, *_ = line.split()
        truth[int(kib)] = Truth(float(table_l1) + float(other_l1), float(table_llc) + float(other_llc))
    return Simulation(done.stdout, truth)


def mbfbench(core: str, command: str) -> Simulation:
    return simulate(core, PROGRAM, *command.split(), "--format", "json")


def check_near(what: str, found: float, truth: float) -> None:
    print(f"{what}: {found:.3f}, truth {truth:.3f}")
    check(f"{what} is within {TOLERANCE}", abs(found - truth) <= TOLERANCE, True)


def check_counts(what: str, point: Json, truth: Truth) -> None:
    for key, expected in (("l1_misses_per_step", truth.l1), ("llc_misses_per_step", truth.llc)):
        check(f"{what}, source of {key}", point[key]["source"], "counters")
        check_near(f"{what}, {key}", point[key]["value"], expected)


def warning_kinds(result: Json) -> list[str]:
    return [warning["kind"] for warning in result["warnings"]]


def counts_are_true(core: str) -> None:
    for mib in (1, 4, 16):
        simulation = mbfbench(core, f"measure --table-size {mib}MiB")
        point = simulation.json()
        check_counts(f"{core} at {mib} MiB", point, simulation.truth_by_kib[mib << 10])
        check(f"{core}, events refused", "event_demoted" in warning_kinds(point), False)
        is_scaled = any(count["scaled"] for count in point["counts"])
        check(f"{core}, multiplexing is reported", is_scaled, core == "multiplexed")
        check(f"{core}, IPC is given", point["instructions_per_cycle"] is not None, True)


def a_whole_run_upholds_every_claim(core: str) -> None:
    simulation = mbfbench(core, "run --quick --no-report --out -")
    profile = simulation.json()
    for claim in ("misses_per_step", "walks_per_proof", "verification", "proof_time"):
        verdict = profile["verdicts"][claim]
        check(f"{core}, {claim} ({verdict['reason']})", verdict["verdict"], "holds")
    points = {point["table_bytes"] >> 10: point for point in profile["sweep"]}
    check_near(f"{core}, a table of half the L3", points[1024]["llc_misses_per_step"]["value"], 0)
    kib = profile["table_bytes"] >> 10
    # The run's own truth at T includes proofs of short walks, whose hashes add L1 misses.
    same_walks = mbfbench(core, f"measure --table-size {kib}KiB").truth_by_kib[kib]
    check_counts(f"{core} at T", points[kib], same_walks)
    truth = simulation.truth_by_kib[kib]
    for cell in profile["cost_model"]:
        name = f"{core}, {cell['scheme']} e={cell['e']} l={cell['length']}"
        checked = cell["verify_llc_misses_per_walk"]
        check(f"{name}, sources", [cell["llc_misses"]["source"], checked["source"]], ["counters"] * 2)
        check_near(f"{name}, making", cell["llc_misses_per_step"]["value"], truth.llc)
        check_near(f"{name}, checking", checked["value"] / cell["length"], truth.llc)


def step_times_find_a_hidden_cache() -> None:
    """The L3 of 8 MiB is not reported, as on an Ampere Altra, and no miss is measured."""
    core = "ideal,l3_kib=8192,reported_levels=2"
    profile = mbfbench(core, "run --quick --misses simulated --no-report --out -").json()
    caches = [level["up_to_bytes"] >> 10 for level in profile["levels"] if not level["is_memory"]]
    check("the caches in the curve, in KiB", caches[:3], [32, 256, 8192])
    # At 32 MiB a step takes 79% of one from RAM, which is close to the 80% that stops the doubling.
    check("T has doubled from 16 MiB until it is in RAM", profile["table_bytes"] >> 20 in (32, 64), True)
    check("the hidden cache is named", "unreported_cache" in warning_kinds(profile), True)


def used_event(result: Json, quantity: str) -> str | None:
    events = result["miss_sources"]["events"]
    return next((event["event"] for event in events if event["quantity"] == quantity and event["used"]), None)


def wrong_events_decide_nothing() -> None:
    point = mbfbench("prefetch,page-walks", "measure --table-size 8MiB").json()
    check("an event with prefetches", used_event(point, "llc_misses"), None)
    check("the verdict beside it", point["memory_bound"]["verdict"], "fails")
    point = mbfbench("page-walks", "measure --pages small --table-size 256MiB --misses counters").json()
    check("an event with page tables is named", "event_overcounts" in warning_kinds(point), True)
    check("the verdict from it", point["memory_bound"]["verdict"], "inconclusive")
    found = mbfbench("ideal", "machine --event l1=0x20d1,llc=0x10d1,dtlb=0x8d1").json()
    used = [used_event(found, quantity) for quantity in ("l1_misses", "llc_misses", "dtlb_misses")]
    check("events of other levels", used, ["r8d1", "r20d1", "dTLB-load-misses"])
    for flags in ("--cache L3=2MiB", ""):
        for core, event in (("llc-is-l2", None), ("unlisted", "LLC-load-misses")):
            found = mbfbench(f"{core},reported_levels=0,huge_pages=0", f"machine {flags}").json()
            check(f"{core} without cache sizes {flags}", used_event(found, "llc_misses"), event)


def quirks_are_called_what_they_are() -> None:
    point = mbfbench("lion-cove", "measure --table-size 256KiB").json()
    check("the event beyond an L0", used_event(point, "l1_misses"), "r8d1")
    found = mbfbench("lion-cove", "machine --event l1=0x10d1").json()
    check("an L2 event beside an L0", used_event(found, "l1_misses"), "r8d1")
    point = mbfbench("small-vm", "measure").json()
    advice = " ".join(warning["remedy"] for warning in point["warnings"])
    check("a filtered event is named", "event_filtered" in warning_kinds(point), True)
    check("advice on a filtered event", ["bare metal" in advice, "perf list" in advice], [True, False])
    check("misses without that event", point["llc_misses_per_step"]["source"], "timing")
    point = mbfbench("l1_counts_walks=1", "measure --pages small --table-size 64MiB").json()
    check("an L1 event with page tables is named", "event_overcounts" in warning_kinds(point), True)
    check("that event is not trusted", point["l1_misses_per_step"]["source"], "simulated")
    check_near("L1 misses beside that event", point["l1_misses_per_step"]["value"], 1)
    point = mbfbench("l1_counts_walks=1", "measure --table-size 64MiB").json()
    check("the advice of huge pages followed", point["l1_misses_per_step"]["source"], "counters")


def advice_can_help() -> None:
    point = mbfbench("skylake-sp,l2_kib=512", "measure").json()
    check("the recommended table on a victim L3", point["memory_bound"]["verdict"], "holds")
    text = mbfbench("zen,unlisted", "measure").stdout
    check("advice on an unlisted CPU", [text.count("--event llc="), text.count("bare metal")], [1, 0])
    point = mbfbench("zen,unlisted", "measure --event llc=0xdc43").json()
    check("the advice followed", point["llc_misses_per_step"]["source"], "counters")
    text = mbfbench("reads-zero", "measure").stdout
    check(
        "advice on a PMU that counts nothing", [text.count("counts nothing"), text.count("--event")], [1, 0]
    )


def criterion_counts_the_truth(bench: str, core: str) -> None:
    flags = (
        "--bench --warm-up-time 0.1 --measurement-time 1 --sample-size 10 --discard-baseline --color never"
    )
    simulation = simulate(core, bench, *flags.split())
    per_walk = re.findall(r"thrpt:\s+\[\S+ per walk (\S+) per walk", simulation.stdout)
    truth = simulation.truth_by_kib[16 << 10]
    check(f"{core}, Criterion's figures", len(per_walk), 2)
    for found, expected in zip(per_walk, (truth.l1, truth.llc), strict=False):
        check_near(f"{core}, Criterion", float(found) / 2048, expected)


def built_bench() -> str:
    messages = run("cargo", "bench", "--bench", "misses", "--no-run", "--message-format", "json").splitlines()
    artifacts = [json.loads(line) for line in messages if '"executable":"' in line]
    return str(next(built["executable"] for built in artifacts if built["target"]["name"] == "misses"))


def jobs_on_the_program() -> list[Job]:
    """The longest come first."""
    return [
        *(partial(a_whole_run_upholds_every_claim, core) for core in ("zen,rrip", "multiplexed,brrip")),
        step_times_find_a_hidden_cache,
        wrong_events_decide_nothing,
        advice_can_help,
        quirks_are_called_what_they_are,
        *(partial(counts_are_true, core) for core in CORES),
    ]


def jobs_on_the_bench() -> list[Job]:
    bench = built_bench()
    return [partial(criterion_counts_the_truth, bench, core) for core in ("ideal", "multiplexed")]


def main() -> None:
    jobs = {"program": jobs_on_the_program, "bench": jobs_on_the_bench}[sys.argv[1]]()
    cpus = os.sched_getaffinity(0)
    for cpu in cpus:
        free_cpus.put(cpu)
    with ThreadPoolExecutor(len(cpus)) as pool:
        for started in [pool.submit(job) for job in jobs]:
            started.result()
    check.finish()


if __name__ == "__main__":
    main()
