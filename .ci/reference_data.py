#!/usr/bin/env python3
"""Checks the product against other people's files, which are not kept in this repository."""

import csv
import sys
import tempfile
from pathlib import Path

from common import PROGRAM, run, run_json

data = Path(sys.argv[1])
outcomes: list[bool] = []


def check(what: str, found: object, expected: object) -> None:
    outcomes.append(found == expected)
    if found != expected:
        print(f"{what}: {found}, not {expected}")


def rows(name: str) -> list[dict[str, str]]:
    with open(data / name, newline="") as file:
        return list(csv.DictReader(file))


with tempfile.TemporaryDirectory() as work:
    for row in rows("machines.csv"):
        root = Path(work, row["archive"])
        if not root.exists():
            root.mkdir()
            run("tar", "-xf", data / "machines" / row["archive"], "-C", root)
        found = run_json(PROGRAM, "machine", "--sysroot", root, "--cpu", row["cpu"])
        sizes = {cache["level"]: cache["size_bytes"] for cache in found["caches"]}
        expected = [int(row[key]) << 10 if row[key] else None for key in ("l1_kib", "l2_kib", "l3_kib")]
        check(row["archive"], [sizes.get(level) for level in (1, 2, 3)], expected)
        check(row["archive"], found["recommended_table_bytes"], int(row["table_mib"]) << 20)
        check(
            row["archive"],
            len(found["core_kinds"]) > 1,
            "hybrid" in row["archive"] or "A510" in row["archive"],
        )
    run(PROGRAM, "machine", "--sysroot", Path(work, "offline-cpu0-node0.tar.bz2"), "--cpu", 0, status=2)

    fleet = Path(work, "fleet")
    imported = run_json(PROGRAM, "import", data / "latency-curves", "--out", fleet)["profiles"]
    check("curves with warnings", [one["name"] for one in imported if one["warnings"]], [])
    for size, count, ratio in [("16MiB", 108, 17.8), ("128MiB", 79, 8.9)]:
        found = run_json(PROGRAM, "compare", fleet, "--table-size", size)
        check(size, (len(found["machines"]), round(found["slow_fast_ratio"], 1)), (count, ratio))
        steps = {machine["name"]: machine["serial_ns_per_step"] for machine in found["machines"]}
        for row in rows("latency-curves.csv"):
            step, latency = steps.get(Path(row["file"]).stem), row[f"latency_ns_{size}"]
            expected_step = float(latency) + 5 if latency else None
            close = step is not None and expected_step is not None and abs(step - expected_step) <= 0.011
            check(f"{row['file']} at {size}", expected_step if close else step, expected_step)

print(f"reference: {sum(outcomes)} passed, {outcomes.count(False)} failed")
sys.exit(not all(outcomes))
