#!/usr/bin/env python3
"""Times votes on many small files against OpenSSL on as many cores, and again on ten times as many files.

usage: scripts/folders.py [FILES]

The default of 100,000 files of 10 KiB needs 13 GB in the temporary folder, and as much free memory, as the files are
read from the page cache. It also needs GNU time. The status is 1 if a target is missed.
"""

import os
import statistics
import sys
import tempfile
from pathlib import Path

from common import PROGRAM, Measured, measured

USUAL_FILES = 100_000
FILE_BYTES = 10 << 10
FILES_PER_FOLDER = 1000
CORES = len(os.sched_getaffinity(0))
# The proof takes no time, so that reading and hashing are what is timed.
TERMS = [
    "--scheme",
    "range",
    "-e",
    "10",
    "-l",
    "4",
    "--table-size",
    "4KiB",
    "--nonce",
    "07",
    "--voter",
    "peer",
]
OPENSSL = f'cd "$0" && find . -type f -print0 | xargs -0 -P {CORES} -n 2500 openssl dgst -sha256 >/dev/null'
MOST_OVER_OPENSSL = 1.3
MOST_PEAK_MIB = 100
MOST_GROWTH = 12


def add_files(unit: Path, numbers: range) -> None:
    filling = os.urandom(FILE_BYTES - 8)
    for number in numbers:
        folder = unit / f"volume-{number // FILES_PER_FOLDER}"
        if number % FILES_PER_FOLDER == 0:
            folder.mkdir(parents=True)
        (folder / f"page-{number}.html").write_bytes(number.to_bytes(8, "little") + filling)
    os.sync()


def time_in_rotation(unit: Path, rounds: int) -> dict[str, list[Measured]]:
    vote = unit.with_name("vote.json")
    commands: dict[str, list[object]] = {
        "openssl": ["sh", "-c", OPENSSL, unit],
        "vote make": [PROGRAM, "vote", "make", *TERMS, "--threads", CORES, unit, "--out", vote, "--force"],
        "vote check": [PROGRAM, "vote", "check", *TERMS, "--threads", CORES, unit, vote],
    }
    runs: dict[str, list[Measured]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs[name].append(measured(*command))
    return runs


def seconds(runs: list[Measured]) -> float:
    return statistics.median(run.seconds for run in runs)


def peak_mib(runs: list[Measured]) -> float:
    return max(run.peak_mib for run in runs)


def over_openssl(runs: dict[str, list[Measured]], name: str) -> list[float]:
    return [ours.seconds / theirs.seconds for ours, theirs in zip(runs[name], runs["openssl"], strict=True)]


def show(files: int, runs: dict[str, list[Measured]]) -> None:
    print(f"{files:,} files on {CORES} cores, medians of {len(runs['openssl'])}")
    print(f"  openssl: {seconds(runs['openssl']):.2f} s")
    for name in ["vote make", "vote check"]:
        low, middle, high = statistics.quantiles(over_openssl(runs, name), method="inclusive")
        print(
            f"  {name}: {seconds(runs[name]):.2f} s, {middle:.2f} ({low:.2f}-{high:.2f}) times OpenSSL's, "
            f"peak {peak_mib(runs[name]):.0f} MiB",
            flush=True,
        )


def main() -> None:
    if len(sys.argv) > 2 or not all(word.isdigit() and int(word) > 0 for word in sys.argv[1:]):
        sys.exit(__doc__)
    files = int(sys.argv[1]) if sys.argv[1:] else USUAL_FILES
    with tempfile.TemporaryDirectory() as folder:
        unit = Path(folder, "unit")
        add_files(unit, range(files))
        few = time_in_rotation(unit, 9)
        show(files, few)
        add_files(unit, range(files, 10 * files))
        many = time_in_rotation(unit, 3)
        show(10 * files, many)

    missed = []
    for name in ["vote make", "vote check"]:
        slower = seconds(many[name]) / seconds(few[name])
        larger = peak_mib(many[name]) / peak_mib(few[name])
        print(f"{name} on ten times the files: {slower:.1f} times the time, {larger:.1f} times the memory")
        if statistics.median(over_openssl(few, name)) > MOST_OVER_OPENSSL:
            missed.append(f"{name} within {MOST_OVER_OPENSSL} times OpenSSL's time")
        if peak_mib(few[name]) >= MOST_PEAK_MIB:
            missed.append(f"{name} under {MOST_PEAK_MIB} MiB")
        if max(slower, larger) > MOST_GROWTH:
            missed.append(f"{name} growing at most {MOST_GROWTH} times")
    print("targets missed:", ", ".join(missed) or "none")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
