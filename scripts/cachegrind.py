#!/usr/bin/env python3
"""Checks the simulated misses against Cachegrind's, at three table sizes. Needs valgrind.

usage: scripts/cachegrind.py [L]

Cachegrind also sees the stack and constants of each walk's two hashes, which the model leaves
out. The default l of 8192 keeps those few misses apart from what is being compared.
"""

import sys
import tempfile
from pathlib import Path

from common import PROGRAM, run, run_json

TOLERANCE = 0.03
LENGTH = int(sys.argv[1]) if len(sys.argv) > 1 else 8192
FEW_WALKS, MANY_WALKS = 64, 192


def cachegrind(size: str, walks: int) -> tuple[int, int]:
    """L1D and last-level data misses of a whole serial proof."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "counts")
        run(
            "valgrind",
            "--tool=cachegrind",
            "--cache-sim=yes",
            "--I1=32768,8,64",
            "--D1=32768,8,64",
            "--LL=2097152,16,64",
            f"--cachegrind-out-file={out}",
            PROGRAM,
            "prove",
            "--scheme",
            "range",
            "--nonce",
            "01",
            "--lanes",
            1,
            "-l",
            LENGTH,
            "--trials",
            walks,
            "--table-size",
            size,
        )
        lines = dict(
            line.split(":", 1)
            for line in out.read_text().splitlines()
            if line.startswith(("events:", "summary:"))
        )
    counts = dict(zip(lines["events"].split(), map(int, lines["summary"].split()), strict=True))
    return counts["D1mr"] + counts["D1mw"], counts["DLmr"] + counts["DLmw"]


print(f"{'table':>8}{'level':>7}{'simulated':>11}{'Cachegrind':>12}")
worst = 0.0
for size in ["64KiB", "4MiB", "16MiB"]:
    ours = run_json(
        PROGRAM,
        "measure",
        "--table-size",
        size,
        "-l",
        LENGTH,
        "--misses",
        "simulated",
        "--cache",
        "L1=32KiB,L2=256KiB,L3=2MiB",
    )
    # The difference of two runs leaves out start-up and the filling of the table.
    for level, few, many in zip(
        ["l1", "llc"], cachegrind(size, FEW_WALKS), cachegrind(size, MANY_WALKS), strict=True
    ):
        simulated, theirs = (
            ours[f"{level}_misses_per_step"]["value"],
            (many - few) / ((MANY_WALKS - FEW_WALKS) * LENGTH),
        )
        worst = max(worst, abs(simulated - theirs))
        print(f"{size:>8}{level.upper():>7}{simulated:>11.3f}{theirs:>12.3f}")
print(f"The largest difference is {worst:.3f} misses per step; {TOLERANCE} is allowed.")
sys.exit(worst > TOLERANCE)
