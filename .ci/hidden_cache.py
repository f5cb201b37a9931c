#!/usr/bin/env python3
"""Hides the last-level cache from one of this machine's CPUs, so that it has two kinds of core. It needs root.

No time is judged here, as a shared host may leave a run none of that cache. counters.py judges
the times of a hidden cache, on a simulated core.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

from common import PROGRAM, Checks, run, run_json

if "HIDDEN" not in os.environ:
    os.execvpe("unshare", ["unshare", "--mount", sys.executable, __file__], {**os.environ, "HIDDEN": "1"})

machine, check = run_json(PROGRAM, "machine"), Checks("hidden cache")
if len(machine["caches"]) < 3 or len(os.sched_getaffinity(0)) < 2:
    print("hidden cache: skipped, as this needs an L3 and two CPUs")
    sys.exit()
last = max(Path(f"/sys/devices/system/cpu/cpu{machine['cpu']}/cache").glob("index*"))
run("mount", "-t", "tmpfs", "hidden", last)

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    hidden, *others = run_json(PROGRAM, "run", "--quick", "--each-kind", "--misses", "simulated")["profiles"]
    saved = [json.loads(path.read_bytes())["machine"]["cpu"] for path in Path("profiles").glob("*-cpu*.json")]
    check("each kind of core gets a profile", len(set(saved)) == 1 + len(others) > 1, True)

levels = len(machine["caches"])
check("the L3 is hidden from one kind", len(hidden["machine"]["caches"]), levels - 1)
check("and known to another", levels in [len(kind["machine"]["caches"]) for kind in others], True)
check.finish()
