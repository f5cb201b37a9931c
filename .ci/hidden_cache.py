#!/usr/bin/env python3
"""Hides this machine's last-level cache from a run, as an Ampere Altra's firmware does. It needs root.

Hidden from one CPU only, it also makes the machine look hybrid.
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

step = next(point for point in hidden["sweep"] if point["table_bytes"] == hidden["table_bytes"])
share = step["serial_ns_per_step"]["value"] / hidden["memory_step_ns"]["value"]
check("the L3 is hidden", len(hidden["machine"]["caches"]), len(machine["caches"]) - 1)
check("T is still in memory", share > 0.6, True)
memory = next(level for level in hidden["levels"] if level["is_memory"])
check(
    "the curve shows a cache beyond L2", memory["from_bytes"] > 2 * machine["caches"][1]["size_bytes"], True
)
print(f"T is {hidden['table_bytes'] >> 20} MiB, and memory begins at {memory['from_bytes'] >> 20} MiB")
check.finish()
