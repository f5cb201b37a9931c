#!/usr/bin/env python3
"""Checks the product against other people's files, which are not kept in this repository."""

import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from common import PROGRAM, Checks, Json, run, run_json

data = Path(sys.argv[1])
check = Checks("reference")


def rows(name: str) -> list[dict[str, str]]:
    with open(data / name, newline="") as file:
        return list(csv.DictReader(file))


def latency(profile: Json, mib: int) -> float | None:
    points = profile["prediction"]["curve"]
    return next((point["latency_ns"] for point in points if point["size_bytes"] == mib << 20), None)


def imported_profiles(source: Path, out: Path, *flags: str) -> list[Json]:
    listed = run_json(PROGRAM, "import", source, "--out", out, *flags)["profiles"]
    return [json.loads(Path(one["file"]).read_bytes()) for one in listed]


def check_boards(work: Path) -> None:
    run("tar", "-xf", data / "boards.tar.xz", "-C", work)
    printed: dict[str, list[list[float | None]]] = {}
    for row in rows("boards.csv"):
        cells = [row[f"printed_ns_at_{mib}_mib"] for mib in (16, 64)]
        printed.setdefault(row["file"], []).append([float(cell) if cell else None for cell in cells])
    every = imported_profiles(work / "boards", work / "blocks", "--all-blocks")
    best = imported_profiles(work / "boards", work / "clusters")
    for file, expected in printed.items():
        blocks, clusters = (
            [[latency(one, 16), latency(one, 64)] for one in profiles if one["prediction"]["file"] == file]
            for profiles in (every, best)
        )
        check(file, blocks, expected)
        check(f"{file} has a profile", clusters != [] and all(one in expected for one in clusters), True)
    check("boards' names", len({one["name"] for one in best}), len(best))


def check_hard_curves(work: Path) -> None:
    found = {one["name"]: one for one in imported_profiles(data / "hard-curves", work / "hard")}
    check("lmbench-full", [latency(found["lmbench-full"], mib) for mib in (16, 64)], [175.71, 191.336])
    check("three-runs", [latency(found[f"three-runs run {n}"], 64) for n in (1, 2, 3)], [108.1, 273.6, 147.6])
    left_out = run_json(PROGRAM, "compare", work / "hard", "--table-size", "64MiB")["left_out"]
    flagged = {one["name"] for one in left_out if one["reason"].startswith("it is disturbed")}
    check("flagged", flagged, {"falling", "throttled", "low-plateau"})
    # Without its flag, the curve is compared.
    (work / "plateau.json").write_text(json.dumps({**found["low-plateau"], "warnings": []}))
    plateau = run_json(PROGRAM, "compare", work / "plateau.json", "--table-size", "1GiB")["machines"]
    check("low-plateau", [one["residency"] for one in plateau], ["memory"])


def check_field_curves(work: Path) -> None:
    usual = [(32, 1.5), (1024, 6), (16_384, 25), (524_288, 95)]
    clocked = [(32, 1), (1024, 4), (16_384, 25), (524_288, 95)]
    curves: dict[str, Sequence[tuple[float, float]]] = {
        "reads-and-writes.csv": [(16, 1.5), (512, 5), (8192, 20), (524_288, 90)],
        "two-patterns.csv": [(16, 1.2), (1024, 6), (16_384, 40), (262_144, 100)],
        "asct-summary.txt": [(16.0625, 1.5), (544, 5), (9216, 25), (557_056, 100)],
        "cyc-unit.md": clocked,
        "cycles-plus-ns.md": clocked,
        "mlc-sweep.txt": usual,
        "plus-minus-and-bold.md": usual,
        "pmbw-stats.txt": usual,
        "prose-before-table.md": usual,
        "spread-in-cells.md": usual,
        "table-that-names-mlc.md": usual,
    }
    for file, expected in curves.items():
        profiles = imported_profiles(data / "field" / file, work / "field", "--clock", "4GHz")
        points = [point for one in profiles for point in one["prediction"]["curve"]]
        check(file, [(one["size_bytes"] / 1024, round(one["latency_ns"], 6)) for one in points], expected)
    for file in ("swap-at-the-end.txt", "steady-peer.txt"):
        imported_profiles(data / "field" / file, work / "swap")
    comparison = run_json(PROGRAM, "compare", work / "swap")
    check("in RAM", [one["own_memory_ns_per_step"]["value"] for one in comparison["machines"]], [120, 110])
    check("swapping is named", "swapped" in [one["kind"] for one in comparison["warnings"]], True)


def check_ends(
    work: Path, file: str, flags: Sequence[str], expected: Sequence[tuple[int, int, float]]
) -> None:
    """Each curve's count of points, its last size in MiB and its last latency."""
    curves = [one["prediction"]["curve"] for one in imported_profiles(data / file, work / file, *flags)]
    check(file, [(len(one), one[-1]["size_bytes"] >> 20, one[-1]["latency_ns"]) for one in curves], expected)


def check_refused(work: Path, file: str, *words: str) -> None:
    command = [PROGRAM, "import", data / file, "--out", work / "refused"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    said = " ".join(done.stderr.split())
    check(f"{file} is refused", (done.returncode, [word for word in words if word not in said]), (2, []))


def check_pasted_curves(work: Path) -> None:
    lmbench, tinymembench = (11, 256, 135.272), (9, 64, 207.8)
    for file, expected in {
        "lmbench-annotated.txt": [(4, 64, 110.4)],
        "lmbench-ci-timestamps.txt": [lmbench],
        "lmbench-console-line.txt": [lmbench],
        "lmbench-no-stride-line.txt": [lmbench],
        "lmbench-rows-left-out.txt": [(7, 128, 78.5)],
        "lmbench-then-bandwidth.txt": [lmbench],
        "multiload-loop.txt": [(4, 64, 96.3)],
        "table-below-a-sentence.md": [(4, 1024, 57.1)],
        "tinymembench-cut-in-second-block.txt": [tinymembench],
        "tinymembench-quoted-mail.txt": [tinymembench],
        "two-tools-one-log.txt": [tinymembench, lmbench],
    }.items():
        check_ends(work, f"pasted-curves/{file}", [], expected)
    check_refused(work, "pasted-curves/ramlat-without-n.txt", "with -n")
    cycles, damaged = "pasted-curves/latency-in-cycles.csv", "pasted-curves/ramlat-damaged-first-row.txt"
    check_refused(work, cycles, "--clock")
    check_ends(work, cycles, ["--clock", "1GHz"], [(10, 256, 405.816)])
    check_refused(work, damaged, "line 9", "--pattern")
    flags = ["--pattern", r"(?<size>\d+k):(?: +\S+){4} +(?<latency>\S+)", "--latency-unit", "ns"]
    check_ends(work, damaged, flags, [(3, 16, 150), (3, 16, 281.2)])


def check_more_curves(work: Path) -> None:
    zeros = ["--size-column", "block size", "--latency-column", "single", "--size-unit", "B"]
    tables: list[tuple[str, list[str], tuple[int, int, float]]] = [
        ("arrows.md", [], (6, 512, 99)),
        ("bounds-and-ranges.md", [], (8, 1024, 110)),
        ("host-in-two-cases.csv", [], (4, 256, 97)),
        ("level-with-size.md", [], (5, 256, 94)),
        ("machine-named-max.md", ["--latency-column", "Laptop Q2 Max (ns)"], (3, 256, 140)),
        ("zeros-from-tinymembench.tsv", [*zeros, "--latency-unit", "ns"], (5, 64, 101.5)),
    ]
    for file, flags, expected in tables:
        check_ends(work, f"more-curves/{file}", flags, [expected])
    [ranges] = imported_profiles(data / "more-curves/bounds-and-ranges.md", work / "ranges")
    check("ranges", [latency(ranges, 16), latency(ranges, 64)], [19, 88])
    check_refused(work, "more-curves/machine-named-max.md", "--latency-column")
    for file, pattern, expected in [
        ("google-benchmark.txt", r"KB:(?<size>\d+) +(?<latency>\S+ ns)", (4, 64, 97)),
        ("key-value-lines.txt", r"size=(?<size>.+B) +latency=(?<latency>.+)", (3, 512, 98.4)),
        ("pairs-on-one-line.txt", r"(?<size>\d+),(?<latency>\S+)", (6, 256, 118)),
        ("size-then-lines.txt", r"(?<size>\w+):\s+(?<latency>\S+)", (3, 256, 92)),
        ("yaml-report.md", r"size: (?<size>\w+)\s+duration: (?<latency>\S+)", (2, 64, 83)),
    ]:
        check_refused(work, f"more-curves/{file}", "line", "--pattern")
        flags = ["--pattern", pattern, "--size-unit", "KiB", "--latency-unit", "ns"]
        check_ends(work, f"more-curves/{file}", flags, [expected])


with tempfile.TemporaryDirectory() as work:
    check_pasted_curves(Path(work))
    check_more_curves(Path(work))
    check_field_curves(Path(work))
    check_boards(Path(work))
    check_hard_curves(Path(work))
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
            step, published = steps.get(Path(row["file"]).stem), row[f"latency_ns_{size}"]
            expected_step = float(published) + 5 if published else None
            close = step is not None and expected_step is not None and abs(step - expected_step) <= 0.011
            check(f"{row['file']} at {size}", expected_step if close else step, expected_step)

check.finish()
