#!/usr/bin/env python3
"""Stores one file of each format that a release writes.

usage: MBFBENCH=RELEASED_BINARY scripts/record_release.py tests/data/releases/VERSION

`tests/cli/releases.rs` opens every such folder with the current code. Never record one again.
"""

import os
import shlex
import subprocess
import sys
from pathlib import Path

from common import PROGRAM, ROOT

TABLE = "--table stored.table -l 16 --nonce 07"
RANGE = f"--scheme range {TABLE} --trials 1000 -m 5"
MBOUND = f"--scheme mbound {TABLE} -e 8"
SMALL = "run.json --table-size 16KiB -l 16 --allow memory_bound"
# A stored challenge must still be in time whenever it is checked.
LASTING = "--network 1000years --max-deadline 2000years"
MAIL = "From: alice@example.com\nTo: bob@example.net\nSubject: Stored\n\nOne line.\n"
CURVE = "size_kib,latency_ns\n16,1.2\n1024,9\n16384,60\n262144,110\n"


def output(line: str, text: str = "") -> str:
    words = [str(PROGRAM), *shlex.split(line)]
    return subprocess.run(words, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def store_profiles() -> None:
    Path("curve.csv").write_text(CURVE)
    Path("predicted.json").write_text(output("import curve.csv --out - --name board --credit 'A lab, CC0'"))
    content = shlex.quote(str(ROOT / "reports"))
    output(f"run --quick --name peer --table-size 16KiB --content {content} --no-report --out run.json")


def store_proofs() -> None:
    output("table new --table-size 4KiB --out stored.table")
    for name, challenge in [("range", RANGE), ("mbound", MBOUND)]:
        output(f"prove {challenge} --out {name}.json")
        output(f"prove {challenge} --out {name}.bin --compact")
    output(f"vote make {RANGE} --voter peer-7 --block-size 16 curve.csv --out vote.json")


def store_plans() -> None:
    output(f"calibrate {SMALL} {LASTING} --trials 2000 --save plan.toml")
    output("prove --plan plan.toml --nonce 07 --out plan-proof.json")
    output(f"calibrate {SMALL} predicted.json --trials 2000 --table plan.table --save imported-peer.toml")


def store_poll() -> None:
    Path("unit").mkdir()
    Path("unit/index.html").write_text("Contents\n")
    output(
        f"calibrate {SMALL} {LASTING} --content unit --read-rate 100MB/s --table plan.table --save poll.toml"
    )
    output("challenge --plan poll.toml --for request --content unit --out to-poller.json")
    output("prove --plan poll.toml --challenge to-poller.json --out request.json")
    output("challenge --plan poll.toml --content unit --out to-voter.json")
    output("vote make --plan poll.toml --challenge to-voter.json --voter peer-7 unit --out folder-vote.json")


def store_postage() -> None:
    output(f"calibrate {SMALL} --mails-per-day 500000000 --table plan.table --save saved-policy.toml")
    policy = Path("saved-policy.toml")
    policy.write_text('max_age = "1000 years"\n' + policy.read_text())
    Path("saved-policy.eml").write_text(output("postage stamp --policy saved-policy.toml", MAIL))


if len(sys.argv) != 2:
    sys.exit(__doc__)
Path(sys.argv[1]).mkdir(parents=True)
os.chdir(sys.argv[1])
store_profiles()
store_proofs()
store_plans()
store_poll()
store_postage()
