#!/usr/bin/env python3
"""Tries a poll as an operator would: `run --content`, `calibrate --save`, then cold votes under challenges.

Each vote has a challenge of its own, is made on content that was just evicted from the page cache, and is timed from
outside. `vote check` decides whether it was late. It needs Linux and GNU time, and a temporary folder on a real disk.
The status is 1 if a target is missed.
"""

import argparse
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from common import PROGRAM, measured, run, run_json

# Pages, documents and recordings: each kind's share of the bytes, and its median size.
MIX = {"html": (0.05, 20 << 10), "pdf": (0.45, 1 << 20), "mp4": (0.5, 100 << 20)}
MOST_LATE = 0.03
MOST_DEADLINE_OVER_MEDIAN = 3
LEAST_SHARE_FROM_DISK = 0.9


class Trial(NamedTuple):
    seconds: float
    deadline: float
    is_late: bool
    share_from_disk: float


def make_unit(unit: Path, size: int) -> None:
    sizes = random.Random(2003)
    for kind, (share, median) in MIX.items():
        left = int(share * size)
        number = 0
        while left > 0:
            length = min(left, int(sizes.lognormvariate(math.log(median), 1)))
            folder = unit / f"issue-{sizes.randrange(40)}"
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"{number}.{kind}").write_bytes(os.urandom(length))
            left -= length
            number += 1
    os.sync()


def evict(unit: Path) -> None:
    for path in [unit, *unit.rglob("*")]:
        if path.is_file():
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def try_vote(plan: Path, unit: Path) -> Trial:
    challenge, vote = plan.with_name("challenge.json"), plan.with_name("vote.json")
    evict(unit)
    issued = run_json(PROGRAM, "challenge", "--plan", plan, "--content", unit, "--out", challenge, "--force")
    poll: list[object] = ["--plan", plan, "--challenge", challenge, "--voter", "peer", unit]
    made = measured(PROGRAM, "vote", "make", *poll, "--out", vote, "--force")

    # A late vote has status 1, which is a result here.
    check = [PROGRAM, "vote", "check", *poll, vote, "--threads", "all", "--format", "json"]
    done = subprocess.run([str(word) for word in check], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        sys.exit(done.stderr)
    checked = json.loads(done.stdout)
    is_late = checked["taken_seconds"] > checked["deadline_seconds"]
    if checked["outcome"] != ("invalid" if is_late else "agree"):
        sys.exit(f"an honest vote was {checked['outcome']}: {checked['reason']}")
    share_from_disk = made.bytes_from_disk / issued["content"]["bytes"]
    return Trial(made.seconds, issued["deadline_seconds"], is_late, share_from_disk)


def make_plan(plan: Path, unit: Path, run_flags: list[str], plan_flags: list[str]) -> None:
    profile = plan.with_name("peer.json")
    storage = run_json(PROGRAM, "run", *run_flags, "--content", unit, "--out", profile, "--no-report")[
        "storage"
    ]
    print(
        f"disk: {storage['bytes_per_second']['value'] / (1 << 20):.0f} MiB/s, "
        f"{storage['seconds_per_file']['value'] * 1e3:.2f} ms per file, past the cache: {storage['past_cache']}"
    )
    goal = ["--content", unit, "--network", "0s", *plan_flags]
    print(run(PROGRAM, "calibrate", profile, *goal, "--save", plan), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--gib", type=float, default=2, help="the size of the mixed files to make (default: 2)"
    )
    parser.add_argument("--content", type=Path, help="a real unit to use instead")
    parser.add_argument("--votes", type=int, default=20, help="how many (default: 20)")
    parser.add_argument("--run-flags", default="", help="more flags for `run`, as in --run-flags=--quick")
    parser.add_argument("--plan-flags", default="", help="more flags for `calibrate`")
    options = parser.parse_args()

    trials = []
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.toml")
        unit = options.content or Path(folder, "unit")
        if not options.content:
            make_unit(unit, int(options.gib * (1 << 30)))
        make_plan(plan, unit, options.run_flags.split(), options.plan_flags.split())
        for number in range(1, options.votes + 1):
            trial = try_vote(plan, unit)
            trials.append(trial)
            print(f"vote {number}: {trial.seconds:.2f} s{', late' if trial.is_late else ''}", flush=True)

    late = sum(trial.is_late for trial in trials)
    median = statistics.median(trial.seconds for trial in trials)
    deadline = trials[0].deadline
    coldness = min(trial.share_from_disk for trial in trials)
    print(
        f"deadline {deadline:.2f} s, median {median:.2f} s, slowest {max(trial.seconds for trial in trials):.2f} s\n"
        f"late: {late} of {len(trials)} (target {MOST_LATE:.0%})\n"
        f"deadline over median: {deadline / median:.2f} (target {MOST_DEADLINE_OVER_MEDIAN})\n"
        f"read from the disk: at least {coldness:.0%} of the content in each vote (target {LEAST_SHARE_FROM_DISK:.0%})"
    )
    is_in_time = late <= MOST_LATE * len(trials) and deadline <= MOST_DEADLINE_OVER_MEDIAN * median
    sys.exit(not is_in_time or coldness < LEAST_SHARE_FROM_DISK)


if __name__ == "__main__":
    main()
