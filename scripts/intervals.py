#!/usr/bin/env python3
"""Sets the intervals that runs state beside the spread between those runs.

usage: scripts/intervals.py PROFILE PROFILE PROFILE...   (separate runs of one machine)

"Covered" is the share of intervals that hold the median of the other runs. "Naive" is the same
for the textbook interval of a mean, which takes samples to be independent.
"""

import json
import math
import statistics
import sys
from pathlib import Path

from common import Json

FIGURES = ["serial_ns_per_step", "interleaved_ns_per_step", "all_cores_ns_per_step"]


def judge(points: list[Json], figure: str) -> tuple[float, float, float, float]:
    """For one size: stated reach, spread between runs, and the coverage of both intervals."""
    stated = [point[figure] for point in points]
    logs = [math.log(estimate["value"]) for estimate in stated]
    covered = naive = 0
    for at, (point, estimate) in enumerate(zip(points, stated, strict=True)):
        others = math.exp(statistics.median(logs[:at] + logs[at + 1 :]))
        samples = point["samples"][figure]["values"]
        covered += estimate["low"] <= others <= estimate["high"]
        naive += abs(statistics.mean(samples) - others) <= 2 * statistics.stdev(samples) / math.sqrt(
            len(samples)
        )
    reach = statistics.median(math.log(estimate["high"] / estimate["low"]) / 2 for estimate in stated)
    return reach, 1.96 * statistics.stdev(logs), covered / len(points), naive / len(points)


if len(sys.argv) < 4:
    sys.exit(__doc__)
profiles = [json.loads(Path(path).read_bytes()) for path in sys.argv[1:]]
sweeps = [{point["table_bytes"]: point for point in profile["sweep"]} for profile in profiles]
sizes = sorted(set.intersection(*map(set, sweeps)))
print(
    f"{len(profiles)} runs\n{'figure':<26}{'sizes':>7}{'stated ±':>10}{'between runs ±':>16}{'covered':>9}{'naive':>7}"
)
for figure in FIGURES:
    for label, chosen in [("largest", sizes[-1:]), ("all", sizes)]:
        reach, spread, covered, naive = zip(
            *(judge([sweep[size] for sweep in sweeps], figure) for size in chosen), strict=True
        )
        print(
            f"{figure:<26}{label:>7}{statistics.median(reach):>10.1%}{statistics.median(spread):>16.1%}"
            f"{statistics.mean(covered):>9.0%}{statistics.mean(naive):>7.0%}"
        )
