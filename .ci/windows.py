#!/usr/bin/env python3
"""Holds a profile made under Wine to what Linux says of the same machine.

usage: .ci/windows.py MACHINE.json PROFILE.json
"""

import json
import sys
from pathlib import Path

from common import Checks, Json

linux, profile = (json.loads(Path(path).read_bytes()) for path in sys.argv[1:])
check = Checks("Windows, under Wine")


def sizes(machine: Json) -> list[tuple[int, int]]:
    return [(cache["level"], cache["size_bytes"]) for cache in machine["caches"]]


def can_time_reads(result: Json) -> bool:
    sources = result["miss_sources"]["sources"]
    return any(source["source"] == "timing" and source["available"] for source in sources)


conditions = profile["conditions"]
check("the system", conditions["system"], "windows x86_64")
check("a whole, pinned run", [conditions["complete"], conditions["pinned"]], [True, True])
check("the caches", sizes(profile["machine"]), sizes(linux))
for key in ("signature", "online_cpus"):
    check(key, profile["machine"][key], linux[key])
check("the table outgrows the caches", profile["table_bytes"] >= linux["recommended_table_bytes"], True)
if can_time_reads(linux):
    smallest, largest = (profile["sweep"][at]["llc_misses_per_step"] for at in (0, -1))
    check("misses are timed", largest["source"], "timing")
    check("a table in L1 hits, and T misses", [smallest["value"] < 0.1, largest["value"] > 0.8], [True, True])
check.finish()
