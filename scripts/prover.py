#!/usr/bin/env python3
"""Sets our prover against the best bare step loop of scripts/steploop.c, in alternation, on a table of 256 MiB.

usage: scripts/prover.py [ROUNDS]

It needs x86-64 and a C compiler. Whole proofs are timed from outside, with the start of their process and the loading
of their table. The status is 1 if a target is missed.
"""

import json
import secrets
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from common import PROGRAM, ROOT, run, run_json

TABLE_MIB = 256
SEEDED = ["--table-size", f"{TABLE_MIB}MiB"]
STEPS_PER_WALK = 2048
USUAL_ROUNDS = 7
FIXED_LANES = [48, 64, 80, 96, 128, 160]
MOST_AUTO_OVER_BEST = 1.03


@dataclass
class Case:
    name: str
    ns_per_step: Callable[[], float]
    target: float | None = None
    over_loop: list[float] = field(default_factory=list)


def best_loop(program: Path) -> float:
    return float(min(json.loads(line)["ns_per_step"] for line in run(program, TABLE_MIB, 0).splitlines()))


def step(lanes: object) -> Callable[[], float]:
    command = [PROGRAM, "measure", *SEEDED, "--misses", "none", "--lanes", lanes]
    return lambda: float(run_json(*command)["ns_per_step"]["value"])


def whole_proof(e: int, table: list[str], repeats: int) -> Callable[[], float]:
    def ns_per_step() -> float:
        seconds = []
        for _ in range(repeats):
            start = time.perf_counter()
            run(PROGRAM, "prove", *table, "--scheme", "range", "-e", e, "--nonce", secrets.token_hex(8))
            seconds.append(time.perf_counter() - start)
        return 1e9 * statistics.median(seconds) / (STEPS_PER_WALK << e)

    return ns_per_step


def main(work: Path, rounds: int) -> bool:
    loop = work / "steploop"
    run("cc", "-O2", ROOT / "scripts/steploop.c", "-o", loop)
    run(PROGRAM, "table", "new", *SEEDED, "--out", work / "table")
    from_file = ["--table", str(work / "table")]
    auto = Case("our interleaved step", step("auto"), 1.10)
    fixed = [Case(f"the same with {lanes} lanes", step(lanes)) for lanes in FIXED_LANES]
    proofs = [
        Case("a whole proof at e = 18", whole_proof(18, SEEDED, 1), 1.15),
        Case("a whole proof at e = 15", whole_proof(15, SEEDED, 3), 1.45),
        Case("the same from a table file", whole_proof(15, from_file, 3), 1.45),
    ]
    for _ in range(rounds):
        for group in ([auto, *proofs], fixed):
            loop_ns = best_loop(loop)
            for case in group:
                case.over_loop.append(case.ns_per_step() / loop_ns)
    all_met = True
    print("| this | over the best loop | quartiles | target |\n|---|--:|--:|--:|")
    for case in [auto, *fixed, *proofs]:
        low, median, high = statistics.quantiles(case.over_loop)
        print(f"| {case.name} | {median:.2f} | {low:.2f}–{high:.2f} | {case.target or ''} |")
        all_met &= case.target is None or median <= case.target
    over_best = statistics.median(auto.over_loop) / min(statistics.median(case.over_loop) for case in fixed)
    print(f"`auto` takes {over_best:.3f} times as long as the best fixed number of lanes.")
    return all_met and over_best <= MOST_AUTO_OVER_BEST


with tempfile.TemporaryDirectory() as folder:
    sys.exit(not main(Path(folder), int(sys.argv[1]) if len(sys.argv) > 1 else USUAL_ROUNDS))
