#!/usr/bin/env python3
"""Tests the paper's premise on published servers: do walks vary less between machines than hashing does?

usage: scripts/premise.py CHART.svg

$MBFBENCH_DATA is a folder with `servers.csv` and `latency-curves`. docs/fleet.md gives the method.
"""

import csv
import math
import os
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from catalog import LARGEST_TRUE_CACHE, LINE_BYTES, Row, is_beyond_cache, is_ram_latency
from common import PROGRAM, run, run_json

# As `mbfbench import` and the catalog have them.
STEP_OVERHEAD_NS = 5
BEST_CORE_READS_PER_SECOND = 0.41e9
PAPER_RATIO = 5
WRONG_BANDWIDTH = """c4.4xlarge m4.4xlarge Standard_D48s_v3 Standard_D96ads_v5 Standard_E96ads_v5
    ecs.gn6i-c24g1.24xlarge n2-highmem-64"""

WIDTH, HEIGHT = 860, 440
LEFT, RIGHT = 150, 760
AXIS_Y = 356
TICKS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000]


class Sample(NamedTuple):
    """Each machine's speed at both kinds of work."""

    title: str
    hashing: list[float]
    walks: list[float]


def machine_hashing(row: Row) -> float:
    return float(row["sha256_mb_s_per_vcpu"]) * int(row["vcpus"])


def core_hashing(row: Row) -> float:
    """All vCPUs hashed at once, so a core's speed is that of its hardware threads together."""
    return machine_hashing(row) / int(row["cores"])


def serial_steps(row: Row) -> float:
    return 1e9 / (float(row["latency_ns"]) + STEP_OVERHEAD_NS)


def machine_steps(row: Row) -> float:
    """The catalog's upper bound: the lower of what its bandwidth and its cores allow."""
    return min(float(row["read_gb_s"]) * 1e9 / LINE_BYTES, int(row["vcpus"]) * BEST_CORE_READS_PER_SECOND)


def one_core(title: str, rows: list[Row]) -> Sample:
    """By the median of each CPU model, so that a model counts once however many sizes it is sold in."""
    models: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        models[row["cpu"]].append(row)

    def medians(speed: Callable[[Row], float]) -> list[float]:
        return [statistics.median(map(speed, servers)) for servers in models.values()]

    return Sample(title.format(len(models)), medians(core_hashing), medians(serial_steps))


def whole_machines(rows: list[Row]) -> Sample:
    rows = [row for row in rows if row["read_gb_s"] and row["server"] not in WRONG_BANDWIDTH.split()]
    hashing = [machine_hashing(row) for row in rows]
    return Sample(f"whole machines, {len(rows):,} servers", hashing, [machine_steps(row) for row in rows])


def in_ram_by_curve(data: Path, rows: list[Row]) -> list[Row]:
    """The servers whose whole curve is known, and which `mbfbench compare` finds to reach RAM."""
    with tempfile.TemporaryDirectory() as folder:
        run(PROGRAM, "import", data / "latency-curves", "--out", folder)
        machines = run_json(PROGRAM, "compare", folder)["machines"]
    steps = {machine["name"]: machine["own_memory_ns_per_step"] for machine in machines}
    return [
        row | {"latency_ns": str(step["value"] - STEP_OVERHEAD_NS)}
        for row in rows
        if (step := steps.get(f"{row['vendor']}-{row['server']}"))
    ]


def extremes(speeds: list[float]) -> float:
    return max(speeds) / min(speeds)


def percentiles(speeds: list[float]) -> float:
    cuts = statistics.quantiles(speeds, n=20, method="inclusive")
    return cuts[-1] / cuts[0]


def shown(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.1f}"


def x_of(ratio: float) -> int:
    return round(LEFT + (RIGHT - LEFT) * math.log(ratio) / math.log(TICKS[-1]))


def text(x: int, y: int, words: object, style: str = "") -> str:
    return f'<text x="{x}" y="{y}" {style}>{words}</text>'


def strip(y: int, label: str, speeds: list[float], colour: str) -> list[str]:
    """A dot for each machine, spread up and down so that a crowd shows."""
    fastest = max(speeds)
    places = {(x_of(fastest / speed), y + at * 7 % 19 - 9) for at, speed in enumerate(sorted(speeds))}
    dots = "".join(f'<circle cx="{x}" cy="{y}" r="2.5"/>' for x, y in sorted(places))
    ratio = extremes(speeds)
    return [
        text(28, y + 5, label),
        f'<g fill="{colour}" fill-opacity=".55">{dots}</g>',
        text(
            x_of(max(ratio, PAPER_RATIO)) + 10,
            y + 5,
            f"{shown(ratio)} times",
            f'fill="{colour}" font-weight="bold"',
        ),
    ]


def chart(samples: list[Sample]) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"',
        'font-family="sans-serif" font-size="14" fill="#323A46"><rect width="100%" height="100%" fill="#fff"/>',
        text(12, 30, "How far cloud servers differ at hashing and at walks", 'font-size="20"'),
    ]
    for tick in TICKS:
        style = 'stroke="#323A46" stroke-dasharray="4"' if tick == PAPER_RATIO else 'stroke="#E8EBEF"'
        parts.append(f'<path d="M{x_of(tick)} 66V{AXIS_Y}" {style}/>')
        parts.append(text(x_of(tick), AXIS_Y + 18, f"{tick:,}", 'text-anchor="middle"'))
    parts.append(text(x_of(PAPER_RATIO), 60, "the paper's limit", 'text-anchor="middle"'))
    for at, sample in enumerate(samples):
        top = 92 + 136 * at
        parts.append(text(12, top, sample.title, 'font-weight="bold"'))
        parts += strip(top + 32, "SHA-256", sample.hashing, "#D55E00")
        parts += strip(top + 76, "walks, predicted", sample.walks, "#0072B2")
    middle = (LEFT + RIGHT) // 2
    parts.append(text(middle, AXIS_Y + 42, "times as long as the fastest takes", 'text-anchor="middle"'))
    credit = "Derived from Spare Cores' measurements (github.com/SpareCores/sc-inspector-data), and like them under CC BY-SA 4.0."
    return "\n".join([*parts, text(12, HEIGHT - 12, credit, 'font-size="12"'), "</svg>\n"])


def main() -> None:
    data = Path(os.environ.get("MBFBENCH_DATA", ""))
    if len(sys.argv) != 2 or not (data / "servers.csv").is_file():
        sys.exit(__doc__)
    with open(data / "servers.csv", encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["sha256_mb_s_per_vcpu"]]
    in_ram = [row for row in rows if is_ram_latency(row) and int(row["l3_total_bytes"]) <= LARGEST_TRUE_CACHE]
    charted = [one_core("one core, {} CPU models", in_ram), whole_machines(in_ram)]
    other_rules = [
        one_core("one core, {} models, by size alone", [row for row in rows if is_beyond_cache(row)]),
        one_core("one core, {} models, by the curve's shape", in_ram_by_curve(data, rows)),
    ]
    print(
        f"{'':<44}{'slowest over fastest':>22}{'95th over 5th':>22}\n{'':<44}{2 * '    hashing      walks'}"
    )
    for title, hashing, walks in charted + other_rules:
        ratios = [spread(speeds) for spread in (extremes, percentiles) for speeds in (hashing, walks)]
        print(f"{title:<44}" + "".join(f"{shown(ratio):>11}" for ratio in ratios))
    Path(sys.argv[1]).write_text(chart(charted), encoding="utf-8")


if __name__ == "__main__":
    main()
