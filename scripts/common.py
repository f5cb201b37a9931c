"""Shared by the scripts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("MBFBENCH", ROOT / "target/release/mbfbench")

Json = Any


def run(*command: object, status: int = 0) -> str:
    """The command's output. Any other status ends the script."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, encoding="utf-8", errors="replace", check=False)
    except FileNotFoundError:
        sys.exit(f"{words[0]} is missing; install it, or build it with `cargo build --release`")
    if done.returncode != status:
        sys.exit(f"{' '.join(words)} ended with {done.returncode}, not {status}:\n{done.stderr}")
    return done.stdout


def run_json(*command: object) -> Json:
    return json.loads(run(*command, "--format", "json"))


class Measured(NamedTuple):
    seconds: float
    peak_mib: float
    bytes_from_disk: int
    output: str


def measured(*command: object) -> Measured:
    """Runs a command under GNU time, and times it from outside."""
    with tempfile.NamedTemporaryFile("r") as usage:
        start = time.perf_counter()
        output = run("/usr/bin/time", "-f", "%M %I", "-o", usage.name, *command)
        seconds = time.perf_counter() - start
        peak_kib, sectors = map(int, usage.read().split())
        return Measured(seconds, peak_kib / 1024, 512 * sectors, output)


class Checks:
    """Counts comparisons, prints those that fail, and ends the script accordingly."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.outcomes: list[bool] = []

    def __call__(self, what: str, found: object, expected: object) -> None:
        self.outcomes.append(found == expected)
        if found != expected:
            print(f"{what}: {found}, not {expected}")

    def finish(self) -> NoReturn:
        print(f"{self.name}: {sum(self.outcomes)} passed, {self.outcomes.count(False)} failed")
        sys.exit(not all(self.outcomes))
