#!/usr/bin/env python3
"""Makes a run, and then counts the same walks with `perf stat`.

It fails if misses per walk differ by over 2%, or if there are no counters. The run's profile is kept in
either case. Other flags go to `mbfbench run`. The program is $MBFBENCH, or else target/release/mbfbench.
"""

# This file imports no other, so that it can be copied to a machine beside a static binary.
import argparse
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

PROGRAM = os.environ.get("MBFBENCH", str(Path(__file__).resolve().parent.parent / "target/release/mbfbench"))
TOLERANCE = 0.02
WALKS = 10_000

Profile = dict[str, Any]


def our_count(profile: Profile, quantity: str) -> tuple[str, float]:
    """The event that the run used, and its count per walk of the run's table."""
    sources = profile["miss_sources"]
    tried = [event for event in sources["events"] if event["quantity"] == quantity]
    used = [event["event"] for event in tried if event["used"]]
    counts_by_size = {point["table_bytes"]: point["counts"] for point in profile["sweep"]}
    for count in counts_by_size.get(profile["table_bytes"], []):
        if (count["quantity"], count["source"]) == (quantity, "counters"):
            return used[0], count["per_walk"]["value"]
    counters = next(source for source in sources["sources"] if source["source"] == "counters")
    reason = "the run ended too early" if used else (tried or [counters])[0]["detail"]
    sys.exit(f"failed: no counter gave {quantity}: {reason}")


def perf_count(profile: Profile, event: str, walks: int) -> float:
    """In user mode, as the run counts. An event that names its PMU takes that flag after the slash."""
    event += "u" if event.endswith("/") else ":u"
    conditions = profile["conditions"]
    command = (
        ["perf", "stat", "-x", ";", "-e", event, "--", PROGRAM, "workload", f"--walks={walks}"]
        + [f"--table-size={profile['table_bytes']}", f"--cpu={profile['machine']['cpu']}"]
        + [f"--length={conditions['walk_length']}", f"--pages={conditions['pages_asked_for']}"]
    )
    plain_numbers = {**os.environ, "LC_ALL": "C"}
    done = subprocess.run(command, capture_output=True, text=True, env=plain_numbers, check=False)
    figures = [line.split(";")[0] for line in done.stderr.splitlines() if ";" in line]
    if done.returncode != 0 or len(figures) != 1 or not figures[0].isdigit():
        sys.exit(f"failed: perf did not count {event}:\n{done.stderr}")
    return float(figures[0])


def agrees(profile: Profile, quantity: str) -> bool:
    event, ours = our_count(profile, quantity)
    # A workload of no walks counts the set-up alone.
    perfs = (perf_count(profile, event, WALKS) - perf_count(profile, event, 0)) / WALKS
    print(f"{quantity} per walk ({event}): {ours:.1f} by mbfbench, and {perfs:.1f} by perf", flush=True)
    return perfs > 0 and abs(ours - perfs) <= TOLERANCE * perfs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--out", default="profile.json", help="where to keep the profile (%(default)s)")
    parser.add_argument(
        "--quantities",
        nargs="+",
        choices=["l1_misses", "llc_misses", "dtlb_misses", "instructions"],
        default=["l1_misses", "llc_misses"],
        help="what must agree (L1 and LLC misses)",
    )
    arguments, run_flags = parser.parse_known_args()
    if not shutil.which(PROGRAM):
        parser.error(f"there is no program {PROGRAM}; run `cargo build --release`, or set MBFBENCH")
    if not shutil.which("perf"):
        parser.error(
            "perf is missing; install linux-perf on Debian, linux-tools on Ubuntu, or perf elsewhere"
        )

    run = subprocess.run([PROGRAM, "run", "--no-report", f"--out={arguments.out}", *run_flags], check=False)
    if run.returncode != 0:
        sys.exit(run.returncode)
    profile = json.loads(Path(arguments.out).read_bytes())
    differing = [quantity for quantity in arguments.quantities if not agrees(profile, quantity)]
    if differing:
        sys.exit(f"failed: the counts of {' and '.join(differing)} differ by over {TOLERANCE:.0%}")
    print(f"passed: the counts of {' and '.join(arguments.quantities)} are within {TOLERANCE:.0%} of perf's")


if __name__ == "__main__":
    main()
