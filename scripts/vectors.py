#!/usr/bin/env python3
"""Runs every test vector through a command, such as another build under an emulator.

usage: scripts/vectors.py COMMAND...
"""

import json
import sys
from pathlib import Path

from common import run_json

FLAGS = {
    "seed": "--seed",
    "table_bytes": "--table-size",
    "nonce": "--nonce",
    "length": "-l",
    "index": "--index",
    "e": "-e",
    "trials": "--trials",
    "m": "-m",
}
JOBS = [
    ("tables", "id", "table id"),
    ("walks", "digest", "walk"),
    ("mbound", "indices", "prove --scheme mbound --lanes 1"),
    ("mbound", "indices", "prove --scheme mbound --lanes 7 --threads 2"),
    ("range", "indices", "prove --scheme range --threads all"),
]

if len(sys.argv) < 2:
    sys.exit(__doc__)
vectors = json.loads((Path(__file__).parent.parent / "tests/data/vectors.json").read_text("utf-8"))
passed = failed = 0
for kind, key, command in JOBS:
    for vector in vectors[kind]:
        flags = [word for name, flag in FLAGS.items() if name in vector for word in (flag, vector[name])]
        found = run_json(*sys.argv[1:], *command.split(), *flags)[key]
        if found == vector[key]:
            passed += 1
        else:
            failed += 1
            print(f"{command} {flags}: {found}, not {vector[key]}")
print(f"vectors: {passed} passed, {failed} failed")
sys.exit(failed > 0)
