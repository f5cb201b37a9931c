#!/usr/bin/env python3
"""Shows how work and memory grow.

usage: scripts/scale.py proofs|machines

`proofs` times them against N·l and the table. It needs 5 GiB of free memory and GNU time.
`machines` counts the instructions of `compare` against the number of profiles. It needs valgrind.
"""

import itertools
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

from common import PROGRAM, Json, Measured, measured, run

ROUNDS = 5
MACHINES = [500, 1000, 2000, 4000]
# The most that twice the machines may take. Sorting makes it a little over 2.
MOST_GROWTH = 2.1


def in_rotation(jobs: list[list[object]]) -> list[tuple[Measured, ...]]:
    """Each job's runs. The jobs take turns, so that drift does not look like a trend."""
    rounds = [[measured(PROGRAM, *job, "--format", "json") for job in jobs] for _ in range(ROUNDS)]
    return list(zip(*rounds, strict=True))


def time_proofs() -> None:
    proofs = [
        ("256MiB", 1 << 15, 2048),
        ("256MiB", 2 << 15, 2048),
        ("256MiB", 5 << 15, 2048),
        ("256MiB", 10 << 15, 2048),
        ("256MiB", 1 << 15, 20480),
        ("4GiB", 1 << 15, 2048),
    ]
    jobs = [
        [
            "prove",
            "--scheme",
            "range",
            "--nonce",
            "01",
            "--table-size",
            size,
            "--trials",
            trials,
            "-l",
            length,
        ]
        for size, trials, length in proofs
    ]
    print(
        f"Medians of {ROUNDS}.\n{'table':>8}{'N':>8}{'l':>7}{'search s':>10}{'ns/step':>11}{'whole s':>9}{'peak MiB':>10}"
    )
    for (size, trials, length), runs in zip(proofs, in_rotation(jobs), strict=True):
        search, whole = (
            statistics.median(json.loads(run.output)["seconds"] for run in runs),
            statistics.median(run.seconds for run in runs),
        )
        print(
            f"{size:>8}{trials:>8}{length:>7}{search:>10.2f}{search * 1e9 / trials / length:>11.2f}{whole:>9.2f}{runs[0].peak_mib:>10.0f}"
        )


def made_up(number: int) -> Json:
    """A tiny profile, so that reading it hides no work that grows faster. Names are long, alike and shared."""
    step = 100 + number * 37 % 101

    def point(mib: int, nanos: float) -> Json:
        return {
            "table_bytes": mib << 20,
            "serial_ns_per_step": {"value": nanos, "low": 0.99 * nanos, "high": 1.01 * nanos},
        }

    return {
        "format_version": 1,
        "name": f"a-long-name-that-every-host-in-this-cluster-shares-{number // 4}",
        "machine_id": str(number // 2),
        "table_bytes": 32 << 20,
        "sweep": [point(32, step if number % 3 else 20), point(256, step)][: 2 if number % 5 else 1],
    }


def count_instructions(work: Path, count: int) -> int:
    """With the gate, the page and the charts, so that every part of the command runs."""
    fleet = work / str(count)
    fleet.mkdir()
    for number in range(count):
        (fleet / f"{number}.json").write_text(json.dumps(made_up(number)))
    counts = work / "callgrind.out"
    gate = ["--reference", fleet / "3.json", "--max-slowdown", "10%"]
    files = ["--html", work / "page.html", "--svg", work / "charts.svg"]
    callgrind = ["valgrind", "--tool=callgrind", f"--callgrind-out-file={counts}"]
    run(*callgrind, PROGRAM, "compare", fleet, *gate, *files, status=1)
    return int(re.findall(r"^summary: (\d+)", counts.read_text(), re.MULTILINE)[0])


def count_machines() -> None:
    with tempfile.TemporaryDirectory() as work:
        counts = [count_instructions(Path(work), machines) for machines in MACHINES]
    print(f"{'machines':>8}{'instructions':>18}{'each':>12}")
    for machines, count in zip(MACHINES, counts, strict=True):
        print(f"{machines:>8}{count:>18,}{count // machines:>12,}")
    if any(after > MOST_GROWTH * before for before, after in itertools.pairwise(counts)):
        sys.exit("compare grows faster than the number of machines")


match sys.argv[1:]:
    case ["proofs"]:
        time_proofs()
    case ["machines"]:
        count_machines()
    case _:
        sys.exit(__doc__)
