#!/usr/bin/env python3
"""Tries deadlines as an operator would: `run`, then `calibrate --save`, then proofs in their own processes.

usage: scripts/deadlines.py [RUNS]        makes that many runs first; the default of 5 takes about 15 minutes
       scripts/deadlines.py PROFILE...    plans from runs of this machine that were made earlier

All runs come first and the proofs follow in the same order, so that minutes pass between a run and its proofs.
Each proof has a fresh nonce and is timed from outside, with the start of its process and the loading of its table.
The status is 1 if a target is missed.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from common import PROGRAM, run, run_json

USUAL_RUNS = 5
PROOFS_PER_PLAN = 30
# The paper's effort.
GOAL = ["-e", "15"]
MOST_LATE = 0.03
MOST_DEADLINE_OVER_MEDIAN = 3
MOST_TIME_SHIFT = 12
READ_MEMORY = "ones = bytes([1]) * (1 << 28)\nwhile True: ones.find(0)"


@dataclass
class Case:
    """One way to plan, and what came of it in each run."""

    flags: list[str]
    late: list[bool] = field(default_factory=list)
    deadline_over_median: list[float] = field(default_factory=list)
    time_shifts: list[float] = field(default_factory=list)

    def name(self) -> str:
        return " ".join(self.flags)


@contextlib.contextmanager
def memory_load(is_wanted: bool) -> Iterator[None]:
    """Every CPU but the first streams through memory."""
    cpus = sorted(os.sched_getaffinity(0))[1:] if is_wanted else []
    readers = [
        subprocess.Popen(["taskset", "-c", str(cpu), sys.executable, "-c", READ_MEMORY]) for cpu in cpus
    ]
    try:
        yield
    finally:
        for reader in readers:
            reader.kill()
            reader.wait()


def time_one_proof(plan: Path) -> float:
    terms = ["--plan", plan, "--nonce", os.urandom(16).hex()]
    proof = plan.with_name("proof.json")
    start = time.perf_counter()
    proof.write_text(run(PROGRAM, "prove", *terms, "--format", "json"))
    seconds = time.perf_counter() - start
    # The time is judged here, so the check is told that the proof came at once.
    moment = "2020-01-01T00:00:00Z"
    run(PROGRAM, "verify", *terms, "--issued", moment, "--received", moment, proof)
    return seconds


def try_plan(profile: Path, case: Case, file: Path) -> None:
    plan = run_json(PROGRAM, "calibrate", profile, *GOAL, *case.flags, "--save", file, "--force")["plan"]
    with memory_load("--loaded" in case.flags):
        times = [time_one_proof(file) for _ in range(PROOFS_PER_PLAN)]
    deadline = plan["deadline_seconds"]
    median = statistics.median(times)
    late = [seconds > deadline for seconds in times]
    case.late += late
    case.deadline_over_median.append(deadline / median)
    case.time_shifts.append(plan["time_shift"])
    print(
        f"  {case.name()}: deadline {deadline:.2f} s, median {median:.2f} s, slowest {max(times):.2f} s, "
        f"{sum(late)} of {len(late)} late, time shift {plan['time_shift']:.1f}",
        flush=True,
    )


def meets_targets(case: Case) -> bool:
    late = statistics.mean(case.late)
    widest = max(case.deadline_over_median)
    shift = max(case.time_shifts)
    print(
        f"{case.name()}\n"
        f"  late: {sum(case.late)} of {len(case.late)}, {late:.1%} (target {MOST_LATE:.0%})\n"
        f"  deadline over median: {min(case.deadline_over_median):.2f} to {widest:.2f} (target {MOST_DEADLINE_OVER_MEDIAN})\n"
        f"  time shift: {min(case.time_shifts):.1f} to {shift:.1f} (target {MOST_TIME_SHIFT})"
    )
    return late <= MOST_LATE and widest <= MOST_DEADLINE_OVER_MEDIAN and shift <= MOST_TIME_SHIFT


def profiles_from(arguments: list[str], folder: Path) -> list[Path]:
    if arguments and all(Path(word).is_file() for word in arguments):
        return [Path(word) for word in arguments]
    if len(arguments) > 1 or not all(word.isdigit() and int(word) > 0 for word in arguments):
        sys.exit(__doc__)
    runs = int(arguments[0]) if arguments else USUAL_RUNS
    profiles = [folder / f"run-{number}.json" for number in range(1, runs + 1)]
    for profile in profiles:
        run(PROGRAM, "run", "--out", profile, "--no-report")
    return profiles


def main() -> None:
    cases = [Case(["--prover", "interleaved"]), Case(["--prover", "all-cores"]), Case(["--loaded"])]
    with tempfile.TemporaryDirectory() as folder:
        for number, profile in enumerate(profiles_from(sys.argv[1:], Path(folder))):
            print(profile.stem, flush=True)
            for case in cases:
                try_plan(profile, case, Path(folder, f"plan-{number}.toml"))
    missed = [case.name() for case in cases if not meets_targets(case)]
    print("targets missed:", ", ".join(missed) or "none")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
