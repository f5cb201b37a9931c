#!/usr/bin/env python3
"""Tries deadlines as an operator would: `run`, then `calibrate`, then proofs in their own processes.

usage: scripts/deadlines.py [TRIALS]   (default 5, which takes about 15 minutes)

All runs come first and the proofs follow in the same order, so that minutes pass between a run and
its proofs. Each plan is tried idle, and its loaded twin while every other CPU streams through memory. The
status is 1 if a target is missed.
"""

import contextlib
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from common import PROGRAM, Json, run, run_json

RANGE_PROOFS = 60
MBOUND_PROOFS = 40
ALL_CORE_PROOFS = 4
LEAST_PAUSE_SECONDS = 120
READ_MEMORY = "ones = bytes([1]) * (1 << 28)\nwhile True: ones.find(0)"


@dataclass
class Tally:
    range_late: list[bool] = field(default_factory=list)
    range_stated: list[float] = field(default_factory=list)
    mbound_late: list[bool] = field(default_factory=list)
    mbound_stated: list[float] = field(default_factory=list)
    deadline_over_median: list[float] = field(default_factory=list)


@contextlib.contextmanager
def memory_load() -> Iterator[None]:
    others = sorted(os.sched_getaffinity(0))[1:]
    readers = [
        subprocess.Popen(["taskset", "-c", str(cpu), sys.executable, "-c", READ_MEMORY]) for cpu in others
    ]
    try:
        yield
    finally:
        for reader in readers:
            reader.kill()
            reader.wait()


def proof_command(plan: Json) -> list[object]:
    words = shlex.split(plan["prove_command"].split(" --nonce")[0])
    return [PROGRAM, *words[1:], "--nonce", os.urandom(16).hex()]


def wall_seconds(plan: Json) -> float:
    """The whole process, table and all."""
    start = time.perf_counter()
    run(*proof_command(plan), "--lanes", 1)
    return time.perf_counter() - start


def try_plan(plan: Json, tally: Tally) -> str:
    ranges, mbound = plan["range"], plan["mbound"]
    times = [wall_seconds(ranges) for _ in range(RANGE_PROOFS)]
    late = [seconds > ranges["deadline_seconds"] for seconds in times]
    tally.range_late += late
    tally.range_stated.append(ranges["peers"][0]["miss_chance"])
    tally.deadline_over_median.append(ranges["deadline_seconds"] / statistics.median(times))
    tally.mbound_late += [wall_seconds(mbound) > mbound["deadline_seconds"] for _ in range(MBOUND_PROOFS)]
    tally.mbound_stated.append(mbound["peers"][0]["miss_chance"])
    return (
        f"deadline {ranges['deadline_seconds']:.2f} s, median {statistics.median(times):.2f} s, "
        f"slowest {max(times):.2f} s, {sum(late)} of {len(late)} late"
    )


def best_gain(profile: Path) -> float:
    """The speed of the best all-core proof of a second or more, over the plan's fastest."""
    plan = run_json(PROGRAM, "calibrate", profile, "--effort", "1s")["range"]
    searches = [run_json(*proof_command(plan), "--threads", "all")["seconds"] for _ in range(ALL_CORE_PROOFS)]
    return float(plan["fastest_generator_seconds"] / min(searches))


def judge(name: str, tally: Tally) -> bool:
    late, mbound_late = statistics.mean(tally.range_late), statistics.mean(tally.mbound_late)
    widest, mbound_stated = max(tally.deadline_over_median), statistics.mean(tally.mbound_stated)
    print(
        f"{name}: {sum(tally.range_late)} of {len(tally.range_late)} range proofs late "
        f"({late:.1%}; stated {statistics.mean(tally.range_stated):.1%}; target 3%)\n"
        f"  deadline over median {min(tally.deadline_over_median):.2f} to {widest:.2f} (target 2)\n"
        f"  {sum(tally.mbound_late)} of {len(tally.mbound_late)} MBound proofs late "
        f"({mbound_late:.2%}; stated {mbound_stated:.2%})"
    )
    return late <= 0.03 and widest <= 2 and mbound_late <= mbound_stated


if len(sys.argv) > 2 or not all(word.isdigit() and int(word) > 0 for word in sys.argv[1:]):
    sys.exit(__doc__)
trials = int(sys.argv[1]) if len(sys.argv) > 1 else 5
idle, loaded, gains = Tally(), Tally(), []
with tempfile.TemporaryDirectory() as folder:
    finished: dict[Path, float] = {}
    for profile in (Path(folder, f"{number}.json") for number in range(1, trials + 1)):
        run(PROGRAM, "run", "--out", profile, "--no-report")
        finished[profile] = time.monotonic()
    for profile, end in finished.items():
        time.sleep(max(0.0, end + LEAST_PAUSE_SECONDS - time.monotonic()))
        calibrate = [PROGRAM, "calibrate", profile, "-e", 10]
        print(f"trial {profile.stem}, {(time.monotonic() - end) / 60:.1f} minutes after its run", flush=True)
        print(f"  idle: {try_plan(run_json(*calibrate), idle)}", flush=True)
        gains.append(best_gain(profile))
        with memory_load():
            print(f"  loaded: {try_plan(run_json(*calibrate, '--loaded'), loaded)}", flush=True)

met = {"idle": judge("idle", idle), "loaded": judge("loaded", loaded), "all cores": max(gains) <= 1.1}
print(f"all-core proofs over the plan's fastest: {min(gains):.2f} to {max(gains):.2f} (target 1.1)")
print("targets missed:", ", ".join(name for name in met if not met[name]) or "none")
sys.exit(not all(met.values()))
