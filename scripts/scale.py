#!/usr/bin/env python3
"""Shows how time and memory grow: with N·l, with the table, and with the number of profiles.

It needs 5 GiB of free memory, GNU time, and a few minutes.
"""

import json
import statistics
import tempfile
from pathlib import Path

from common import PROGRAM, ROOT, Measured, measured

ROUNDS = 5


def in_rotation(jobs: list[list[object]]) -> list[tuple[Measured, ...]]:
    """Each job's runs. The jobs take turns, so that drift does not look like a trend."""
    rounds = [[measured(PROGRAM, *job, "--format", "json") for job in jobs] for _ in range(ROUNDS)]
    return list(zip(*rounds, strict=True))


proofs = [
    ("256MiB", 1 << 15, 2048),
    ("256MiB", 2 << 15, 2048),
    ("256MiB", 5 << 15, 2048),
    ("256MiB", 10 << 15, 2048),
    ("256MiB", 1 << 15, 20480),
    ("4GiB", 1 << 15, 2048),
]
jobs = [
    ["prove", "--scheme", "range", "--nonce", "01", "--table-size", size, "--trials", trials, "-l", length]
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

profile = min((ROOT / "profiles").glob("*.json")).read_text()
counts = [500, 1000, 2000, 4000]
with tempfile.TemporaryDirectory() as folder:
    for count in counts:
        Path(folder, str(count)).mkdir()
        for copy in range(count):
            Path(folder, str(count), f"{copy}.json").write_text(profile)
    jobs = [["compare", Path(folder, str(count)), "--html", Path(folder, "page.html")] for count in counts]
    print(f"\n{'profiles':>8}{'seconds':>10}{'peak MiB':>10}")
    for count, runs in zip(counts, in_rotation(jobs), strict=True):
        print(f"{count:>8}{statistics.median(run.seconds for run in runs):>10.2f}{runs[0].peak_mib:>10.0f}")
