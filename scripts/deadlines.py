#!/usr/bin/env python3
"""Tries deadlines as an operator would: `run`, then `calibrate --save`, then proofs in their own processes.

All runs come first and the proofs follow in the same order, so that minutes pass between a run and its proofs.
Each proof follows a pause, as in a real poll. It has a fresh nonce and is timed from outside, with the start of its
process and the loading of its table. The defaults take about half an hour. The status is 1 if a target is missed.
"""

import argparse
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

SHORT_E = 13
LONG_E = 17
# A VM gives idle memory back to its host within this time.
PAUSE_SECONDS = 8
MOST_LATE = 0.03
# For the long proof. The short one is mostly the loading of its table.
MOST_DEADLINE_OVER_MEDIAN = 3
READ_MEMORY = "ones = bytes([1]) * (1 << 28)\nwhile True: ones.find(0)"


@dataclass
class Case:
    """One size of proof, and what came of it in each run."""

    e: int
    late: list[bool] = field(default_factory=list)
    deadline_over_median: list[float] = field(default_factory=list)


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


def time_one_proof(plan: Path, is_loaded: bool) -> float:
    challenge, proof = plan.with_name("challenge.json"), plan.with_name("proof.json")
    terms = ["--plan", plan, "--challenge", challenge]
    with memory_load(is_loaded):
        time.sleep(PAUSE_SECONDS)
        issued = run_json(PROGRAM, "challenge", "--plan", plan, "--out", challenge, "--force")["issued"]
        start = time.perf_counter()
        run(PROGRAM, "prove", *terms, "--out", proof, "--force")
        seconds = time.perf_counter() - start
    # A late proof must still be a right one.
    run(PROGRAM, "verify", *terms, "--received", issued, proof)
    return seconds


def try_plan(profile: Path, case: Case, flags: list[str], proofs: int, file: Path) -> None:
    goal = ["-e", case.e, "--network", "0s", *flags]
    plan = run_json(PROGRAM, "calibrate", profile, *goal, "--save", file, "--force")["plan"]
    times = [time_one_proof(file, "--loaded" in flags) for _ in range(proofs)]
    deadline = plan["deadline_seconds"]
    median = statistics.median(times)
    late = [seconds > deadline for seconds in times]
    case.late += late
    case.deadline_over_median.append(deadline / median)
    print(
        f"  e = {case.e}: deadline {deadline:.2f} s, median {median:.2f} s, slowest {max(times):.2f} s, "
        f"{sum(late)} of {len(late)} late, time shift {plan['time_shift']:.1f}",
        flush=True,
    )


def meets_targets(case: Case) -> bool:
    late = statistics.mean(case.late)
    widest = max(case.deadline_over_median)
    target = f" (target {MOST_DEADLINE_OVER_MEDIAN})" if case.e == LONG_E else ""
    print(
        f"e = {case.e}\n"
        f"  late: {sum(case.late)} of {len(case.late)}, {late:.1%} (target {MOST_LATE:.0%})\n"
        f"  deadline over median: {min(case.deadline_over_median):.2f} to {widest:.2f}{target}"
    )
    return late <= MOST_LATE and (case.e != LONG_E or widest <= MOST_DEADLINE_OVER_MEDIAN)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "profiles", nargs="*", type=Path, help="earlier runs of this machine, in place of new ones"
    )
    parser.add_argument("--runs", type=int, default=5, help="how many to make (default: 5)")
    parser.add_argument("--proofs", type=int, default=14, help="how many under each plan (default: 14)")
    parser.add_argument(
        "--plan-flags", default="", help="more flags for `calibrate`, as in --plan-flags=--loaded"
    )
    options = parser.parse_args()
    if min(options.runs, options.proofs) < 1:
        parser.error("give at least one run and one proof")

    cases = [Case(SHORT_E), Case(LONG_E)]
    with tempfile.TemporaryDirectory() as folder:
        profiles = options.profiles or [
            Path(folder, f"run-{number + 1}.json") for number in range(options.runs)
        ]
        for profile in [] if options.profiles else profiles:
            run(PROGRAM, "run", "--out", profile, "--no-report")
        for number, profile in enumerate(profiles):
            print(profile.stem, flush=True)
            for case in cases:
                file = Path(folder, f"plan-{number}.toml")
                try_plan(profile, case, options.plan_flags.split(), options.proofs, file)
    missed = [f"e = {case.e}" for case in cases if not meets_targets(case)]
    print("targets missed:", ", ".join(missed) or "none")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
