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
USUAL_ROUNDS = 13
LANES = "48,64,80,96,128,160,auto"
MOST_AUTO_OVER_BEST = 1.03


@dataclass
class Case:
    name: str
    ns_per_step: Callable[[], float]
    target: float
    over_loops: list[list[float]] = field(default_factory=list)


def time_loops(program: Path) -> list[float]:
    return [json.loads(line)["ns_per_step"] for line in run(program, TABLE_MIB, 0).splitlines()]


def over_best_loop(case: Case) -> list[float]:
    """The loop is chosen once. The least of each round would be the luckiest sample, not the best loop."""
    return max(map(list, zip(*case.over_loops, strict=True)), key=statistics.median)


def step() -> float:
    measured = run_json(PROGRAM, "measure", *SEEDED, "--misses", "none", "--lanes", "auto")
    return float(measured["ns_per_step"]["value"])


def auto_over_best() -> float:
    """Five sweeps, each of which tunes afresh and samples every number of lanes in alternation."""
    over_auto: dict[int, list[float]] = {}
    for _ in range(5):
        *fixed, auto = run_json(PROGRAM, "sweep", *SEEDED, "--misses", "none", "--lanes", LANES)["points"]
        for point in fixed:
            ratio = point["ns_per_step"]["value"] / auto["ns_per_step"]["value"]
            over_auto.setdefault(point["lanes"], []).append(ratio)
    medians = {lanes: round(statistics.median(ratios), 3) for lanes, ratios in over_auto.items()}
    print(f"Fixed lanes over `auto`: {medians}")
    return 1 / min(medians.values())


def whole_proof(e: int, table: list[str]) -> Callable[[], float]:
    def ns_per_step() -> float:
        start = time.perf_counter()
        run(PROGRAM, "prove", *table, "--scheme", "range", "-e", e, "--nonce", secrets.token_hex(8))
        return 1e9 * (time.perf_counter() - start) / (STEPS_PER_WALK << e)

    return ns_per_step


def main(work: Path, rounds: int) -> bool:
    loop = work / "steploop"
    run("cc", "-O2", ROOT / "scripts/steploop.c", "-o", loop)
    run(PROGRAM, "table", "new", *SEEDED, "--out", work / "table")
    from_file = ["--table", str(work / "table")]
    cases = [
        Case("our interleaved step", step, 1.10),
        Case("a whole proof at e = 18", whole_proof(18, SEEDED), 1.15),
        Case("a whole proof at e = 15", whole_proof(15, SEEDED), 1.45),
        Case("the same from a table file", whole_proof(15, from_file), 1.45),
    ]
    # A shared host's speed moves within seconds, so each is set against the loop just before and just after it.
    before = time_loops(loop)
    for _ in range(rounds):
        for case in cases:
            ours = case.ns_per_step()
            after = time_loops(loop)
            case.over_loops.append([ours / statistics.mean(pair) for pair in zip(before, after, strict=True)])
            before = after
    all_met = True
    print("| this | over the best loop | quartiles | target |\n|---|--:|--:|--:|")
    for case in cases:
        low, median, high = statistics.quantiles(over_best_loop(case))
        print(f"| {case.name} | {median:.2f} | {low:.2f}–{high:.2f} | {case.target:.2f} |")
        all_met &= median <= case.target
    over_best = auto_over_best()
    print(f"`auto` takes {over_best:.3f} times as long as the best fixed number of lanes.")
    return all_met and over_best <= MOST_AUTO_OVER_BEST


with tempfile.TemporaryDirectory() as folder:
    sys.exit(not main(Path(folder), int(sys.argv[1]) if len(sys.argv) > 1 else USUAL_ROUNDS))
