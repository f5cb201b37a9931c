#!/usr/bin/env python3
"""Prints the `servers.csv` that catalog.py and premise.py read, from a checkout of SpareCores/sc-inspector-data.

usage: scripts/servers.py CHECKOUT

Each server's folder, `data/VENDOR/SERVER`, holds the output of lscpu, of `openssl speed`, and of sc-membench or lmbench's bw_mem.
"""

import csv
import json
import re
import sys
from pathlib import Path

from common import Json

MIB = 1 << 20
# Reads are from RAM only if all threads together cover this much, and this many times all the L3.
SMALLEST_READ_SET = 256 * MIB
BEYOND_CACHE = 4
COLUMNS = """vendor server cpu vcpus cores l3_instance_bytes l3_total_bytes latency_ns latency_size_bytes read_gb_s
    sha256_mb_s_per_vcpu"""

Row = dict[str, str]


def output(server: Path, tool: str) -> str:
    file = server / tool / "stdout"
    return file.read_text(encoding="utf-8", errors="replace") if file.is_file() else ""


def lscpu_fields(entries: list[Json]) -> Row:
    fields: Row = {}
    for entry in entries:
        fields[entry["field"].rstrip(":")] = entry.get("data") or ""
        fields |= lscpu_fields(entry.get("children", []))
    return fields


def largest(membench: list[Row], operation: str) -> Row | None:
    rows = [row for row in membench if row.get("operation") == operation]
    return max(rows, key=lambda row: (int(row["threads"]), int(row["size_kb"])), default=None)


def read_bytes_per_second(membench: list[Row], bw_mem: str, l3_bytes: int) -> float | None:
    read = largest(membench, "read")
    if read and 1024 * int(read["size_kb"]) * int(read["threads"]) >= max(
        SMALLEST_READ_SET, BEYOND_CACHE * l3_bytes
    ):
        return float(read["bandwidth_mb_s"]) * MIB
    speeds = re.findall(r"^rd [\d.]+ ([\d.]+)$", bw_mem, re.MULTILINE)
    return float(speeds[-1]) * 1e6 if speeds else None


def summary(server: Path) -> dict[str, object]:
    cpu = lscpu_fields(json.loads(output(server, "lscpu"))["lscpu"])
    row: dict[str, object] = {"vendor": server.parent.name, "server": server.name}
    row |= {"cpu": cpu.get("Model name"), "vcpus": cpu["CPU(s)"]}
    row["cores"] = int(cpu["CPU(s)"]) // int(cpu["Thread(s) per core"])
    l3_bytes = 0
    if l3 := re.match(r"(\d+) \((\d+) instance", cpu.get("L3 cache") or cpu.get("L3") or ""):
        l3_bytes = int(l3[1])
        row |= {"l3_instance_bytes": l3_bytes // int(l3[2]), "l3_total_bytes": l3_bytes}
    membench = list(csv.DictReader(output(server, "membench").splitlines()))
    if latency := largest(membench, "latency"):
        row |= {"latency_ns": latency["latency_ns"], "latency_size_bytes": 1024 * int(latency["size_kb"])}
    if speed := read_bytes_per_second(membench, output(server, "bw_mem"), l3_bytes):
        row["read_gb_s"] = f"{speed / 1e9:.1f}"
    # The total of all vCPUs, for the largest block.
    if hashed := re.search(r"^\+F:\d+:sha256:.*:([\d.]+)$", output(server, "openssl"), re.MULTILINE):
        row["sha256_mb_s_per_vcpu"] = round(float(hashed[1]) / 1e6 / int(cpu["CPU(s)"]))
    return row


def main() -> None:
    listings = sorted(Path(sys.argv[1]).glob("data/*/*/lscpu/stdout")) if len(sys.argv) == 2 else []
    if not listings:
        sys.exit(__doc__)
    writer = csv.DictWriter(sys.stdout, COLUMNS.split(), lineterminator="\n")
    writer.writeheader()
    for listing in listings:
        server = listing.parent.parent
        try:
            writer.writerow(summary(server))
        except (ValueError, KeyError, TypeError) as error:
            print(f"left out {server}, whose output cannot be read: {error!r}", file=sys.stderr)


if __name__ == "__main__":
    main()
