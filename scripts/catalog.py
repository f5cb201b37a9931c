#!/usr/bin/env python3
"""Prints `src/fleet/catalog/machines.toml`, derived from published measurements of servers, a board and two GPUs.

usage: scripts/catalog.py [DATA]

DATA, or else $MBFBENCH_DATA, is a folder with `servers.csv` and `boards.tar.xz`. docs/contributing.md says how to make them.
"""

import csv
import json
import os
import re
import statistics
import sys
import tarfile
from dataclasses import asdict, dataclass
from pathlib import Path

MIB = 1 << 20
LINE_BYTES = 64
SERVERS_CREDIT = "Spare Cores (CC BY-SA 4.0)"
# From a small VM to the most bandwidth, the most vCPUs and the largest cache, over each maker's generations.
SERVERS = """cpx11 c7i.large c5.large c7a.medium m6i.xlarge c6a.4xlarge m8a.2xlarge m7g.2xlarge m7i.8xlarge
    Standard_NC96ads_A100_v4 m6id.metal vbm-32c-755gb-amd m7i.metal-48xl Standard_D64plds_v6 r7iz.32xlarge
    Standard_D128ls_v6 i7i.metal-48xl c3d-standard-360-lssd c7a.metal-48xl m9gd.48xlarge Standard_M416s_9_v2
    u7i-6tb.112xlarge r8gn.48xlarge h4d-standard-192 c4-standard-288-metal hpc8a.96xlarge m8azn.metal-24xl
    m8i.metal-96xl"""
# A hypervisor that reports more cache than this has made it up.
LARGEST_TRUE_CACHE = 1008 * MIB
# A latency is that of RAM only if it is this slow, and was measured on this many times one L3.
SLOWER_THAN_CACHES_NS = 60
BEYOND_CACHE = 4

Row = dict[str, str]


@dataclass
class Machine:
    name: str
    processor: str
    cache_bytes: int
    memory_reads_per_second: int
    source: str
    # None for a GPU.
    cpus: int | None = None


GPUS = [
    Machine(
        "rtx-4090",
        "NVIDIA GeForce RTX 4090",
        72 * MIB,
        8_100_000_000,
        "Ethash at 127 MH/s, 64 reads each; 2miners/2cryptocalc-hashrates",
    ),
    Machine(
        "h100",
        "NVIDIA H100",
        50 * MIB,
        31_800_000_000,
        "one user's random reads; NVIDIA-developer-blog/code-samples#56",
    ),
]


def lines_per_second(bytes_per_second: float) -> int:
    return int(float(f"{bytes_per_second / LINE_BYTES:.4g}"))


def processor_name(model: str) -> str:
    return " ".join(re.sub(r"\(R\)|CPU|Processor|\d+-Core|@.*", " ", model).split())


def server(row: Row) -> Machine:
    if int(row["l3_total_bytes"]) > LARGEST_TRUE_CACHE:
        sys.exit(f"{row['server']} reports a cache that cannot be true; choose another server")
    return Machine(
        name=row["server"],
        processor=processor_name(row["cpu"]),
        cache_bytes=int(row["l3_instance_bytes"]),
        memory_reads_per_second=lines_per_second(float(row["read_gb_s"]) * 1e9),
        source=f"{row['vendor']}, {row['read_gb_s']} GB/s read; {SERVERS_CREDIT}",
        cpus=int(row["vcpus"]),
    )


def board(data: Path) -> Machine:
    """The results give its bandwidth. Its cores and cache are those of its maker's data sheet."""
    with tarfile.open(data / "boards.tar.xz") as archive:
        result = archive.extractfile("boards/1ULtUe.txt")
        found = re.search(rb"NEON LDP load\s*:\s*([\d.]+) MB/s", result.read() if result else b"")
    if not found:
        sys.exit("the Raspberry Pi 5's result has no read bandwidth")
    speed = float(found[1]) * 1e6
    source = f"{speed / 1e9:.1f} GB/s read; Thomas Kaiser's sbc-bench (BSD-3-Clause)"
    return Machine("raspberry-pi-5", "Arm Cortex-A76", 2 * MIB, lines_per_second(speed), source, 4)


def is_beyond_cache(row: Row) -> bool:
    if not (row["latency_ns"] and row["latency_size_bytes"] and row["l3_instance_bytes"]):
        return False
    return int(row["latency_size_bytes"]) >= BEYOND_CACHE * int(row["l3_instance_bytes"])


def is_ram_latency(row: Row) -> bool:
    return is_beyond_cache(row) and float(row["latency_ns"]) > SLOWER_THAN_CACHES_NS


def main() -> None:
    data = Path(sys.argv[1] if len(sys.argv) == 2 else os.environ.get("MBFBENCH_DATA", ""))
    if not (data / "servers.csv").is_file():
        sys.exit(__doc__)
    with open(data / "servers.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    latencies = [float(row["latency_ns"]) for row in rows if is_ram_latency(row)]
    percentiles = [round(latency, 1) for latency in statistics.quantiles(latencies, n=100)]
    print("# Made by scripts/catalog.py from other people's measurements. No walk was run on these machines.")
    print(
        f'\n[latency]\nservers = {len(latencies)}\nsource = "{SERVERS_CREDIT}"\npercentiles_ns = {percentiles}'
    )
    by_name = {row["server"]: row for row in rows}
    for machine in [board(data), *(server(by_name[name]) for name in SERVERS.split()), *GPUS]:
        print("\n[[machine]]")
        for key, value in asdict(machine).items():
            if value is not None:
                print(f"{key} = {json.dumps(value)}")


if __name__ == "__main__":
    main()
