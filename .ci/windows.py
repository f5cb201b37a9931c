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


conditions = profile["conditions"]
check("the system", conditions["system"], "windows x86_64")
check("a whole, pinned run", [conditions["complete"], conditions["pinned"]], [True, True])
check("the caches", sizes(profile["machine"]), sizes(linux))
for key in ("signature", "online_cpus"):
    check(key, profile["machine"][key], linux[key])
check("the table outgrows the caches", profile["table_bytes"] >= linux["recommended_table_bytes"], True)
# Whether hits and misses separate is up to the host, but the build must get as far as timing them.
timing = next(source for source in profile["miss_sources"]["sources"] if source["source"] == "timing")
check(
    f"reads are timed ({timing['detail']})",
    timing["available"] or "do not separate" in timing["detail"],
    True,
)
check.finish()
