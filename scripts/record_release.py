#!/usr/bin/env python3
"""Records what a release promises: its flags, its JSON and CSV keys, and files that it stores.

usage: MBFBENCH=RELEASED_BINARY scripts/record_release.py tests/data/releases/VERSION

`tests/cli/releases.rs` holds the current code to every such folder. Never record one again.
"""

import json
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from common import PROGRAM, ROOT, Json, run, run_json

TABLE = "--table stored.table -l 16 --nonce 07"
RANGE = f"--scheme range {TABLE} --trials 1000 -m 5"
MBOUND = f"--scheme mbound {TABLE} -e 8"
VOTE = f"{RANGE} --voter peer-7 --block-size 16 curve.csv"
PLAN = "--plan plan.toml --nonce 07"
POLL = "--plan poll.toml --nonce 07"
SMALL = "measured.json --table-size 16KiB -l 16"
POLICY = """recipient = "bob@example.net"
table = "stored.table"
length = 16
max_age = "1000 years"
[default]
e = 10
m = 6
audit = 100
[senders."@example.org"]
scheme = "mbound"
e = 6
"""
MAIL = "From: {}\nTo: bob@example.net\nSubject: Stored\n\nOne line.\n"
CURVE = "size_kib,latency_ns\n16,1.2\n1024,9\n16384,60\n262144,110\n"

# Each must succeed on the stored files, and print the same keys.
FIXED = [
    "report measured.json",
    "report predicted.json",
    "compare measured.json again.json predicted.json",
    "compare measured.json predicted.json --table-size 256MiB",
    "calibrate measured.json -e 15",
    "calibrate measured.json --effort 10s --adversary again.json",
    "calibrate measured.json predicted.json --mails-per-day 5000",
    "calibrate measured.json --content-size 1GiB --margin 1.5",
    "import curve.csv --out imported",
    "table new --table-size 4KiB --out new.table --force",
    "table id --table stored.table",
    f"walk {TABLE} --index 3",
    f"prove {RANGE}",
    f"prove {MBOUND}",
    f"verify {RANGE} --audit all range.json",
    f"verify {RANGE} --audit all --compact range.bin",
    f"verify {MBOUND} mbound.json",
    f"verify {MBOUND} --compact mbound.bin",
    f"vote make {VOTE}",
    f"vote check {VOTE} vote.json",
    f"vote check --scheme range {TABLE} -e 10 --voter peer-7 curve.csv default-vote.json",
    "calibrate measured.json --content-size 1GiB --loaded --read-rate 150MiB/s",
    "calibrate measured.json --effort 1s --adversary-rate 5e9 --cold-start",
    "report run.json",
    "calibrate run.json --content-size 1MiB",
    "distribution -e 6 --sample 200 --nonce 00",
    "cheat -e 5 --attempts 200 --nonce 00",
    "postage check --policy policy.toml < policy-range.eml",
    "postage check --policy policy.toml < policy-mbound.eml",
    "postage check --to bob@example.net --max-age 1000years < default.eml",
    "postage check --to bob@example.net --max-age 1000years --scheme mbound < default-mbound.eml",
    "nonce",
    "catalog",
    "catalog --table-size 16MiB",
    "workload --table-size 4KiB --walks 2",
    "compare measured.json run.json --table-size 256MiB --reference peer --max-slowdown 900%",
    "calibrate measured.json run.json --effort 10s --adversary fastest --prover all-cores --late-rate 1%",
    "calibrate run.json --content-size 1GiB --prover serial --network 1s --enforce 90%",
    f"calibrate {SMALL} --trials 2000 --table plan.table --save again.toml --force",
    f"prove {PLAN}",
    f"verify {PLAN} plan-proof.json",
    f"prove {POLL}",
    f"verify {POLL} poll-request.json",
    f"vote make {POLL} --voter peer-7 curve.csv",
    f"vote check {POLL} --voter peer-7 curve.csv poll-vote.json",
    "postage check --policy saved-policy.toml --to bob@example.net < saved-policy.eml",
]
# What these can measure depends on the machine. `releases.rs` lists the parts that may be null.
LIVE = [
    "machine",
    "measure --table-size 64KiB --lanes 4",
    "run --quick --table stored.table --no-report --out live.json --force",
    "calibrate measured.json -e 10 -l 16 --table-size 64KiB --check --check-time 0.2s",
]


def flags(command: str) -> Iterator[tuple[str, list[str]]]:
    """The flags of a command and of those under it. A flag's fixed choices follow it."""
    text = run(PROGRAM, *command.split(), "-h")
    found = re.findall(r"^ +(?:(-\w)(?:, | ))?(--[\w-]+)?", text.split("\nExample")[0], re.MULTILINE)
    choices = re.findall(r"\[possible\s+values:\s+([^\]]+)\]", text)
    words = {word for pair in found for word in pair if word}
    yield command, sorted(words | {word.strip() for listed in choices for word in listed.split(",")})
    below = re.search(r"(?:Commands|Main uses):\n(.*?)\n\n(?:Options|Arguments):", text, re.DOTALL)
    for name in re.findall(r"^  (\w+)", below[1], re.MULTILINE) if below else []:
        if name != "help":
            yield from flags(f"{command} {name}".strip())


def keys(value: Json, path: str = "") -> Iterator[str]:
    """Each leaf as `a.[].b type`."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from keys(member, f"{path}.{key}")
    elif isinstance(value, list) and value:
        for member in value:
            yield from keys(member, f"{path}.[]")
    else:
        names = {bool: "boolean", int: "number", float: "number", str: "string", list: "array"}
        yield f"{path[1:]} {names.get(type(value), 'any')}"


def output(line: str, *more: str) -> str:
    command, _, source = line.partition(" < ")
    words = [str(PROGRAM), *shlex.split(command), *more]
    text = Path(source).read_text() if source else ""
    return subprocess.run(words, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout


def store_plans() -> None:
    output(f"calibrate {SMALL} --trials 2000 --save plan.toml")
    output(f"calibrate {SMALL} --content-size 64KiB --table plan.table --save poll.toml")
    output(f"calibrate {SMALL} --mails-per-day 500000000 --table plan.table --save saved-policy.toml")
    policy = Path("saved-policy.toml")
    policy.write_text('max_age = "1000 years"\n' + policy.read_text())
    output(f"prove {PLAN} --out plan-proof.json")
    output(f"prove {POLL} --out poll-request.json")
    output(f"vote make {POLL} --voter peer-7 curve.csv --out poll-vote.json")


def store_files() -> None:
    Path("policy.toml").write_text(POLICY)
    Path("curve.csv").write_text(CURVE)
    output("table new --table-size 4KiB --out stored.table")
    Path("predicted.json").write_text(output("import curve.csv --out - --name board --credit 'A lab, CC0'"))
    for name, challenge in [("range", RANGE), ("mbound", MBOUND)]:
        output(f"prove {challenge} --out {name}.json")
        output(f"prove {challenge} --out {name}.bin --compact")
    output(f"vote make {VOTE} --out vote.json")
    output(f"vote make --scheme range {TABLE} -e 10 --voter peer-7 curve.csv --out default-vote.json")
    output("run --quick --name peer --no-report --out run.json")
    store_plans()
    for name, sender, terms in [
        ("default", "alice@example.com", ""),
        ("default-mbound", "alice@example.com", "--scheme mbound"),
        ("policy-range", "alice@example.com", "--policy policy.toml"),
        ("policy-mbound", "carol@example.org", "--policy policy.toml"),
        ("saved-policy", "alice@example.com", "--policy saved-policy.toml"),
    ]:
        mail = Path(f"{name}.eml")
        mail.write_text(MAIL.format(sender))
        mail.write_text(output(f"postage stamp {terms} < {mail}"))


def main(folder: Path) -> None:
    folder.mkdir(parents=True)
    os.chdir(folder)
    copies = {Path("measured.json"), Path("again.json")}
    for copy in copies:
        copy.write_bytes((ROOT / "tests/data/profile-v1.json").read_bytes())
    store_files()
    stored = set(Path().iterdir()) - copies
    interface = {
        "flags": dict(flags("")),
        "table_id": run_json(PROGRAM, "table", "id", "--table", "stored.table")["id"],
        "json": {line: sorted(set(keys(json.loads(output(line, "--format", "json"))))) for line in FIXED},
        "live_json": {line: sorted(set(keys(json.loads(output(line, "--format", "json"))))) for line in LIVE},
        "csv": {line: output(line, "--format", "csv").splitlines()[0] for line in FIXED},
    }
    run("rm", "-r", *(set(Path().iterdir()) - stored))
    Path("interface.json").write_text(json.dumps(interface, indent=1) + "\n")


if len(sys.argv) != 2:
    sys.exit(__doc__)
main(Path(sys.argv[1]))
